import type { Comparator } from "semver";
import { library } from "../../validation/lazy-library.ts";
import { compareNumbers, compareVersions, parseBound, type Version } from "../version.ts";
import type { KeyRuleType } from "./rule-type.ts";
import { edgesOf, onVersion } from "./versions.ts";

interface Limit {
  operator: string;
  bound: Version;
}

function limitsOf({ value, operator, semver }: Comparator): Limit[] {
  const bound = value === "" ? undefined : parseBound(semver.version);
  if (!bound) return [];
  // To npm, `-0` is the lowest pre-release, where a tag would have a vendor's suffix.
  if (semver.prerelease[0] === 0) bound.pre = ["0"];
  return [{ operator: operator || "=", bound }];
}

function parseRange(text: string): Limit[][] | undefined {
  // npm reads an empty alternative as "anything", which a stray `||` does not mean.
  if (text.split("||").some((part) => part.trim() === "")) return undefined;
  const Range = library("semver/classes/range.js");
  try {
    return new Range(text).set.map((comparators) => comparators.flatMap(limitsOf));
  } catch {
    return undefined;
  }
}

/** npm's test, on our order of versions, which knows of fourth numbers and vendors' suffixes. */
function satisfies(version: Version, limits: Limit[]): boolean {
  const within = ({ operator, bound }: Limit) => {
    const order = compareVersions(version, bound);
    return operator.includes(order < 0 ? "<" : order > 0 ? ">" : "=");
  };
  const invitesPreRelease = ({ bound }: Limit) =>
    bound.pre.length > 0 && compareNumbers(version.numbers, bound.numbers) === 0;
  return limits.every(within) && (version.pre.length === 0 || limits.some(invitesPreRelease));
}

export const semverRange: KeyRuleType = {
  fields: ["value"],
  scale: "version",
  edges: (fields) =>
    (parseRange(fields.text("value")) ?? []).flat().flatMap(({ bound }) => edgesOf(bound)),
  compile(fields) {
    const advice = 'is not an npm range: write one like "^1.4" or ">=1.2 <2"';
    const alternatives = fields.parsed("value", parseRange, advice);
    const range = fields.text("value");
    return onVersion((version) => {
      if (alternatives.some((limits) => satisfies(version, limits))) return undefined;
      return {
        fails: `is ${version.pre.length > 0 ? "a pre-release " : ""}outside the range ${range}`,
      };
    });
  },
};
