import * as fc from "fast-check";
import { expect } from "vitest";

/** `FUZZ_TIMES=100 FUZZ_SEED=7` tries a hundred times the cases, and others. */
const { FUZZ_TIMES = "1", FUZZ_SEED = "1" } = process.env;

export const runs = (count: number) => ({
  seed: Number(FUZZ_SEED),
  numRuns: count * Number(FUZZ_TIMES),
});

/** What parsers stumble on. */
const PIECES = [
  ..."019aZ-_.:/@+*&!|>#%$,?=~\\'\"`()[]{} \t\n\r\0\x7f\x85\u00a0\u2028\ufeff\u0663é😀",
  ...["\ud800", "00", "-1", "1e999", "0x1F", "0o7", "1_0", "99999999999999999999", "null", "no"],
  ...["__proto__", "constructor", "<<", "<<: ", ": ", "- ", "\n  ", "\n---\n", "&a ", "*a", "!!"],
  ...["{{A}}", "${A}", "$(A)", "[]", "{}", "''"],
];

const position = fc.noBias(fc.nat());
const piece = fc.noBias(fc.constantFrom(...PIECES));
const edit = fc.tuple(fc.noBias(fc.nat(5)), position, position, piece);

function applyEdit(text: string, [kind, first, second, piece]): string {
  const at = first % (text.length + 1);
  const [before, after, length] = [text.slice(0, at), text.slice(at), 1 + (second % 8)];
  const from = second % (text.length + 1);
  return [
    before + piece + after,
    before + piece + after.slice(1),
    before + after.slice(length),
    before + after.slice(0, length) + after,
    before + text.slice(from, from + 20) + after,
    before + after.replace(/\d/, String(second % 10)),
  ][kind];
}

/** One of the `valid` texts, with a few slips. */
export const mutated = (...valid: string[]) =>
  fc
    .tuple(fc.noBias(fc.constantFrom(...valid)), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([text, edits]) => edits.reduce(applyEdit, text));

/** Mostly mutations, and some random text. */
export const texts = (...valid: string[]) =>
  fc.oneof(
    { weight: 8, arbitrary: mutated(...valid) },
    fc.string({ unit: piece }),
    fc.string({ unit: "binary" }),
  );

const pathsIn = (value: unknown): string[][] =>
  Object.entries(typeof value === "object" && value !== null ? value : {}).flatMap(
    ([key, inner]) => [[key], ...pathsIn(inner).map((path) => [key, ...path])],
  );

/** One of the `valid` values, with a part or two removed, renamed or replaced. It stays JSON. */
export function reshaped(...valid: object[]) {
  const other = fc.oneof(
    piece,
    fc.constantFrom(null, true, 0, -1, 1.5, 1e15, [], {}, [null], [[]]),
  );
  const change = fc.tuple(position, fc.noBias(fc.nat(3)), other, edit);
  return fc
    .tuple(fc.noBias(fc.constantFrom(...valid)), fc.array(change, { minLength: 1, maxLength: 2 }))
    .map(([original, changes]) => {
      const copy = structuredClone(original);
      for (const [place, kind, value, slip] of changes) {
        const paths = pathsIn(copy);
        const path = paths[place % paths.length];
        if (!path) break;
        const key = path.pop();
        const holder = path.reduce((outer, step) => outer[step], copy);
        const old = holder[key];
        if (kind < 2) delete holder[key];
        if (kind === 1) holder[applyEdit(key, slip)] = old;
        if (kind === 2) holder[key] = structuredClone(value);
        if (kind === 3) holder[key] = applyEdit(String(old), slip);
      }
      return JSON.parse(JSON.stringify(copy));
    });
}

/**
 * `valid`, with one or two of its characters repeated to `length`, and a spoilt ending. At half a
 * million characters, a parser that takes quadratic time does not end within the test's limit.
 */
export function* stretched(valid: string, length = 500_000): Iterable<string> {
  for (let at = 0; at < valid.length; at++) {
    for (const width of [1, 2]) {
      const long = valid.slice(0, at) + valid.slice(at, at + width).repeat(length / width);
      yield long + valid.slice(at);
      yield `${long}!`;
    }
  }
}

/** A message for a user: it says something, and is no accident of JavaScript's. */
export function expectClear(message: string): void {
  expect(message).toMatch(/[a-z] [a-z]/);
  expect(message).not.toMatch(
    /Cannot (read|convert|mix)|is not (a function|iterable)|call stack|Invalid (time|string|array)|\bundefined\b|\n\s+at /,
  );
}
