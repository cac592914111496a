import { describe, expect, test } from "vitest";
import { isFilter } from "../../filters/index.ts";
import { releaseFor } from "../../filters/release-for.ts";
import { below, configMap, decoded, HOUR, judged, later, verdictsOf } from "./environment.ts";

const deployment = (name: string, spec: object) => ({ metadata: { name }, spec });

test("a rejection names the first failing rule as written, and lists them all", () => {
  const rules = `"*": [{type: exact, key: channel, value: stable}]
auth:
  - {type: dateBefore, key: imagetag, value: 20231111}
  - {value: [cactus, Beta], type: excludeKeyword, key: imagetag}`;
  const { rejectedServices, services } = judged(
    { auth: "r.io:5000/auth:20231110.1-cactus" },
    rules,
  );
  expect(JSON.stringify(rejectedServices)).toBe(
    '{"auth":{"value":["cactus","Beta"],"type":"excludeKeyword","key":"imagetag"}}',
  );
  expect(services.get("auth").failures).toMatchObject([
    { found: "20231110.1-cactus", place: { configMap: "release-filter", key: "rules", line: 4 } },
    { rule: { type: "exact" }, place: { line: 1 } },
  ]);
});

test("all keys of all filters apply, in the order of their names", () => {
  const label = { "sluice.dev/release-filter": "true" };
  const filters = [
    configMap("security", { b: JSON.stringify({ app: [below("1")] }) }, label),
    configMap("release-filter", {
      z: JSON.stringify({ app: [below("2")] }),
      a: JSON.stringify({ app: [below("3")] }),
    }),
    configMap("off", { a: "nonsense" }, { "sluice.dev/release-filter": "false" }),
  ].filter(isFilter);
  const { failures } = judged({ app: "a:5" }, "", { filters }).services.get("app");
  expect(failures.map(({ rule }) => rule.value)).toEqual(["3", "2", "1"]);
});

test("requireFilter holds changes until there is a filter, even an empty one", () => {
  const verdict = (more: object) => judged({ app: "a:1" }, "", more).services.get("app");
  expect(verdict({ filters: [] }).verdict).toBe("accepted");
  expect(verdict({ filters: [], requireFilter: true })).toMatchObject({
    verdict: "held",
    cause: "noFilter",
  });
  expect(verdict({ requireFilter: true }).verdict).toBe("accepted");
});

test("__proto__ is a name like any other", () => {
  const chart = JSON.parse('{"__proto__": "__proto__: x", "constructor": "a:1"}');
  const { rejectedServices } = judged(
    chart,
    "__proto__: [{type: exact, key: __proto__, value: y}]",
  );
  expect(JSON.stringify(rejectedServices)).toBe(
    '{"__proto__":{"type":"exact","key":"__proto__","value":"y"}}',
  );
});

describe("platform_release", () => {
  const rules = { platform_release: [below("2")], bad: [below("1")] };

  test("holds the whole chart when it is rejected", () => {
    const { services, rejectedServices } = judged(
      { app: "a:1", bad: "b:1", platform_release: "version: 2.0" },
      rules,
    );
    expect(verdictsOf(services)).toEqual({
      platform_release: "rejected",
      app: "held",
      bad: "rejected",
    });
    expect(Object.keys(rejectedServices)).toEqual(["platform_release", "bad"]);
    expect(services.get("app").reason).toBe(
      'platform_release is rejected: version "2.0" is not below 2',
    );
  });

  test.each([{}, { platform_release: "version: [" }])("holds it when the chart has %j", (entry) => {
    expect(judged({ app: "a:1", ...entry }, rules).services.get("app")).toMatchObject({
      verdict: "held",
      cause: "platformRelease",
    });
  });

  test('is not one of "*", and may be a bare version', () => {
    const { services } = judged(
      { app: "a:1.5", platform_release: "1.6.0" },
      { ...rules, "*": [below("1.6")] },
    );
    expect(verdictsOf(services)).toEqual({ platform_release: "accepted", app: "accepted" });
  });
});

