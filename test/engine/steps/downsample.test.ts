import * as fc from "fast-check";
import { expect, test } from "vitest";
import { downsampleSchema } from "../../../crds/pipeline/steps/downsample.ts";
import { check, formatProblem } from "../../../validation/problem.ts";
import { Driver, fromSpec, row, values } from "./driver.ts";

const start = async (downsample, options) =>
  new Driver().start(await fromSpec({ downsample }), options);
const all = async (driver, rows) => [...(await driver.feed(rows)), ...(await driver.drain())];
const seen = (rows) => rows.map(({ key, timestamp, value }) => [key, timestamp, value]);

test("by default it takes the mean of numbers and the last of the rest, for each key", async () => {
  const rows = [
    row("a", 9, { x: 1, s: "late", time: 9 }),
    row("a", 2, { x: 2, s: "early", on: false, none: null }),
    row("a", 30, { x: 5 }),
    row("b", 0, { y: NaN, z: 0 }),
  ];
  expect(seen(await all(await start({ every: "10ms" }), rows))).toEqual([
    ["a", 0, { x: 1.5, s: "late", on: false }],
    ["b", 0, { z: 0 }],
    ["a", 30, { x: 5 }],
  ]);
});

test("results are named by as, by suffix, or by their aggregate", async () => {
  const aggregates = [
    "min",
    { fn: "mean", suffix: "" },
    { fn: "max", as: { x: "peak" }, suffix: "_top" },
    { fn: "percentile", p: [25, 99.5] },
  ];
  const driver = await start({ every: "1s", aggregates, nonNumeric: [], notFields: ["z"] });
  const rows = [0, 200].map((x) => row("a", x, { x, y: 1, z: 1, s: "" }));
  expect(values(await all(driver, rows))).toEqual([
    {
      ...{ x_min: 0, x: 100, peak: 200, x_p25: 50, "x_p99.5": 199 },
      ...{ y_min: 1, y: 1, y_top: 1, y_p25: 1, "y_p99.5": 1 },
    },
  ]);
});

test("copy passes the points on at once, beside any aggregates", async () => {
  const point = row("a", 5, { x: 1, s: "t", z: 0 });
  const only = await start({ every: "1s", aggregates: ["copy"], notFields: ["z"], fill: "zero" });
  expect(seen(await all(only, [point]))).toEqual([["a", 5, { x: 1, s: "t" }]]);
  const both = await start({ every: "1s", aggregates: ["copy", "max"], fields: ["x", "s"] });
  expect(values(await all(both, [point]))).toEqual([
    { x: 1, s: "t" },
    { x_max: 1, s_last: "t" },
  ]);
});

test("groupBy makes tags of fields, and results keep one type", async () => {
  const driver = await start({ every: "1s", groupBy: ["site"], aggregates: ["count", "mean"] });
  const rows = ["a", "b"].map((key) => row(key, 0, { site: "x y", n: 20 }));
  const [{ key, value, roles }] = await all(driver, rows);
  expect([key, value]).toEqual(["site=x\\ y", { site: "x y", n_count: 2, n_mean: 20 }]);
  expect(Object.fromEntries(roles)).toEqual({ site: "tag", n_count: "integer" });
});

test("records that name a measurement, and have no tags, stay apart by their keys", async () => {
  const rows = [row("a", 0, { _measurement: "m", x: 1 }), row("b", 0, { _measurement: "m", x: 2 })];
  const results = await all(await start({ every: "1s" }), [
    ...rows,
    row("a", 0, { _measurement: "n", x: 3 }),
  ]);
  expect(results.map(({ key, value }) => `${key} ${value.x}`)).toEqual([
    "m,key=a 1",
    "m,key=b 2",
    "n,key=a 3",
  ]);
});

test("a record that does not fit is rejected whole", async () => {
  const driver = await start({ every: "1s", aggregates: [{ fn: "sum", as: "total" }] });
  const given = [{ x: 1 }, { x: 2, y: 1 }, { x: "3" }, 4, { x: 5 }];
  expect(
    values(
      await all(
        driver,
        given.map((value) => row("a", 0, value)),
      ),
    ),
  ).toEqual([{ total: 6 }]);
  expect(driver.rejected).toEqual(
    ['both be written as "total"', '"x" is text', "has no fields"].map((part) =>
      expect.stringContaining(part),
    ),
  );
});

test("a long gap is filled up to maxEmpty, a batch's worth at a time", async () => {
  const driver = await start({ every: "1ms", fill: "previous", maxEmpty: 25 }, { limit: 10 });
  const results = await all(driver, [row("a", 0, { x: 1 }), row("a", 1e12, { x: 2 })]);
  expect(results.map(({ timestamp }) => timestamp)).toEqual([...Array(26).keys(), 1e12]);
  expect(driver.largest).toBe(10);
});

