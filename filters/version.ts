import { compareText } from "./config-map.ts";

/** A version, with as much of its suffix as has an order. Numbers stay digits, so none is too large. */
export interface Version {
  /** One to four numbers, without leading zeros. */
  numbers: string[];
  /** The pre-release identifiers, such as `["rc", "1"]`; none for a release. */
  pre: string[];
  /** The build counters, such as `12` under `r` for `-r12`. Those with no word are under "". */
  counters: Map<string, string[]>;
}

/** The words that mark a pre-release, from the earliest stage to the last. */
const STAGES = [
  ["dev", "devel", "develop", "nightly", "canary", "experimental", "unstable", "insiders", "next"],
  ["alpha", "ea"],
  ["beta"],
  ["milestone"],
  ["pre", "preview", "prerelease"],
  ["rc", "cr"],
  ["snapshot"],
];
const STAGE_OF = new Map(STAGES.flatMap((words, stage) => words.map((word) => [word, stage])));
const WORDS = [...STAGE_OF.keys()].join("|");

/** Python joins a pre-release to the numbers, and Maven a qualifier with a dot. */
const JOINED = String.raw`(?:a|b|c|rc|alpha|beta|pre|dev)\d+(?![a-z\d])`;
const DOTTED = String.raw`\.(?:${WORDS}|m(?=\d)|final|ga|release|post|sp)(?![a-z])`;
const VERSION = new RegExp(
  String.raw`^v?(\d+(?:\.\d+){0,3})(?!\d)((?:[-+_]|(?<=\.\d+)(?:${JOINED}|${DOTTED})).*)?$`,
  "is",
);
const PRE_RELEASE = new RegExp(
  String.raw`[-_.](${WORDS})(?![a-z])(?:[-_]?(\d+))?((?:\.[a-z\d]+)*)`,
);
const COMMIT =
  /(?<![a-z\d])(?:(?:sha|git|commit)[-_.]?[a-f\d]{6,}|g?(?=\d*[a-f])[a-f\d]{7,})(?![a-z\d])/g;
const COUNTER = /(?<![a-z\d])(?:([a-z]+)[-_.]?)?(\d+(?:[-_.]\d+)*)(?![a-z\d])/g;

const isNumber = (text: string) => /^\d+$/.test(text);
const unpadded = (text: string) =>
  text.startsWith("0") && isNumber(text) ? text.replace(/^0+(?=\d)/, "") : text;

/** Writes out the letters that mark a pre-release only in one position, since `-b08` is a build. */
const spelledOut = (suffix: string) =>
  suffix
    .replace(/^a(?=\d)/, "-alpha")
    .replace(/^b(?=\d)/, "-beta")
    .replace(/^c(?=\d)/, "-rc")
    .replace(/^(?=[a-z])/, "-")
    .replace(/([-_.])m(?=\d+(?![a-z\d]))/, "$1milestone");

function readSuffix(suffix: string): Pick<Version, "pre" | "counters"> {
  // As in semver, what follows a plus sign has no order.
  const text = spelledOut(suffix.toLowerCase().split("+", 1)[0] ?? "");
  const [marked = "", word, count = "", rest = ""] = PRE_RELEASE.exec(text) ?? [];
  const identifiers = `${count}${rest}`.match(/\d+|[a-z]+/g) ?? [];
  const counters = new Map<string, string[]>();
  // A space keeps apart what was on either side.
  const build = (marked ? text.replace(marked, " ") : text).replace(COMMIT, " ");
  for (const [, name = "", digits = ""] of build.matchAll(COUNTER)) {
    counters.getOrInsert(name, digits.split(/[-_.]/).map(unpadded));
  }
  return { pre: word === undefined ? [] : [word, ...identifiers.map(unpadded)], counters };
}

const NO_SUFFIX = { pre: [], counters: new Map<string, string[]>() };

/** Reads a version that a rule gives, where any lone number counts. */
export function parseBound(text: string): Version | undefined {
  const [, numbers, suffix] = VERSION.exec(text) ?? [];
  if (numbers === undefined) return undefined;
  return {
    numbers: numbers.split(".").map(unpadded),
    ...(suffix ? readSuffix(suffix) : NO_SUFFIX),
  };
}

/** Each rule of a service asks about the same text. */
let last: { text: string; version: Version | undefined } | undefined;

/** Reads a release's version. A lone number of four digits or more is a commit or a build. */
export function parseVersion(text: string): Version | undefined {
  if (last?.text !== text) {
    last = { text, version: /^\d{4,}([-+_]|$)/.test(text) ? undefined : parseBound(text) };
  }
  return last.version;
}

const compareDigits = (a = "0", b = "0") => a.length - b.length || compareText(a, b);

/** Compares lists of numbers, in which a missing one is 0. */
export function compareNumbers(a: readonly (string | undefined)[], b: readonly string[]): number {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const order = compareDigits(a[index], b[index]);
    if (order !== 0) return order;
  }
  return 0;
}

function compareIdentifiers(a: string, b: string): number {
  if (isNumber(a) && isNumber(b)) return compareDigits(a, b);
  return Number(isNumber(b)) - Number(isNumber(a)) || compareText(a, b);
}

function comparePreReleases(a: string[], b: string[]): number {
  if (a.length === 0 || b.length === 0) return b.length - a.length;
  const stage = ([word = ""]: string[]) => STAGE_OF.get(word) ?? -1;
  if (stage(a) !== stage(b)) return stage(a) - stage(b);
  for (const [index, identifier] of a.entries().drop(1)) {
    const other = b[index];
    const order = other === undefined ? 1 : compareIdentifiers(identifier, other);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** Compares the counters whose words both versions have, in the same order. */
function compareCounters(a: Version["counters"], b: Version["counters"]): number {
  if (a.size === 0 || b.size === 0) return 0;
  const ours = [...a].filter(([word]) => b.has(word));
  const theirs = [...b].filter(([word]) => a.has(word));
  for (const [index, [word, numbers]] of ours.entries()) {
    const [otherWord, others = []] = theirs[index] ?? [];
    if (word !== otherWord) return 0;
    const order = compareNumbers(numbers, others);
    if (order !== 0) return order;
  }
  return 0;
}

/** Negative if `a` comes before `b`, positive if after, and 0 if neither does. */
export function compareVersions(a: Version, b: Version): number {
  return (
    compareNumbers(a.numbers, b.numbers) ||
    comparePreReleases(a.pre, b.pre) ||
    compareCounters(a.counters, b.counters)
  );
}
