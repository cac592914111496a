import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../../engine/errors.ts";
import { CommandError, EXIT, reasonOf } from "../exit.ts";
import { identityOf, listFiles } from "../manifests/files.ts";
import { type Finding, formatPlace, report, Unreadable } from "../manifests/finding.ts";
import { colours } from "../print/colour.ts";
import { counted, printable } from "../print/text.ts";
import { endSoon, exitCodeOf, stopSignal } from "../signals.ts";
import type { TestOptions } from "./command.ts";
import { execute } from "./execute.ts";
import { junitOf } from "./junit.ts";
import { judge, logOf, reasonsOf, type Result } from "./result.ts";
import { loadSuite, type Suite } from "./suite.ts";
import { update } from "./update.ts";

const paint = colours(process.stdout);
const print = (line: string) => process.stdout.write(`${line}\n`);

function findFiles(paths: string[]): string[] {
  const files = paths.flatMap((path) => {
    const found = listFiles(path === "-" ? "./-" : path, true).filter(
      (file) => file === path || /\.test\.ya?ml$/i.test(file),
    );
    if (found.length > 0) return found;
    throw new CommandError(`found no file named *.test.yaml in ${path}`);
  });
  return [...new Map(files.map((file) => [identityOf(file), file])).values()];
}

/** Reads all files before any test runs. A mistake in one is reported, and ends the command. */
async function loadSuites(paths: string[], options: TestOptions): Promise<Suite[]> {
  const [suites, findings]: [Suite[], Finding[]] = [[], []];
  for (const path of findFiles(paths)) {
    const suite = await loadSuite(path, options.update === true, findings);
    if (suite) suites.push(suite);
  }
  // Several files may name one manifest.
  const once = new Map(findings.map((one) => [formatPlace(one.place) + one.message, one]));
  report([...once.values()]);
  return suites;
}

function printResult(result: Result): void {
  const { test, place, verdict } = result;
  const marks = {
    passed: paint.green("ok  "),
    failed: paint.red("FAIL"),
    updated: paint.cyan("new "),
  };
  const where = verdict === "passed" ? "" : paint.dim(` (${printable(formatPlace(place))})`);
  print(`  ${marks[verdict]}  ${printable(test.name)}${where}`);
  for (const line of reasonsOf(result).map(printable)) {
    const colour = line.startsWith("- ") ? paint.red : line.startsWith("+ ") ? paint.green : String;
    print(`        ${colour(line)}`);
  }
  for (const line of logOf(result)) print(`        ${paint.dim(printable(line))}`);
}

async function runSuite({ file, cases }: Suite, options: TestOptions): Promise<Result[]> {
  print(paint.bold(printable(file.path)));
  const results: Result[] = [];
  for (const test of cases) {
    const began = performance.now();
    const execution = await execute(test, options.timeout);
    const { place } = file.finding({ path: test.path, message: "" });
    const seconds = (performance.now() - began) / 1000;
    const result = { test, place, execution, seconds, ...judge(test, execution) };
    results.push(result);
    if (!options.update) printResult(result);
  }
  if (!options.update) return results;
  const updated = update(file, results);
  for (const result of results) {
    if (updated && result.differences.length > 0) result.verdict = "updated";
    printResult(result);
  }
  if (!updated) {
    print("  Not updated: a value that differs is shared through an alias, or is written in a");
    print("  way that cannot be edited in place. Change it by hand, or remove its sink's list.");
  }
  return results;
}

function writeReport(path: string, results: Result[]): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, junitOf(results));
  } catch (error) {
    throw new CommandError(`cannot write ${path}: ${reasonOf(error)}`, EXIT.failed);
  }
}

/** `sluice test`. */
export async function runTests(paths: string[], options: TestOptions): Promise<void> {
  process.on("uncaughtException", (error) => {
    process.stderr.write(`error: a module failed outside a step: ${printable(messageOf(error))}\n`);
    process.exit(EXIT.failed);
  });
  // An exit removes the temporary folders, which may hold a Secret's files.
  const stop = stopSignal();
  stop.addEventListener("abort", () => process.exit(exitCodeOf(stop)));
  try {
    const results: Result[] = [];
    for (const suite of await loadSuites(paths, options)) {
      results.push(...(await runSuite(suite, options)));
    }
    const byVerdict = Map.groupBy(results, ({ verdict }) => verdict);
    const counts = [...byVerdict].map(([verdict, all]) => counted(all.length, verdict, verdict));
    print(`\n${counted(results.length, "test")}: ${counts.join(", ")}.`);
    if (options.junit !== undefined) writeReport(options.junit, results);
    if (byVerdict.has("failed")) process.exitCode = EXIT.failed;
  } catch (error) {
    if (error instanceof Unreadable) report([error]);
    throw error;
  } finally {
    endSoon();
  }
}
