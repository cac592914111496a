import { describe, expect, test } from "vitest";
import { HOUR, judged, later, NOW } from "./environment.ts";

function verdictOn(found: string, rule: string, more = {}) {
  const { services, errors } = judged(
    { app: `k: ${JSON.stringify(found)}` },
    `app: [{key: k, ${rule}}]`,
    more,
  );
  expect(errors).toEqual([]);
  return services.get("app");
}

// A rule, values for which it holds, and values for which it does not.
test.each([
  [
    "versionBelow, value: 2.0.0",
    "1.99.99 v1.9 1.9.9-alpine 1.9.9.9 01.02 1 v1 1.9.0-rc.1 1.9_2 1.0rc1",
    "2 2.0.0 2.0.0-rc.1 2.0.0-alpine 10.0 2.0.0.1 latest 1.2.3.4.5 1.x 2.0rc1",
  ],
  ["versionBelow, value: 1.10", "1.9 1.2", "1.10 1.11"],
  [
    "versionBelow, value: 2.0.0-rc.2",
    "2.0.0-rc.1 2.0.0-beta.9 2.0.0-RC.1",
    "2.0.0-rc.2 2.0.0-rc.10 2.0.0",
  ],
  [
    "versionBelow, value: 1000000",
    "917 v917005 17-alpine 20.04",
    "917005 9170-dirty 20231110.1 9170a5",
  ],
  ["versionBelow, value: 9007199254740993", "v9007199254740992", "v9007199254740993"],
  [
    "versionAtMost, value: 1.24.19",
    "1.24.19 v1.24.19-gke.800 1.24.19-eks-d88609 v1.24.19+k3s1 1.24.19-rc.1",
    "1.24.20 1.24.19.1",
  ],
  [
    "versionAtLeast, value: 1.4",
    "1.4.0 1.4-alpine 1.10 1.4.0-prebuilt 1.4.0-devuan 1.4.0+dev",
    "1.3.9 1.4.0-rc.1 1.4.0-SNAPSHOT 1.4.0-alpine-beta2 1.4.0_dev 1.4.0-pre",
  ],
  ["highestMinorVersion, value: 4", "1.4.9 9.4 7 2.04", "1.5 1.10 latest"],
  ["highestMinorVersion, value: 1.10", "1.10.99 0.99 1.2", "1.11 2.0"],
  [
    'semverRange, value: "^1.4"',
    "1.4 v1.9.9-alpine 01.05.00 1.9.9.9",
    "1.3.9 2.0.0 2.0.0-rc.1 1.5.0-rc.1 latest",
  ],
  ['semverRange, value: "<=1.2.3 || 3.x"', "1.2.3 3.1", "1.2.3.1 2.0"],
  ['semverRange, value: ">=1.5.0-rc.2"', "1.5.0-rc.2 1.5.0-rc10 1.6", "1.5.0-rc.1 1.6.0-rc.3"],
  ['semverRange, value: ">=1.5.0-0"', "1.5.0-alpha 1.5.0", "1.4.9"],
  ['semverRange, value: "*"', "0.0.1 1.2-alpine", "1.0.0-beta latest"],
  [
    "dateBefore, value: 20231111",
    "20231110.1-bamboo 202311102359 20231110235959 v2023-11-10 2023.11.10 20231110T2359 20231399-20230101 20200229",
    "20231111 202311110000 20231112-20230101 20230229 202311109999 120231110 2023-11.10 10000101 latest",
  ],
  ["dateAfter, value: 2023-11-11", "20231112 1.2-2024.01.31", "20231111 202311112359 1.2.3"],
  [
    "includeKeyword, value: Stable",
    "stable 1.2-STABLE a_stable stable2 unstable-stable",
    "unstable 1stable beta",
  ],
  ["includeKeyword, value: [lts, -ga, a.b]", "1-lts 1.0-ga a.b", "alts ga axb"],
  ["excludeKeyword, value: [beta, Test]", "1.0 stable", "1.0-BETA alphabetagamma latest"],
  ["exact, value: 1.10", "1.10", "1.1 1.10.0"],
  ["exact, value: [no, 007, Stable]", "no 007 Stable", "false 7 stable"],
  ["regex, value: '^v\\d+$'", "v12", "V12 v1.2"],
  ["regex, value: '(?i)lts'", "1-LTS-2", "1"],
  ["versionBelow, value: 2, extract: 'jdk\\d+-(.+)'", "jdk21-1.9", "jdk21-2.1 1.9"],
  ["exact, value: a, extract: 'x(a)?'", "xa", "x"],
  ["clusterCompatible", "1.24 1.28.3 v1.28.3-eks-1", "1.28.4 1.29 soon"],
])("%s", (rule, holds, fails) => {
  const passing = `${holds} ${fails}`
    .split(" ")
    .filter(
      (found) =>
        verdictOn(found, `type: ${rule}`, { clusterVersion: "v1.28.3-gke.800" }).verdict ===
        "accepted",
    );
  expect(passing).toEqual(holds.split(" "));
});

