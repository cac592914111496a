import { execFileSync } from "node:child_process";
import { globSync } from "node:fs";
import { resolve } from "node:path";
import type { Command, Option } from "commander";
import { List } from "../list.ts";

function traits({ required, optional, variadic, mandatory, short, argChoices }: Option): string[] {
  const value = variadic ? "takes values" : "takes a value";
  return [
    ...(short ? [short] : []),
    ...(required || optional ? (argChoices?.map((one) => `takes ${one}`) ?? [value]) : []),
    ...(required ? [] : ["stands alone"]),
    ...(mandatory ? [] : ["optional"]),
  ];
}

function addCommand(list: List, path: string, command: Command): void {
  list.add(path, ...command.aliases());
  for (const [index, { required, variadic }] of command.registeredArguments.entries()) {
    const argument = `${path} argument ${index + 1}`;
    list.add(argument, ...(required ? [] : ["optional"]), ...(variadic ? ["repeats"] : []));
  }
  for (const option of command.options) {
    const { long, defaultValue, defaultValueDescription = defaultValue } = option;
    const fallback = defaultValue === undefined ? [] : [`default ${defaultValueDescription}`];
    list.add(`${path} ${long}`, ...traits(option), ...fallback);
  }
  for (const child of command.commands) addCommand(list, `${path} ${child.name()}`, child);
}

/** The program runs when it is imported, so its help says which of the commands it has. */
export async function commands(): Promise<List> {
  const list = new List();
  const help = execFileSync(process.execPath, ["cli/sluice.js", "--help"], { encoding: "utf8" });
  for (const [, short, long] of help.matchAll(/^ {2}(-\w), (--[\w-]+)/gm)) {
    list.add(`sluice ${long}`, short);
  }
  for (const file of globSync("cli/*/command.ts")) {
    const { command } = await import(resolve(file));
    if (help.includes(`\n  ${command.name()} `))
      addCommand(list, `sluice ${command.name()}`, command);
  }
  return list;
}
