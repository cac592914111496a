import { compareDated, isDated } from "../date.ts";
import {
  compareNumbers,
  compareVersions,
  parseBound,
  parseVersion,
  type Version,
} from "../version.ts";
import { quote } from "../words.ts";
import type { Fields } from "./fields.ts";
import type { Found, KeyRuleType, Outcome, Situation } from "./rule-type.ts";

/** Makes a test of versions into a test of values, which fails those that are no version. */
export function onVersion(test: (version: Version, found: Found, situation: Situation) => Outcome) {
  return (found: Found, situation: Situation): Outcome => {
    const version = parseVersion(found.value);
    return version ? test(version, found, situation) : { fails: "is not a version such as 1.2.3" };
  };
}

/** A bound, the versions just above it, and the lowest version of all. */
export function edgesOf({ numbers, pre, counters }: Version): string[] {
  const [major = "0", minor = "0", patch = "0", fourth = "0"] = numbers;
  const release = `${major}.${minor}.${patch}`;
  const build = [...counters].map(([word, digits]) => `-${word}${digits.join(".")}`).join("");
  const base = `${release}.${fourth}`;
  const marked = pre.length > 0 ? [`${base}-${pre.join(".")}`, `${base}-${pre.join(".")}.0`] : [];
  const above = [`${release}.${BigInt(fourth) + 1n}`, `${BigInt(major) + 1n}.0`];
  return ["0.0-dev", "0.0", base + build, ...marked, ...above];
}

function edges(fields: Fields): string[] {
  const bound = parseBound(fields.text("value"));
  return bound ? edgesOf(bound) : [];
}

function bounded(holds: (version: Version, bound: Version) => boolean, fails: string): KeyRuleType {
  return {
    fields: ["value"],
    scale: "version",
    edges,
    compile(fields) {
      const bound = fields.parsed("value", parseBound, 'is not a version: write one like "2.0.0"');
      const failure = { fails: `${fails} ${fields.text("value")}` };
      return onVersion((version) => (holds(version, bound) ? undefined : failure));
    },
  };
}

export const versionAtMost = bounded((a, b) => compareVersions(a, b) <= 0, "is above");

export const versionAtLeast = bounded((a, b) => compareVersions(a, b) >= 0, "is below");

/** Whoever writes `versionBelow: 2.0.0` means to stay on 1.x, so `2.0.0-rc.1` is not below it. */
export const versionBelow = bounded(
  (a, b) => compareVersions(b.pre.length > 0 ? a : { ...a, pre: [] }, b) < 0,
  "is not below",
);

export const highestMinorVersion: KeyRuleType = {
  fields: ["value"],
  scale: "version",
  edges,
  compile(fields) {
    const cap = fields.parsed(
      "value",
      (text) => (/^v?\d+(\.\d+)?$/i.test(text) ? parseBound(text)?.numbers : undefined),
      'is not a minor version: write "4", or "1.4" to cap the major version too',
    );
    const minorOnly = cap.length === 1;
    const fails = minorOnly
      ? `has a minor version above ${cap.join()}`
      : `is above ${cap.join(".")}.x`;
    return onVersion(({ numbers: [major, minor] }) =>
      compareNumbers(minorOnly ? [minor] : [major, minor], cap) <= 0 ? undefined : { fails },
    );
  },
};

export const clusterCompatible: KeyRuleType = {
  fields: [],
  defaultKey: "minSupportedKubernetes",
  compile: () =>
    onVersion((version, _, { clusterVersion }) => {
      if (clusterVersion === undefined) return { needs: "clusterVersion" };
      const cluster = parseVersion(clusterVersion);
      if (!cluster)
        return { fails: `cannot be compared with the cluster's ${quote(clusterVersion)}` };
      if (compareVersions(version, cluster) <= 0) return undefined;
      return { fails: `is above the cluster's version, ${clusterVersion}` };
    }),
};

/** Compares as versions, or else by date. Undefined if the two have no order. */
function compareReleases(a: string, b: string): number | undefined {
  const [first, second] = [parseVersion(a), parseVersion(b)];
  if (first && second) return compareVersions(first, second);
  // A date further on in a version, as in 2.0-20250309, says nothing about a nightly build.
  const byDate = (text: string, version?: Version) => !version || isDated(text.slice(0, 11));
  return byDate(a, first) && byDate(b, second) ? compareDated(a, b) : undefined;
}

export const noDowngrade: KeyRuleType = {
  fields: [],
  defaultKey: "version",
  compile:
    () =>
    ({ value, replaced }) => {
      if (!parseVersion(value) && !isDated(value)) {
        return { fails: "is not a version such as 1.2.3, and holds no date" };
      }
      const values = replaced();
      if (!values) return { needs: "record" };
      for (const accepted of values) {
        const order = accepted === undefined ? undefined : compareReleases(value, accepted);
        if (accepted === undefined || order === undefined) {
          const lacks = parseVersion(value) ? "version" : "date";
          return {
            fails: `cannot be compared with the accepted release, which has no ${lacks} there: lift this rule for one release`,
          };
        }
        if (order < 0) return { fails: `is below the accepted ${quote(accepted)}` };
      }
      return undefined;
    },
};
