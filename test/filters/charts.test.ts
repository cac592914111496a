import { expect, test } from "vitest";
import { isChart } from "../../filters/config-map.ts";
import { EMPTY_RECORD, judge } from "../../filters/index.ts";
import { nearMiss } from "../../filters/near-miss.ts";

const labels = { "sluice.dev/release-chart": "true" };
const chart = (name, data) => ({ metadata: { name, labels }, data });
const judged = (charts, record = EMPTY_RECORD) =>
  judge({ charts, filters: [], record, now: new Date() });

test("a label marks a chart, but never the record", () => {
  expect(isChart(chart("a-releases", {}))).toBe(true);
  expect(isChart(chart("containerversions-accepted", {}))).toBe(false);
  expect(isChart({ metadata: { name: "a-containerversions" } })).toBe(false);
});

test("a service on which two charts differ is held, in either order, and no other is", () => {
  const old = chart("old", { app: "r.io/app:1", same: "r.io/same:1", gone: "r.io/gone:1" });
  const next = chart("next", { app: "r.io/app:2", same: "image: r.io/same:1", more: "r.io/m:1" });
  const { record } = judged([old]);
  for (const charts of [
    [old, next],
    [next, old],
  ]) {
    const { services, errors } = judged(charts, record);
    expect(Object.fromEntries(services)).toMatchObject({
      app: { verdict: "held", accepted: "r.io/app:1" },
      same: { verdict: "accepted" },
      gone: { verdict: "accepted" },
      more: { verdict: "accepted" },
    });
    expect(errors).toMatchObject([
      { configMap: "old", key: "app", message: expect.stringContaining("the chart next offers") },
    ]);
    const pruned = judged([next], judged(charts, record).record);
    expect(pruned.services.get("app").accepted).toBe("r.io/app:2");
  }
});

test.for([
  { name: "containerversions-7d9f2hk4tb" },
  { name: "production-containerversions" },
  { name: "releases", labels: { "sluice.dev/release-chart": "yes" } },
  { name: "releases", labels: { "sluice.dev/release-charts": "true" } },
  { name: "releases", annotations: labels },
])("%j looks meant to be a chart", (metadata) => {
  expect(nearMiss({ metadata })).toMatch(
    /is no release chart: .*sluice.dev\/release-chart: "true"/,
  );
});
