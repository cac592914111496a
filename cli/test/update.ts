import { readFileSync, writeFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { CommandError, EXIT, reasonOf } from "../exit.ts";
import { encodingOf } from "../manifests/files.ts";
import { Unreadable } from "../manifests/finding.ts";
import { compare, differs } from "./compare.ts";
import { applyEdits, editsFor } from "./edits.ts";
import { parseTestFile, partAt, type TestFile } from "./file.ts";
import type { Result } from "./result.ts";

/** `text` with the encoding, byte order mark and line breaks of `original`. */
function encodeLike(original: Buffer, text: string): Buffer {
  const encoding = encodingOf(original);
  const before = new TextDecoder(encoding, { ignoreBOM: true }).decode(original);
  const [lineBreak] = /\r\n?|\n/.exec(before) ?? ["\n"];
  const whole = (before.startsWith("\uFEFF") ? "\uFEFF" : "") + text.replaceAll("\n", lineBreak);
  const bytes = Buffer.from(whole, encoding === "utf-8" ? "utf8" : "utf16le");
  return encoding === "utf-16be" ? bytes.swap16() : bytes;
}

/** Whether `text` has the same input as before, and expects what each test's sinks got. */
function isFaithful(file: TestFile, text: string, results: Result[]): boolean {
  let edited;
  try {
    edited = parseTestFile(file.path, text);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
  }
  if (!edited || Array.isArray(edited)) return false;
  const { tests } = edited;
  return results.every(({ test, execution: { records, error } }, index) => {
    const [before, after] = [file.tests[index], tests[index]];
    if (error !== undefined) return isDeepStrictEqual(before, after);
    const holds = (sink: string) => {
      const items = after?.expect?.[sink];
      return items && !differs(compare(sink, items, records.get(sink) ?? []));
    };
    return isDeepStrictEqual(before?.given, after?.given) && [...test.expect.keys()].every(holds);
  });
}

/** Writes what the sinks got into a test file. False if that cannot be done, and it is untouched. */
export function update(file: TestFile, results: Result[]): boolean {
  if (results.every(({ differences }) => differences.length === 0)) return true;
  const edits = results.flatMap(({ test, differences }) =>
    editsFor(file.text, (partAt(file, test.path) ?? file.root).node, differences),
  );
  const text = applyEdits(file.text, edits);
  if (!isFaithful(file, text, results)) return false;
  try {
    writeFileSync(file.path, encodeLike(readFileSync(file.path), text));
  } catch (error) {
    throw new CommandError(`cannot write ${file.path}: ${reasonOf(error)}`, EXIT.failed);
  }
  return true;
}
