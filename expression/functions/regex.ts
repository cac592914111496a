import type { Matcher, RE2JS } from "re2js";
import { compileRegex } from "../../validation/regex.ts";
import { spend, spendOnText } from "../meter.ts";
import { remember } from "../remember.ts";
import { BOOLEAN, listOf, optionalOf, TEXT } from "../types.ts";
import { costly, define, text, whole } from "./builtin.ts";
import { scanned } from "./strings.ts";

const LONGEST_PATTERN = 1000;

const pattern = remember((source) => {
  if (source.length > LONGEST_PATTERN) {
    throw new Error(`a pattern may have at most ${LONGEST_PATTERN} characters`);
  }
  const regex = compileRegex(source);
  if (typeof regex === "string") throw new Error(`the pattern ${regex}`);
  return regex;
});

function extracting(source: string): RE2JS {
  if (pattern(source).groupCount() <= 1) return pattern(source);
  throw new Error("the pattern may have one group at most: write the others as (?:…)");
}

/** What RE2JS reads of a text. */
type Characters = Pick<string, "length" | "charCodeAt" | "indexOf">;

/** The method through which each search of RE2JS goes. It is not in that library's types. */
interface Searcher {
  executeEngine(input: { charSequence: Characters }, ...rest: unknown[]): unknown;
}

const metered = (input: Characters): Characters => ({
  length: input.length,
  charCodeAt(at) {
    spend(1);
    return input.charCodeAt(at);
  },
  indexOf(part, from = 0) {
    const found = input.indexOf(part, from);
    spendOnText((found < 0 ? input.length : found) - from);
    return found;
  },
});

/**
 * A pattern that spends a step whenever it reads a character. One search takes linear time, but
 * each of many searches may read to the end of the text, as those for `a*b|a` do.
 */
const meteredPattern = remember((source) => {
  const regex = compileRegex(source) as RE2JS;
  const searcher = regex.re2() as unknown as Searcher;
  const search = searcher.executeEngine.bind(searcher);
  searcher.executeEngine = (input, ...rest) =>
    search(Object.assign(input, { charSequence: metered(input.charSequence) }), ...rest);
  return regex;
});

/** The meter slows a search, and text this short cannot take long without it. */
const SHORT_TEXT = 256;

/** The matcher at each match in turn. As in Go, an empty match right after another is none. */
function* matchesOf(regex: RE2JS, input: string): Generator<Matcher> {
  const matcher = (input.length > SHORT_TEXT ? meteredPattern(regex.pattern()) : regex).matcher(
    input,
  );
  for (let end = -1; matcher.find(); end = matcher.end()) {
    spend(1);
    if (matcher.end() > end) yield matcher;
  }
}

const extracted = (matcher: Matcher) =>
  matcher.groupCount() === 0 ? matcher.group() : matcher.group(1) || null;

function extract(value: unknown, source: unknown): string | undefined {
  const matcher = extracting(text(source)).matcher(scanned(value));
  return matcher.find() ? (extracted(matcher) ?? undefined) : undefined;
}

function extractAll(value: unknown, source: unknown): string[] {
  const found = Array.from(matchesOf(extracting(text(source)), scanned(value)), extracted);
  return found.filter((one) => one !== null);
}

/** A replacement as runs of text, and the numbers of the groups between them. */
const replacement = remember((template) =>
  Array.from(template.matchAll(/\\.?|[^\\]+/gs), ([piece]) => {
    if (!piece.startsWith("\\")) return piece;
    if (piece === "\\\\") return "\\";
    if (/\d/.test(piece)) return Number(piece.slice(1));
    throw new Error("in a replacement, write a group's number or another \\ after \\");
  }),
);

function replace(value: unknown, source: unknown, template: unknown, most: unknown = -1): string {
  const [input, regex, pieces] = [
    scanned(value),
    pattern(text(source)),
    replacement(scanned(template)),
  ];
  if (pieces.some((piece) => typeof piece === "number" && piece > regex.groupCount())) {
    throw new Error(`the replacement names a group past the pattern's ${regex.groupCount()}`);
  }
  let [result, copied, left] = ["", 0, whole(most)];
  for (const matcher of matchesOf(regex, input)) {
    if (left-- === 0) break;
    spend(pieces.length);
    result += input.slice(copied, matcher.start());
    for (const piece of pieces) {
      result += scanned(typeof piece === "string" ? piece : (matcher.group(piece) ?? ""));
    }
    copied = matcher.end();
  }
  return result + input.slice(copied);
}

const matches = (value: unknown, source: unknown) => pattern(text(source)).test(text(value));

export const REGEX = [
  define("matches(text, pattern)", BOOLEAN, matches, { costly, checks: { 1: pattern } }),
  define("regex.extract(text, pattern)", optionalOf(TEXT), extract, {
    costly,
    checks: { 1: extracting },
  }),
  define("regex.extractAll(text, pattern)", listOf(TEXT), extractAll, {
    costly,
    checks: { 1: extracting },
  }),
  define("regex.replace(text, pattern, new[, most])", TEXT, replace, {
    costly,
    checks: { 1: pattern, 2: replacement },
  }),
];
