import { randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import { standingsIn } from "../../../cli/wait/targets.ts";
import { EMPTY_RECORD, judge, readRecord } from "../../../filters/index.ts";
import { planAcknowledgement, planStall } from "../../../operator/gate/acknowledge.ts";
import { planAnnotations } from "../../../operator/gate/annotations.ts";
import { parseChanged } from "../../../operator/gate/parsed.ts";
import { OversizedRecord, planRecord } from "../../../operator/gate/store.ts";
import { below, chartOf, filterOf, judged } from "../../filters/environment.ts";

test.each([0, 200_000, 250_000, 261_000, 262_050, 262_140])(
  "annotations fit beside %i bytes of others",
  (taken) => {
    const chart = Object.fromEntries(
      Array.from({ length: 300 }, (_, n) => [`s${n}`, "{version: é}"]),
    );
    const judgement = judged(chart, { "*": [below("2")] });
    const others = { n: "x".repeat(taken) };
    const patch = planAnnotations({ ...others, rejectedServices: "e30=" }, judgement);
    const all = Object.entries({ ...others, ...patch }).filter(([, value]) => value !== null);
    expect(Buffer.byteLength(all.flat().join(""))).toBeLessThanOrEqual(256 * 1024);
    expect(patch.rejectedServices !== null).toBe(taken <= 200_000);
    if (taken <= 262_050) expect(JSON.parse(patch["sluice.dev/verdicts"]).truncated).toBeDefined();
    expect(planAnnotations(Object.fromEntries(all), judgement)).toBeUndefined();
  },
);

describe("a record that is too large even compressed", () => {
  const at = "2026-03-04T12:00:00Z";
  const noise = randomBytes(1_100_000).toString("base64");
  const accepted = (image: string) => ({ release: { image }, at });
  const plan = (services: object) =>
    planRecord(
      { namespace: "n", deployments: [{ spec: { service: "followed" } }] },
      {
        record: { ...EMPTY_RECORD, services: new Map(Object.entries(services)) },
        findings: { errors: [], warnings: [] },
      },
    );

  test("loses its history, and the withdrawn services that nothing follows", () => {
    const desired = plan({
      app: { accepted: accepted("a:1"), history: [{ name: noise, at }] },
      followed: { accepted: accepted("b:1"), withdrawn: true },
      gone: { accepted: accepted("c:1"), withdrawn: true },
    });
    expect(Object.fromEntries(readRecord(desired).services)).toEqual({
      app: { accepted: accepted("a:1") },
      followed: { accepted: accepted("b:1"), withdrawn: true },
    });
  });

  test("is refused if that is not enough", () => {
    expect(() => plan({ app: { accepted: accepted(noise) } })).toThrow(OversizedRecord);
  });
});

test("only what has changed is parsed again", () => {
  const sources = (app: string, rules: string) => ({
    charts: [chartOf({ app })],
    filters: [filterOf(rules)],
  });
  const first = parseChanged(sources("a:1", ""), undefined);
  const reused = (next) => {
    const { chart, filter } = parseChanged(next, first);
    return [chart === first.chart, filter === first.filter];
  };
  expect(reused(sources("a:1", ""))).toEqual([true, true]);
  expect(reused(sources("a:2", ""))).toEqual([false, true]);
  expect(reused(sources("a:1", "app: []"))).toEqual([true, false]);
  expect(reused({ charts: [], filters: [] })).toEqual([false, false]);
});

test("two charts that differ hold the service, and neither is invalid", () => {
  const labels = { "sluice.dev/release-chart": "true" };
  const charts = [1, 2].map((n) => ({
    metadata: { name: `c${n}`, labels },
    data: { a: `a:${n}` },
  }));
  const judgement = judge({ charts, filters: [], record: EMPTY_RECORD, now: new Date() });
  for (const chart of charts) {
    expect(planAcknowledgement(chart, judgement)).toMatchObject({
      "sluice.dev/invalid": null,
      "sluice.dev/held": expect.stringContaining("offers another release"),
    });
  }
});

test("a stalled gate fails a sync, with one write, until its next good turn", () => {
  const chart = chartOf({ a: "a:1" });
  chart.metadata.annotations = planStall(chart, "No room.");
  expect(planStall(chart, "Still no room.")).toBeUndefined();
  const deployments = [{ metadata: { name: "rooms" }, spec: { service: "a" } }];
  const named = { deployments: new Map([["rooms", undefined]]), configMaps: new Map() };
  expect(
    standingsIn({ deployments, configMaps: [chart] }, named).get("configmap/containerversions"),
  ).toEqual({ state: "failed", message: "The release gate is stalled. No room." });
  expect(planAcknowledgement(chart, judged({ a: "a:1" }))["sluice.dev/invalid"]).toBeNull();
});
