import { compareText } from "./config-map.ts";

/** A version, without the vendor's suffix. Numbers stay digits, so none is too large. */
export interface Version {
  /** One to four numbers, without leading zeros. */
  numbers: string[];
  /** The pre-release identifiers, such as `["rc", "1"]`; none for a release. */
  pre: string[];
}

const VERSION = /^(v?)(\d+(?:\.\d+){0,3})([-+_].*)?$/is;
const PRE_RELEASE = /[-_.](alpha|beta|rc|pre|dev|snapshot)(?![a-z])([-_]?\d+)?((?:\.[a-z\d]+)*)/;

const isNumber = (text: string) => /^\d+$/.test(text);
const unpadded = (text: string) =>
  text.startsWith("0") && isNumber(text) ? text.replace(/^0+(?=\d)/, "") : text;

function preRelease(suffix: string): string[] {
  // As in semver, what follows a plus sign describes the build.
  const [beforeBuild = ""] = suffix.toLowerCase().split("+", 1);
  const [, word, count = "", rest = ""] = PRE_RELEASE.exec(beforeBuild) ?? [];
  if (word === undefined) return [];
  return [word + count, ...rest.split(".").slice(1).map(unpadded)];
}

/** Reads a version that a rule gives, where any lone number counts. */
export function parseBound(text: string): Version | undefined {
  const [, , numbers, suffix] = VERSION.exec(text) ?? [];
  if (numbers === undefined) return undefined;
  return { numbers: numbers.split(".").map(unpadded), pre: suffix ? preRelease(suffix) : [] };
}

/** Reads a release's version. A lone number of four digits or more is a commit or a build. */
export function parseVersion(text: string): Version | undefined {
  return /^\d{4,}([-+_]|$)/.test(text) ? undefined : parseBound(text);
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
  for (const [index, identifier] of a.entries()) {
    const other = b[index];
    const order = other === undefined ? 1 : compareIdentifiers(identifier, other);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** Negative if `a` comes before `b`, positive if after, and 0 if they are the same version. */
export function compareVersions(a: Version, b: Version): number {
  return compareNumbers(a.numbers, b.numbers) || comparePreReleases(a.pre, b.pre);
}