test("a late record is counted, and a pause closes windows", async () => {
  const driver = await start({ every: "10ms", grace: "5ms", idleTimeout: "1s" });
  const rows = [0, 14, 1, 15, 2].map((x) => row("a", x, { x }));
  expect(values(await driver.feed(rows))).toEqual([{ x: 0.5 }]);
  expect(driver.late).toEqual([rows[4]]);
  expect(values(await driver.feed([], { quietFor: 1000 }))).toEqual([{ x: 14.5 }]);
});

test("what the source has covered closes the windows of silent series too", async () => {
  const driver = await start({ every: "10ms", fill: "null" });
  const covering = (from, to) => ({ coverage: { from, to, settled: to } });
  expect(await driver.feed([row("a", 1, { x: 1 })], covering(0, 5))).toEqual([]);
  expect(values(await driver.feed([], covering(5, 20)))).toEqual([{ x: 1 }, { x: null }]);
});

test("a look-back into an open window counts nothing twice, and leaves no state", async () => {
  const driver = await start({ every: "10ms", aggregates: ["median", "count"] });
  const times = Array.from({ length: 600 }, (_, at) => Math.floor(at / 20));
  const pass = (from, to) => {
    const rows = times.filter((time) => time >= from && time < to).map((x) => row("a", x, { x }));
    return driver.feed(rows, { coverage: { from, to, settled: from } });
  };
  const results = [...(await pass(0, 18)), ...(await pass(12, 29)), ...(await pass(5, 30))];
  expect(values(results)).toEqual(
    [4.5, 14.5, 14.5, 24.5].map((x_median) => ({ x_median, x_count: 200 })),
  );
  expect(Object.keys(driver.sizes()).sort()).toEqual(["counters", "progress"]);
});

const record = fc.record({
  key: fc.constantFrom("a", "b", null),
  time: fc.nat(60),
  value: fc.dictionary(fc.constantFrom("x", "y"), fc.option(fc.integer({ min: -9, max: 9 })), {
    noNullPrototype: true,
  }),
});
const step = fc.oneof(
  fc.record({
    downsample: fc.record({
      every: fc.constant("10ms"),
      period: fc.constantFrom("10ms", "25ms"),
      aggregates: fc.constant(["sum", "last", "median", "count"]),
      fill: fc.constantFrom("none", "null", "zero", "previous"),
      closing: fc.constantFrom("key", "partition"),
      grace: fc.constantFrom("0s", "20ms"),
    }),
  }),
  fc
    .constantFrom("movingAverage", "tripleEma")
    .map((kind) => ({ [kind]: { points: 3, field: "x" } })),
);

test("results depend neither on where batches are cut nor on what is in memory", async () => {
  const driver = new Driver();
  const property = fc.asyncProperty(
    step,
    fc.array(record, { maxLength: 12 }),
    async (spec, records) => {
      const rows = records.map(({ key, time, value }) => row(key, time, value));
      const sorted = (results) =>
        seen(results).sort((a, b) => `${a[0]}`.localeCompare(`${b[0]}`) || a[1] - b[1]);
      const whole = await all(await driver.start(await fromSpec(spec)), rows);
      await driver.start(await fromSpec(spec), { limit: 3 });
      const cut = [];
      for (const one of rows) {
        cut.push(...(await driver.feed([one])));
        driver.evict();
      }
      expect(sorted([...cut, ...(await driver.drain())])).toEqual(sorted(whole));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

test("an outlier leaves no trace in a moving average", async () => {
  const driver = await new Driver().start(
    await fromSpec({ movingAverage: { points: 2, field: "x" } }),
  );
  const results = await driver.feed([1e20, 1, 2, 4].map((x, at) => row("a", at, { x })));
  expect(values(results).slice(1)).toEqual([{ x: 1.5 }, { x: 3 }]);
});

test.each([
  [{ every: "0s" }, "every: must be more than zero"],
  [{ period: "1s" }, "every: is longer than the window"],
  [{ fill: null }, 'fill: is empty: write "null" in quotes'],
  [{ aggregates: ["percentile"] }, "aggregates[0]: needs p"],
  [{ aggregates: ["max", "max"] }, "aggregates[1]: gives its result the same name"],
  [{ aggregates: ["avg"] }, "mean"],
  [{ nonNumeric: ["mean"] }, "nonNumeric[0]"],
])("%j is refused", (settings, message) => {
  const { problems } = check(downsampleSchema, { every: "1m", ...settings });
  expect(problems.map(formatProblem)).toEqual([expect.stringContaining(message)]);
});
