// Options that several commands take. `--help` loads this file, so it imports little.
import { InvalidArgumentError, Option, type Command } from "commander";
import { DURATION_ADVICE, parseDuration } from "../validation/duration.ts";
import { parseVersion } from "../filters/version.ts";

/** What {@link readsManifests} adds to a command's options. */
export interface ManifestOptions {
  filename: string[];
  recursive?: boolean;
  /** The namespace of the manifests that name none. */
  namespace?: string;
}

const FILENAME = "-f, --filename <path...>";

/** Commander's own checks would not tell who writes `sluice run rooms.yaml` what is missing. */
function requireFilename(command: Command): void {
  const [stray] = command.args;
  if (stray !== undefined) {
    command.error(`error: unexpected argument '${stray}': to read that file, write -f ${stray}`);
  }
  if (command.getOptionValue("filename") === undefined) {
    command.error(`error: required option '${FILENAME}' not specified`);
  }
}

/** Gives `command` the `-f`, `-R` and `-n` of kubectl. */
export function readsManifests(command: Command): Command {
  return command
    .option(FILENAME, "manifest files, folders, or - for standard input (required)")
    .option("-R, --recursive", "read the folders inside a folder too")
    .option("-n, --namespace <name>", "the namespace of manifests that name none", "default")
    .allowExcessArguments()
    .hook("preAction", requireFilename);
}

/** What {@link readsCluster} adds to a command's options. */
export interface ClusterOptions {
  namespace?: string;
  context?: string;
  kubeconfig?: string;
}

/** Gives `command` the `-n`, `--context` and `--kubeconfig` of kubectl. */
export function readsCluster(command: Command): Command {
  return command
    .option("-n, --namespace <name>", "the namespace; by default, that of the context")
    .option("--context <name>", "the kubeconfig's context, if not the current one")
    .option("--kubeconfig <file>", "the kubeconfig, if not KUBECONFIG or ~/.kube/config");
}

export function outputOption(): Option {
  return new Option("-o, --output <format>", "how to print the result")
    .choices(["table", "json"])
    .default("table");
}

/** Text for `addHelpText("after", …)`. */
export function examples(...commands: string[]): string {
  const title = commands.length > 1 ? "Examples" : "Example";
  return `\n${title}:\n${commands.map((command) => `  ${command}`).join("\n")}`;
}

/** Reads an option's duration, as milliseconds. */
export function durationArgument(text: string): number {
  const value = parseDuration(text);
  if (value === undefined) throw new InvalidArgumentError(`For a duration, ${DURATION_ADVICE}.`);
  return value;
}

/** Makes a reader of an option's whole number. */
export function integerArgument(least: number, most = Number.MAX_SAFE_INTEGER) {
  const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `${least} to ${most}`;
  return (text: string): number => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Write a whole number, ${range}.`);
  };
}

export function versionArgument(text: string): string {
  if (parseVersion(text)) return text;
  throw new InvalidArgumentError("Write a version, like 1.31.4.");
}

export function urlArgument(text: string): string {
  if (/^https?:\/\/[^\s?#@]+$/.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError("Write a URL such as http://example.com:8080.");
}

export const portArgument = integerArgument(0, 65_535);
