// A scenario is a folder with manifests or a program, and their input. Its scenario.yaml names the
// command that `first` left state.tar.gz, the one that `then` carries on from it, and the keys and
// values that each deployment must then write to out/NAME/.
import { execFile } from "node:child_process";
import { cpSync, globSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { parse } from "yaml";
import { jsonLines } from "../../support/manifests.ts";
import { fixtures, FIXTURES } from "./formats.ts";

const ROOT = join(import.meta.dirname, "../../..");
const exec = promisify(execFile);

export const ARCHIVE = "state.tar.gz";

export interface Scenario {
  path: string;
  first: string;
  then: string;
  /** True if it reads what `fillServers` provides. */
  servers?: boolean;
  results: Record<string, unknown[]>;
}

export const scenarios: Scenario[] = fixtures("*/*/scenario.yaml").map((file) => ({
  path: dirname(file),
  ...parse(readFileSync(join(FIXTURES, file), "utf8")),
}));

/** Copies a scenario into an empty folder, in which Sluice is installed. */
export function layOut({ path }: Scenario, folder: string): void {
  cpSync(join(FIXTURES, path), folder, { recursive: true });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/sluice-operator"));
}

export const unpack = (archive: string, folder: string) =>
  exec("tar", ["-xzf", join(FIXTURES, archive)], { cwd: folder });

export const pack = (folder: string, archive: string) =>
  exec(
    "tar",
    ["-czf", join(FIXTURES, archive), "--owner=:0", "--group=:0", "--numeric-owner", "state"],
    { cwd: folder },
  );

/** Runs a command of `sluice` or `node` to its end, whether or not it succeeds. */
export async function run(command: string, folder: string, env = {}) {
  const [program, ...words] = command.split(" ");
  const args = program === "sluice" ? [join(ROOT, "cli/sluice.js"), ...words] : words;
  const options = { cwd: folder, env: { ...process.env, ...env }, timeout: 100_000 };
  const { code = 0, stderr } = await exec(process.execPath, args, options).catch((error) => error);
  return { code, stderr };
}

function canonical(_key, value) {
  if (typeof value === "number") return Number(value.toFixed(6));
  return value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;
}

/** Results as text, which shows no order of results or of fields, nor the last bits of a float. */
export const comparable = (results: unknown[]) =>
  results.map((result) => JSON.stringify(result, canonical)).sort();

export function resultsIn(folder: string, name: string): string[] {
  const files = globSync(join(folder, "out", name, "*.jsonl"));
  const lines = files.flatMap((file) => jsonLines(readFileSync(file, "utf8")));
  return comparable(lines.map(({ _key, _value }) => [_key, _value]));
}