describe("a deployment that follows a service", () => {
  const follower = deployment("rooms", { service: "app" });
  const first = judged({ app: "a:1" });
  const then = (chart, rules?) =>
    releaseFor(follower, judged(chart, rules, { record: first.record }).record);

  test("gets the last accepted release, whatever happens to the chart and the filter", () => {
    expect(then({ app: "a:2" })).toMatchObject({ state: "accepted", image: "a:2" });
    expect(then({ app: "a:2" }, { app: [below("2")] })).toMatchObject({
      state: "rejected",
      image: "a:1",
      offered: "a:2",
      holdsTemplate: false,
    });
    expect(then({ app: "a:1" }, { app: [below("1")] })).toMatchObject({
      state: "rejected",
      image: "a:1",
    });
    expect(then({ app: "a:2" }, "[")).toMatchObject({ state: "held", image: "a:1" });
    expect(then({ other: "b:1" })).toMatchObject({
      state: "missing",
      image: "a:1",
      mistake: "service",
    });
    expect(then(undefined).mistake).toBeUndefined();
    expect(then(undefined)).toMatchObject({ state: "missing", image: "a:1" });
  });

  test("gets none if none was ever accepted", () => {
    const { record } = judged({ app: "a:2" }, { app: [below("2")] });
    expect(releaseFor(follower, record)).toMatchObject({ state: "rejected", image: undefined });
    expect(releaseFor(deployment("x", { service: "typo" }), record).state).toBe("missing");
    expect(releaseFor(deployment("x", {}), record).state).toBe("ungated");
  });
});

