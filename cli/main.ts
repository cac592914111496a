// Only the commands' descriptions load here. Each action imports its own work when it runs.
import { readFileSync } from "node:fs";
import { findPackageJSON } from "node:module";
import { basename } from "node:path";
import { Command, CommanderError } from "commander";
import { command as completion } from "./completion/command.ts";
import { command as config } from "./config/command.ts";
import { command as engine } from "./engine/command.ts";
import { CommandError, EXIT, reasonOf } from "./exit.ts";
import { command as filter } from "./filter/command.ts";
import { command as history } from "./history/command.ts";
import { command as importer } from "./import/command.ts";
import { command as operator } from "./operator/command.ts";
import { examples } from "./options.ts";
import { colours } from "./print/colour.ts";
import { command as restart } from "./restart/command.ts";
import { command as run } from "./run/command.ts";
import { command as session } from "./session/command.ts";
import { command as state } from "./state/command.ts";
import { command as status } from "./status/command.ts";
import { command as tail } from "./tail/command.ts";
import { command as test } from "./test/command.ts";
import { command as validate } from "./validate/command.ts";
import { command as wait } from "./wait/command.ts";

const commands: Command[] = [
  run,
  validate,
  test,
  filter,
  status,
  wait,
  restart,
  history,
  tail,
  state,
  config,
  session,
  importer,
  operator,
  engine,
  completion,
];

function printVersion(): void {
  const text = readFileSync(findPackageJSON(import.meta.url) ?? "package.json", "utf8");
  process.stdout.write(`${(JSON.parse(text) as { version: string }).version}\n`);
  throw new CommanderError(0, "commander.version", "");
}

/** Commander hands its settings down only to the commands that it made itself. */
function configure(command: Command, parents: string[] = []): void {
  const words = [...parents, command.name()];
  command.exitOverride().showHelpAfterError(`Run "${words.join(" ")} --help" for usage.`);
  for (const child of command.commands) configure(child, words);
}

function exitCodeAfter(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.invalid;
  const label = colours(process.stderr).red("error:");
  if (error instanceof CommandError) {
    process.stderr.write(`${label} ${error.message}\n`);
    return error.exitCode;
  }
  // The system's refusals are for the user to mend. Anything else is a bug, and needs its trace.
  const bug = error instanceof Error && !("syscall" in error);
  process.stderr.write(`${label} ${bug ? String(error.stack) : String(error)}\n`);
  return EXIT.failed;
}

// A reader that has seen enough, such as `head`, closes the pipe. That changes no exit code.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  process.stderr.write(`error: cannot write the output: ${reasonOf(error)}\n`);
  process.exit(EXIT.failed);
});
process.stderr.on("error", () => undefined);

/** npm links this command under three names. kubectl runs the other two. */
const calledAs = basename(process.argv[1] ?? "");

const program = new Command(calledAs === "kubectl-sluice" ? "kubectl sluice" : "sluice")
  .description("Runs stream pipelines on Kubernetes, and decides which releases may reach them.")
  .option("-V, --version", "print the version")
  .on("option:version", printVersion)
  .addHelpText("after", examples("sluice validate -f manifests/", "sluice run -f manifests/"))
  .addHelpText("after", "\nExit codes: 0 success, 1 a rejection or a failed run, 2 invalid input.");
for (const command of commands) program.addCommand(command);
configure(program);

async function main(words: string[]): Promise<unknown> {
  const byKubectl = calledAs === "kubectl_complete-sluice";
  if (!byKubectl && words[0] !== "__complete") return program.parseAsync();
  const { complete } = await import("./completion/complete.ts");
  return complete(program, byKubectl ? words : words.slice(1));
}

main(process.argv.slice(2)).catch((error: unknown) => {
  process.exitCode = exitCodeAfter(error);
});
