import * as fc from "fast-check";
import semver from "semver";
import { expect, test } from "vitest";
import { formatRecord, parseRecord } from "../../filters/index.ts";
import { compareVersions, parseVersion } from "../../filters/version.ts";
import { judged, under, verdictsOf } from "./environment.ts";

fc.configureGlobal({ seed: 20260304, numRuns: 150 });

const oneOf = fc.constantFrom;
const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((all) => all.join(""));

// Few values, so that ties and near misses are common.
const numbers = fc
  .array(oneOf("0", "1", "01", "2", "10"), { minLength: 1, maxLength: 4 })
  .map((all) => all.join("."));
const suffix = oneOf(
  "",
  "",
  "-alpine",
  "-gke.800",
  "-rc",
  "-rc.1",
  "-RC1",
  "-rc.10",
  "-rc.x",
  "-rc.1.1",
  "-beta.2-alpine",
  "_dev",
);
const version = joined(oneOf("", "v"), numbers, suffix);
const order = (a: string, b: string) =>
  Math.sign(compareVersions(parseVersion(a), parseVersion(b))) + 0;

test("versions are in a total order", async () => {
  const close = joined(oneOf("1", "1.0", "v01.0.0"), suffix);
  const versions = fc.array(fc.oneof(version, close), { minLength: 3, maxLength: 12 });
  await fc.assert(
    fc.property(versions, (all) => {
      // The order is total, antisymmetric and transitive just if ranks explain every comparison.
      const rank = (one: string) => all.filter((other) => order(other, one) < 0).length;
      const pairs = all.flatMap((a) => all.map((b) => [a, b]));
      expect(pairs.map(([a, b]) => order(a, b))).toEqual(
        pairs.map(([a, b]) => Math.sign(rank(a) - rank(b))),
      );
    }),
  );
});

const strict = joined(
  oneOf("0.", "1."),
  oneOf("0.", "2.", "10."),
  oneOf("0", "3"),
  oneOf(
    "",
    "",
    "-alpha",
    "-alpha.1",
    "-alpha.beta",
    "-beta.2",
    "-beta.11",
    "-rc.1",
    "-rc.2",
    "-rc.10",
  ),
);

test("on strict semantic versions, the order and the ranges are npm's", async () => {
  const comparator = joined(
    oneOf("", "^", "~", "<", "<=", ">", ">="),
    fc.oneof(strict, oneOf("1", "0.2", "1.x")),
  );
  const range = fc.oneof(comparator, joined(comparator, oneOf(" ", " || "), comparator));
  await fc.assert(
    fc.property(strict, strict, range, (a, b, value) => {
      expect(order(a, b)).toBe(semver.compare(a, b));
      const { verdict } = judged(
        { app: `a:${a}` },
        { app: [{ type: "semverRange", key: "version", value }] },
      ).services.get("app");
      expect(verdict).toBe(semver.satisfies(a, value) ? "accepted" : "rejected");
    }),
    { numRuns: 500 },
  );
});

const tag = fc.oneof(version, oneOf("latest", "20231110.1-stable", "1.2-stable"));
const key = oneOf("version", "imagetag", "imagetag", "absent");
const rule = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      type: oneOf("versionBelow", "versionAtMost", "versionAtLeast"),
      key,
      value: version,
    }),
  },
  fc.record({
    type: oneOf("includeKeyword", "excludeKeyword", "exact", "regex"),
    key,
    value: oneOf("stable", "rc", "1"),
  }),
  fc.record({ type: oneOf("dateBefore", "dateAfter"), key, value: oneOf("20231101", "20231111") }),
  oneOf(
    { type: "highestMinorVersion", key: "version", value: "1" },
    { type: "semverRange", key: "version", value: "<2" },
    { type: "clusterCompatible", key: "version" },
    { type: "noDowngrade" },
    { type: "minimumAge", value: "1h" },
    { type: "window", schedule: "0 0 * * SAT", duration: "2d" },
    { type: "window", schedule: "0 0 * * WED", duration: "1d" },
    { type: "freeze", from: "2026-03-01", until: "2026-03-09" },
    { type: "provenIn", namespace: "staging", value: "1h" },
    { type: "approval" },
    { type: "approval", repository: "a" },
    { type: "nonsense" },
  ),
  fc.record({ type: oneOf("recall"), key, value: fc.array(tag, { minLength: 1 }) }),
);
// Most tags have a first digit in common with one of these.
const approve = fc.record({
  type: oneOf("approve"),
  key,
  extract: oneOf("(\\d)"),
  value: oneOf("0", "1", "2"),
  by: oneOf("ops"),
  waives: oneOf("freeze", ["versionBelow", "versionAtMost", "versionAtLeast", "exact", "recall"]),
});
const level = oneOf("cluster", "namespace");
const name = oneOf("platform_release", "a", "b", "rooms", "*");
const placed = fc.tuple(name, rule, level);
const rules = fc.array(fc.oneof(placed, placed, fc.tuple(name, approve, level)), { maxLength: 6 });
const offers = fc.record({ platform_release: tag, a: tag, b: tag, rooms: tag });