describe("spec.image", () => {
  const rooms = (image: string) => deployment("rooms", { image });
  const offer = (image: string, chart, rules, record = judged(chart).record) =>
    judged(chart, rules, { record, deployments: [rooms(image)] });
  const verdict = (...args: Parameters<typeof offer>) =>
    offer(...args).deployments.get("rooms").verdict;

  test.each([
    ["*", "rejected"],
    ["rooms", "rejected"],
    ["cache", "rejected"],
    ["other", "accepted"],
  ])("under rules for %s is %s", (name, expected) => {
    const chart = { cache: "redis:1", other: "example.com/redis:1" };
    expect(verdict("docker.io/library/redis:2", chart, { [name]: [below("2")] })).toBe(expected);
  });

  test("is judged in a namespace with no chart, and its name is no stray", () => {
    const { warnings, record, rejectedServices } = offer("a:2", undefined, { rooms: [below("2")] });
    expect([warnings, rejectedServices]).toEqual([[], {}]);
    const release = releaseFor(rooms("a:2"), record);
    expect(release).toMatchObject({ state: "rejected", image: undefined, holdsTemplate: true });
    expect(decoded(release.rejectedServices)).toEqual({ rooms: below("2") });
  });

  test.each([undefined, { app: "[" }])("answers to a service whose chart became %j", (chart) => {
    const rules = { app: [below("2")] };
    const { record } = judged(chart, rules, { record: judged({ app: "a:2" }, rules).record });
    expect(verdict("a:2", chart, rules, record)).toBe("rejected");
  });

  test("answers to a service whose accepted entry has lost its image", () => {
    const [chart, rules] = [{ app: "{imgae: a:1, version: 1}" }, { app: [below("2")] }];
    let { record } = judged({ app: "a:1" }, rules);
    for (let turn = 0; turn < 2; turn++) ({ record } = judged(chart, rules, { record }));
    expect(verdict("a:2", chart, rules, record)).toBe("rejected");
  });

  test.each(["a:1", "a"])("%s with the digest of a chart's release is that release", (name) => {
    const digest = `@sha256:${"a".repeat(64)}`;
    const chart = { app: `a:2${digest}` };
    const under = (value: string) => ({ app: [{ ...below(value), key: "imagetag" }] });
    expect(verdict(name + digest, chart, under("2"))).toBe("rejected");
    const { record } = offer(name + digest, chart, under("3"));
    expect(releaseFor(rooms(name + digest), record).state).toBe("accepted");
    expect(offer(name + digest, chart, under("3"), record).record).toEqual(record);
  });

  test("keeps the chart's version for its tag, with or without a digest", () => {
    const images = ["a:1", `a:1@sha256:${"a".repeat(64)}`];
    for (const [listed, named] of [images, images.toReversed()]) {
      const chart = { app: `{image: "${listed}", version: 2}` };
      expect(verdict(named, chart, { app: [below("2")] })).toBe("rejected");
    }
  });

  test("has the keys that the chart gives the same image", () => {
    const [chart, rules] = [
      { app: "{image: a:1, channel: stable}" },
      "app: [{type: exact, key: channel, value: stable}]",
    ];
    expect([verdict("a:1", chart, rules), verdict("a:2", chart, rules)]).toEqual([
      "accepted",
      "rejected",
    ]);
  });

  test("keeps those keys when the chart moves on", () => {
    const rules = "app: [{type: exact, key: channel, value: stable}, {type: noDowngrade}]";
    const charts = [1, 2].map((n) => ({
      app: `{image: a:build-${n}, version: 1.${n}, channel: stable}`,
    }));
    let { record } = offer("a:build-1", charts[0], rules);
    ({ record } = offer("a:build-1", charts[1], rules, record));
    for (const image of ["a:build-1", "a:build-2"])
      expect(verdict(image, charts[1], rules, record)).toBe("accepted");
  });

  test("is no way round the platform's veto, or round noDowngrade", () => {
    const { record } = judged({ app: "a:2" });
    const vetoed = (image: string) =>
      verdict(image, { app: "a:3" }, { platform_release: [below("2")] }, record);
    expect(["a:3", "a:2", "b:3"].map(vetoed)).toEqual(["held", "accepted", "accepted"]);
    expect(verdict("a:1", { app: "a:2" }, "app: [{type: noDowngrade}]")).toBe("rejected");
  });

  test("holds the template until it is accepted, and not once it is", () => {
    const { record } = offer("a:1", undefined, "");
    expect(releaseFor(rooms("a:2"), record)).toMatchObject({
      state: "pending",
      image: "a:1",
      holdsTemplate: true,
    });
    expect(decoded(releaseFor(rooms("a:1"), record).rejectedServices)).toEqual({});
    const tightened = offer("a:1", undefined, { rooms: [below("1")] }, record).record;
    expect(releaseFor(rooms("a:1"), tightened)).toMatchObject({
      state: "rejected",
      image: "a:1",
      holdsTemplate: false,
    });
    expect(judged(undefined, "", { record }).record.deployments.size).toBe(0);
  });
});

test("the history keeps the five releases before the accepted one", () => {
  let { record } = judged({});
  for (let n = 1; n <= 8; n++)
    ({ record } = judged({ app: `a:${n}` }, "", { record, now: later(n * HOUR) }));
  const { history } = record.services.get("app");
  expect(history.map(({ name }) => name)).toEqual(["a:7", "a:6", "a:5", "a:4", "a:3"]);
  expect(history[0].at).toBe("2026-03-04T19:00:00Z");
});

test("filters that would take too long hold every change, and leave what runs", () => {
  const { record } = judged({ kept: "kept:1.0.0", changed: "changed:1.0.0" });
  const wide = Array.from({ length: 20 }, (_, at) => [`wide${at}`, `{a: ${"b".repeat(4000)}}`]);
  const chart = { kept: "kept:1.0.0", changed: "changed:2.0.0", ...Object.fromEntries(wide) };
  const rules = { "*": [{ type: "regex", key: "a", value: "(?:aaaa){1000}" }] };
  const { services, errors } = judged(chart, rules, { record });
  expect(errors).toMatchObject([
    { key: "rules", message: expect.stringMatching(/200000000 steps/) },
  ]);
  expect(services.get("kept")).toMatchObject({ verdict: "accepted" });
  expect(services.get("changed")).toMatchObject({
    verdict: "held",
    cause: "invalidFilter",
    accepted: "changed:1.0.0",
  });
});
