/**
 * Completes the last of a command line's words, in the form that kubectl expects of a plugin: a line
 * for each choice, with any description after a tab, and then `:0` if files will do, or else `:4`.
 */
import type { Argument, Command, Option } from "commander";
import type { ClusterOptions } from "../options.ts";
import type { Listing } from "./names.ts";

/** The placeholders of arguments and options that take a path. */
const PATH = /\b(path|file|dir|folder)\b/;

/** How far the words before the last have got. */
interface Place {
  command: Command;
  /** The option whose value comes next, or may. */
  option?: Option;
  arguments: string[];
  values: ClusterOptions;
}

const optionOf = ({ options }: Command, flag: string) =>
  options.find(({ short, long }) => flag === short || flag === long);

const takesValue = (option: Option | undefined) => option?.required || option?.optional;

/** `--flag=value` as two words. */
const split = (word: string) => /^(--[^=]+)=(.*)$/s.exec(word)?.slice(1) ?? [word];

function advance(place: Place, word: string): Place {
  const { command, option, values } = place;
  if (word.startsWith("-") && word !== "-") {
    const named = optionOf(command, word);
    return { ...place, option: takesValue(named) ? named : undefined };
  }
  if (option) {
    const given = { ...values, [option.attributeName()]: word };
    return { ...place, values: given, option: option.variadic ? option : undefined };
  }
  const child = command.commands.find((one) => one.name() === word);
  if (child) return { ...place, command: child };
  return { ...place, arguments: [...place.arguments, word] };
}

/** What a value is: one of some choices, a path, or one of the names in a listing. */
type Expected = readonly string[] | "path" | Listing;

function valueOf(option: Option, command: Command): Expected {
  if (option.argChoices) return option.argChoices;
  if (PATH.test(option.flags.replace(/^[^<[]*/, ""))) return "path";
  if (!optionOf(command, "--context")) return [];
  if (option.long === "--context") return "contexts";
  return option.long === "--namespace" ? "namespaces" : [];
}

function argumentOf(argument: Argument | undefined, command: Command): Expected {
  if (!argument) return [];
  if (argument.argChoices) return argument.argChoices;
  if (PATH.test(argument.name())) return "path";
  if (!optionOf(command, "--context")) return [];
  return command.parent?.name() === "session" ? "sessions" : "deployments";
}

function expectedAt({ command, option, arguments: given }: Place, word: string): Expected {
  const help = command.createHelp();
  if (word.startsWith("-")) {
    const options = help.visibleOptions(command);
    return options.map(({ long = "", description }) => `${long}\t${description}`);
  }
  if (option) return valueOf(option, command);
  if (command.commands.length > 0) {
    return command.commands.map((one) => `${one.name()}\t${help.subcommandDescription(one)}`);
  }
  const all = command.registeredArguments;
  return argumentOf(all[given.length] ?? all.find(({ variadic }) => variadic), command);
}

export async function complete(program: Command, words: string[]): Promise<void> {
  const before = words.flatMap(split);
  const word = before.pop() ?? "";
  const place = before.reduce(advance, { command: program, arguments: [], values: {} });
  const expected = expectedAt(place, word);
  if (expected === "path") return void process.stdout.write(":0\n");
  const choices =
    typeof expected === "string"
      ? await (await import("./names.ts")).namesOf(expected, place.values)
      : expected;
  const lines = choices.filter((one) => one.startsWith(word) && !place.arguments.includes(one));
  // A credential plugin or a connection that has not answered in time must not keep the shell waiting.
  process.stdout.write([...lines, ":4\n"].join("\n"), () => process.exit());
}