/** Judges `now` under `all`, in a namespace that accepted `before`. */
function judgeAfter([before, now], all: [string, object, string][]) {
  const [filter, cluster] = ["namespace", "cluster"].map((level) => {
    const own = all.filter((one) => one[2] === level);
    return Object.fromEntries(
      [...Map.groupBy(own, ([name]) => name)].map(([name, group]) => [
        name,
        group.map(([, one]) => one),
      ]),
    );
  });
  const offer = ({ platform_release, a, b, rooms }, rules: object, more: object) =>
    judged(
      { platform_release: `version: "${platform_release}"`, a: `a:${a}`, b: `b:${b}` },
      rules,
      {
        deployments: [{ metadata: { name: "rooms" }, spec: { image: `a:${rooms}` } }],
        clusterVersion: "1.2.0",
        proofs: new Map(),
        ...more,
      },
    );
  const judgement = offer(now, filter, { ...under(cluster), record: offer(before, {}, {}).record });
  const again = () =>
    offer(now, filter, { ...under(cluster), record: parseRecord(formatRecord(judgement.record)) });
  return {
    ...judgement,
    again,
    verdicts: verdictsOf(new Map([...judgement.services, ...judgement.deployments])),
  };
}

const story = fc.oneof(
  fc.tuple(offers, offers),
  offers.map((same) => [same, same]),
);

test("the order of rules never changes a verdict", async () => {
  const twoOrders = rules.chain((all) =>
    fc.tuple(fc.constant(all), fc.shuffledSubarray(all, { minLength: all.length })),
  );
  await fc.assert(
    fc.property(story, twoOrders, (offered, [one, other]) => {
      expect(judgeAfter(offered, other).verdicts).toEqual(judgeAfter(offered, one).verdicts);
    }),
  );
});

test("adding a rule other than approve never admits more", async () => {
  let tightened = 0;
  await fc.assert(
    fc.property(story, rules, placed, (offered, some, added) => {
      const [before, after] = [some, [added, ...some]].map((all) =>
        Object.entries(judgeAfter(offered, all).verdicts).flatMap(([name, verdict]) =>
          verdict === "accepted" ? [name] : [],
        ),
      );
      expect(after.filter((name) => !before.includes(name))).toEqual([]);
      if (after.length < before.length) tightened++;
    }),
  );
  expect(tightened).toBeGreaterThan(20);
});

test("whatever a namespace's own rules are, they admit nothing that the cluster's reject", async () => {
  const waiver = fc.tuple(oneOf("*"), approve, oneOf("namespace"));
  await fc.assert(
    fc.property(story, rules, waiver, (offered, some, added) => {
      const alone = judgeAfter(
        offered,
        some.filter((one) => one[2] === "cluster"),
      ).verdicts;
      const { verdicts } = judgeAfter(offered, [added, ...some]);
      const admitted = Object.keys(verdicts).filter((name) => verdicts[name] === "accepted");
      expect(admitted.filter((name) => alone[name] !== "accepted")).toEqual([]);
    }),
  );
});

test("judging again from the stored record changes no service", async () => {
  await fc.assert(
    fc.property(story, rules, (offered, all) => {
      const { record, again } = judgeAfter(offered, all);
      expect(again().record.services).toEqual(record.services);
    }),
  );
});