test.each([
  ["latest", "type: versionBelow, value: 2", 'k "latest" is not a version such as 1.2.3'],
  ["latest", "type: dateAfter, value: 20230101", 'k "latest" holds no date'],
  ["a-3", "type: versionBelow, value: 2, extract: '-(.*)'", 'k "3" (from "a-3") is not below 2'],
  ["", "type: excludeKeyword, value: beta", 'the release has no key "k", only other'],
])("says why %j fails %s", (found, rule, reason) => {
  const { services } = judged({ app: `{other: x, k: "${found}"}` }, `app: [{key: k, ${rule}}]`);
  expect(services.get("app")).toMatchObject({ verdict: "rejected", reason });
});

test("a regex that would backtrack for ever gives its answer", () => {
  expect(verdictOn(`${"a".repeat(4000)}!`, "type: regex, value: '^(a+)+$'").verdict).toBe(
    "rejected",
  );
});

describe("noDowngrade", () => {
  const rules = { app: [{ type: "noDowngrade" }] };
  const after = (first: string, second: string) =>
    judged({ app: second }, rules, { record: judged({ app: first }).record }).services.get("app");

  test("compares with the accepted release", () => {
    expect(after("app:1.10", "app:1.9").reason).toBe('version "1.9" is below the accepted "1.10"');
    expect(after("app:1.10", "app:1.10.0-alpine").verdict).toBe("accepted");
    expect(after("app:1.10", "app:1.10-rc.1").verdict).toBe("rejected");
    expect(judged({ app: "app:0.1" }, rules).services.get("app").verdict).toBe("accepted");
  });

  test("is in doubt if that has no version", () => {
    expect(after("app:latest", "app:2").reason).toMatch(/cannot be compared.*lift this rule/);
  });
});

describe("minimumAge", () => {
  const rules = { "*": [{ type: "minimumAge", value: "24h" }] };
  const offer = (image: string | undefined, { record }, hours: number) =>
    judged(image && { app: image }, rules, { record, now: later(hours * HOUR) });
  const running = judged({ app: "app:1" });

  test("counts from the first offer, and says when to wake", () => {
    const first = offer("app:2", running, 0);
    expect(first.wakeAt).toEqual(later(24 * HOUR));
    const waiting = offer("app:2", first, 23.99);
    expect(waiting.record).toEqual(first.record);
    expect(waiting.services.get("app")).toMatchObject({ verdict: "rejected", accepted: "app:1" });
    expect(offer("app:2", waiting, 24).services.get("app").accepted).toBe("app:2");
  });

  test.each(["app:3", "app:1", undefined])("starts again after %s was on offer", (between) => {
    const again = offer("app:2", offer(between, offer("app:2", running, 0), 1), 2);
    expect(again.wakeAt).toEqual(later(26 * HOUR));
  });

  test("leaves an accepted release alone", () => {
    expect(offer("app:1", running, 0)).toMatchObject({ record: running.record, wakeAt: undefined });
  });
});

describe("window", () => {
  const rules = {
    app: [{ type: "window", schedule: "0 22 * * SAT", duration: "4h", timeZone: "Europe/Berlin" }],
  };

  test.each([
    ["2026-03-07T20:59:59.999Z", "2026-03-07T21:00:00Z"],
    ["2026-03-07T21:00:00Z", undefined],
    ["2026-03-08T00:59:59.999Z", undefined],
    ["2026-03-08T01:00:00Z", "2026-03-14T21:00:00Z"],
    // Summer time begins in between.
    ["2026-03-30T00:00:00Z", "2026-04-04T20:00:00Z"],
  ])("at %s, waits until %s", (now, opens) => {
    const { services, wakeAt } = judged({ app: "app:1" }, rules, { now: new Date(now) });
    expect(services.get("app").verdict).toBe(opens ? "rejected" : "accepted");
    expect(wakeAt).toEqual(opens && new Date(opens));
  });

  test("leaves an accepted release alone", () => {
    const { record } = judged({ app: "app:1" });
    expect(judged({ app: "app:1" }, rules, { record, now: NOW }).rejectedServices).toEqual({});
  });
});

test("rules that lack the record or the cluster's version are named as not judged", () => {
  const rules =
    "app: [{type: noDowngrade}, {type: minimumAge, value: 1h}, {type: clusterCompatible, key: version}]";
  const { verdict, notJudged } = judged({ app: "app:1" }, rules, {
    record: undefined,
  }).services.get("app");
  expect(verdict).toBe("accepted");
  expect(notJudged.map(({ needs }) => needs)).toEqual(["record", "record", "clusterVersion"]);
});
