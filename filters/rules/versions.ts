import {
  compareNumbers,
  compareVersions,
  parseBound,
  parseVersion,
  type Version,
} from "../version.ts";
import { quote } from "../words.ts";
import type { Found, KeyRuleType, Outcome, Situation } from "./rule-type.ts";

/** Makes a test of versions into a test of values, which fails those that are no version. */
export function onVersion(test: (version: Version, found: Found, situation: Situation) => Outcome) {
  return (found: Found, situation: Situation): Outcome => {
    const version = parseVersion(found.value);
    return version ? test(version, found, situation) : { fails: "is not a version such as 1.2.3" };
  };
}

function bounded(holds: (version: Version, bound: Version) => boolean, fails: string): KeyRuleType {
  return {
    fields: ["value"],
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
  (a, b) => (b.pre.length > 0 ? compareVersions(a, b) : compareNumbers(a.numbers, b.numbers)) < 0,
  "is not below",
);

export const highestMinorVersion: KeyRuleType = {
  fields: ["value"],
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

export const noDowngrade: KeyRuleType = {
  fields: [],
  defaultKey: "version",
  compile: () =>
    onVersion((version, { replaced }) => {
      const values = replaced();
      if (!values) return { needs: "record" };
      for (const value of values) {
        const accepted = value === undefined ? undefined : parseVersion(value);
        if (value === undefined || !accepted) {
          return {
            fails:
              "cannot be compared with the accepted release, which has no version there: lift this rule for one release",
          };
        }
        if (compareVersions(version, accepted) < 0)
          return { fails: `is below the accepted ${quote(value)}` };
      }
      return undefined;
    }),
};
