import { printable } from "../print/text.ts";
import { logOf, reasonsOf, type Result } from "./result.ts";

/** XML has no way to write control characters, lone surrogates, U+FFFE or U+FFFF. */
const escaped = (text: string) =>
  printable(text.toWellFormed())
    .replace(/[\uFFFE\uFFFF]/g, "\uFFFD")
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

const attributes = (values: Record<string, string | number>) =>
  Object.entries(values)
    .map(([name, value]) => ` ${name}="${escaped(String(value))}"`)
    .join("");

function totals(results: Result[]) {
  const failed = results.filter(({ verdict }) => verdict === "failed");
  const errors = failed.filter(({ execution }) => execution.error !== undefined).length;
  const time = results.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3);
  return { tests: results.length, failures: failed.length - errors, errors, time };
}

function* testCase(result: Result): Iterable<string> {
  const { test, place, seconds, verdict, execution } = result;
  const { file, line = 1 } = place;
  const time = seconds.toFixed(3);
  yield `    <testcase${attributes({ name: test.name, classname: file, file, line, time })}>`;
  const body = (lines: string[]) => lines.map(escaped).join("\n");
  if (verdict === "failed") {
    const [tag, reasons] = [execution.error === undefined ? "failure" : "error", reasonsOf(result)];
    yield `      <${tag}${attributes({ message: reasons[0] ?? "" })}>${body(reasons)}</${tag}>`;
  }
  const log = logOf(result);
  if (log.length > 0) yield `      <system-err>${body(log)}</system-err>`;
  yield "    </testcase>";
}

/** A JUnit report, with a suite for each file. */
export function junitOf(results: Result[]): string {
  const suites = [...Map.groupBy(results, ({ place }) => place.file)].flatMap(([name, own]) => [
    `  <testsuite${attributes({ name, ...totals(own) })}>`,
    ...own.flatMap((result) => [...testCase(result)]),
    "  </testsuite>",
  ]);
  const root = `<testsuites${attributes({ name: "sluice test", ...totals(results) })}>`;
  return ['<?xml version="1.0" encoding="UTF-8"?>', root, ...suites, "</testsuites>\n"].join("\n");
}
