import { describe, expect, test, vi } from "vitest";
import { aggregate } from "../../../engine/steps/aggregate.ts";
import { window } from "../../../engine/steps/window.ts";
import { Driver, row, values } from "./driver.ts";
import { AGGREGATES, aggregatesOf } from "./model.ts";

const records = { records: { fn: "count" } };
const tumbling = (rest = {}) =>
  window({ type: "tumbling", size: 10, aggregates: records, ...rest });
const start = (step, options?) => new Driver().start(step, options);
const many = (length, make) => Array.from({ length }, (_, index) => make(index));

describe("aggregates", () => {
  async function of(aggregates, ...inputs) {
    const driver = await start(tumbling({ aggregates }));
    for (const value of inputs) await driver.feed([row("k", 0, value)]);
    await driver.restart();
    const [value] = values(await driver.drain());
    const result = Object.fromEntries(Object.keys(aggregates).map((name) => [name, value[name]]));
    return { result, rejected: driver.rejected };
  }
  const ofX = async (fns, ...xs) => {
    const aggregates = Object.fromEntries(fns.map((fn) => [fn, { fn, field: "x" }]));
    return (await of(aggregates, ...xs.map((x) => ({ x })))).result;
  };

  test("null, NaN and missing are skipped; 0 and false are values", async () => {
    expect(await ofX(["count", "first", "collect"], null, undefined, false, 0)).toEqual({
      count: 2,
      first: false,
      collect: [false, 0],
    });
    expect(await ofX(["mean", "sum"], NaN, true, false)).toEqual({ mean: 0.5, sum: 1 });
    expect(await ofX(["count", "mean", "sum"], null)).toEqual({ count: 0, mean: null, sum: 0 });
  });

  test("64-bit integers are not rounded", async () => {
    const big = 2n ** 62n + 1n;
    expect(await ofX(["sum", "max", "median", "distinct"], big, big + 1n, 1)).toEqual({
      sum: 2n * big + 2n,
      max: big + 1n,
      median: big,
      distinct: [big, big + 1n, 1],
    });
    expect(await ofX(["sum"], 2 ** 53 - 1, 2)).toEqual({ sum: 2n ** 53n + 1n });
  });

  test("stddev is exact for large values that lie close together", async () => {
    expect(await ofX(["stddev"], 1e9 + 1, 1e9 + 2, 1e9 + 3)).toEqual({ stddev: 1 });
  });

  test("distinct tells 1 from '1', but not maps by the order of their fields", async () => {
    const result = await ofX(["distinct", "mode"], 1, "1", { a: 1, b: 2 }, { b: 2, a: 1 });
    expect(result).toEqual({ distinct: [1, "1", { a: 1, b: 2 }], mode: { a: 1, b: 2 } });
  });

  test("a field is found by its own name first, and then by its dots", async () => {
    const { result } = await of(
      { all: { fn: "collect", field: "a.b" } },
      { "a.b": 1 },
      { a: { b: 2 } },
    );
    expect(result).toEqual({ all: [1, 2] });
  });

  test("a record that one aggregate rejects is in none", async () => {
    const aggregates = { ...records, total: { fn: "sum", field: "x" } };
    expect(await of(aggregates, { x: "1" }, { x: 2 })).toEqual({
      result: { records: 1, total: 2 },
      rejected: ['"total" needs numbers, but the field "x" is text: convert it in an earlier step'],
    });
  });

  test("nanoseconds decide which is earliest", async () => {
    const driver = await start(aggregate({ aggregates: { value: { fn: "earliest" } } }));
    const rows = [2, 1, 3].map((nanos) => Object.assign(row("k", 0, nanos), { nanos }));
    expect(values(await driver.feed(rows))).toEqual([{ value: 2 }, { value: 1 }, { value: 1 }]);
  });

  test.each([
    { type: "session", gap: 10, grace: 100 },
    { type: "sliding", size: 100, grace: 100 },
  ])("$type windows put together parts that have outgrown their entry", async (settings) => {
    const driver = await start(
      window({ ...settings, aggregates: AGGREGATES, closing: "partition" }),
    );
    const rows = many(901, (n) => row("k", n < 900 ? (n % 2) * 16 : 8, { x: (n * 37) % 500 }));
    await driver.feed(rows);
    expect(driver.sizes()).toHaveProperty("runs");
    await driver.restart();
    const { stddev, ...expected } = aggregatesOf(rows);
    const results = values(await driver.feed([row("other", 1000)]));
    expect(results.at(-1)).toMatchObject({ ...expected, stddev: expect.closeTo(stddev) });
    expect(driver.sizes()).not.toHaveProperty("runs");
  });
});

describe("reducers", () => {
  const list = { initial: () => [], reduce: (all, { value }) => (all.push(value), all) };
  const rows = [row("k", 0, "a"), row("k", 8, "c"), row("k", 4, "b")];
  async function lists(settings, reducer) {
    const driver = await start(window({ ...settings, grace: 50, aggregates: { list: reducer } }));
    const early = await driver.feed(rows);
    await driver.restart();
    return values([...early, ...(await driver.drain())]).map((value) => value.list);
  }

  test("a result stays as it was emitted", async () => {
    const results = await lists({ type: "tumbling", size: 10, emit: "current" }, list);
    expect(results).toEqual([["a"], ["a", "c"], ["a", "c", "b"]]);
  });

  test("without merge, they see the records in arrival order", async () => {
    const text = { ...list, result: (all) => all.join("") };
    expect(await lists({ type: "session", gap: 5 }, text)).toEqual(["acb"]);
    expect(await lists({ type: "sliding", size: 4 }, text)).toEqual(["a", "ab", "cb"]);
  });

  test("merge may change what it is given", async () => {
    const merging = { ...list, merge: (a, b) => (a.push(...b), a), result: (all) => all.join("") };
    expect(await lists({ type: "sliding", size: 8 }, merging)).toEqual(["a", "ab", "abc"]);
  });
});

describe("late records", () => {
  const rows = [row("k", 25), row("k", 3), row("k", 4)];

  test("a callback is told how late", async () => {
    const onLate = vi.fn();
    const driver = await start(tumbling({ grace: 5, onLate }));
    await driver.feed(rows);
    expect(onLate.mock.calls).toEqual([
      [rows[1], 17],
      [rows[2], 16],
    ]);
    expect(driver.logged).toEqual([]);
  });

  test("a flood makes few lines in the log, which leave none out", async () => {
    const driver = await start(tumbling());
    for (const clock of [0, 1, 2]) await driver.feed(rows, { clock });
    await driver.restart();
    expect(driver.logged).toEqual([
      expect.stringMatching(/^2 records .*key "k" at 1970-01-01T00:00:00.003Z is 22ms behind/),
      expect.stringMatching(/^4 records /),
    ]);
  });
});

describe.each(["key", "partition"])("closing by %s", (closing) => {
  test("a window that the end of the input closed is never emitted again", async () => {
    const driver = await start(tumbling({ closing }));
    await driver.feed([row("k", 1)]);
    expect(await driver.drain()).toHaveLength(1);
    await driver.restart();
    await driver.feed([row("k", 2), row("k", 11)]);
    expect(values(await driver.drain())).toEqual([{ start: 10, end: 20, records: 1 }]);
    expect(driver.late).toHaveLength(1);
  });

  test("windows that wait for a slow input go out in pieces once it catches up", async () => {
    const driver = await start(tumbling({ closing }), { limit: 10 });
    const rows = [1, 11].flatMap((time) => many(95, (n) => row(`k${n}`, time, {}, 0)));
    expect(await driver.feed(rows, { watermark: 0 })).toEqual([]);
    expect(driver.processor.closedUpTo()).toBe(0);
    expect(await driver.batch([], { watermark: 10 })).toHaveLength(10);
    await driver.restart();
    expect(driver.processor.backlogged()).toBe(true);
    expect(await driver.feed([], { watermark: 10 })).toHaveLength(85);
    expect(await driver.drain()).toHaveLength(95);
    expect(driver.largest).toBe(10);
  });

  test("an input's watermark that goes back reopens nothing", async () => {
    const driver = await start(tumbling({ closing }));
    expect(await driver.feed([row("k", 1), row("k", 11)])).toHaveLength(1);
    await driver.feed([row("k", 2, {}, 2)], { watermark: 2 });
    expect(driver.late).toHaveLength(1);
  });
});

test.each([
  { type: "tumbling", size: 10 },
  { type: "sliding", size: 10 },
  { type: "session", gap: 10 },
])("$type windows with one watermark forget the keys that have gone", async (settings) => {
  const driver = await start(window({ ...settings, closing: "partition", aggregates: records }));
  await driver.feed(many(50, (n) => row(`k${n}`, n)));
  await driver.feed([row("last", 1000)]);
  expect(driver.sizes()).toEqual({ keys: 1, progress: 1 });
});

test.each([
  ["median", { type: "tumbling", size: 1e6 }],
  ["collect", { type: "session", gap: 10 }],
  ["distinct", { type: "count", count: 1e6 }],
  ["mean", { type: "sliding", size: 1e6, grace: 1e6 }],
])("one more record for a large %s in %j writes little", async (fn, settings) => {
  const driver = await start(window({ ...settings, aggregates: { it: { fn } } }));
  await driver.feed(many(20_000, (n) => row("k", n, n)));
  const writes = [...driver.tables].map((name) => vi.spyOn(driver.table(name), "set"));
  await driver.feed([row("k", 20_000, 0.5)]);
  const written = writes.flatMap(({ mock }) => mock.calls);
  const text = JSON.stringify(written, (_, value) => (value instanceof Map ? [...value] : value));
  expect(text.length).toBeLessThan(12_000);
});

test("the work for a sliding result does not grow with the window", async () => {
  let merges = 0;
  const sum = { initial: () => 0, reduce: (n) => n + 1, merge: (a, b) => (merges++, a + b) };
  const driver = await start(window({ type: "sliding", size: 2999, aggregates: { sum } }));
  const results = await driver.feed(many(6000, (n) => row("k", n)));
  expect(results.at(-1).value.sum).toBe(3000);
  expect(merges / 6000).toBeLessThan(25);
});

test("stored state fits another spelling, order or grace, but not another size", async () => {
  const [a, b] = [{ fn: "count" }, { fn: "collect" }];
  const driver = await start(tumbling({ size: "1h", aggregates: { a, b } }));
  await driver.feed([row("k", 0, "x")]);
  await driver.restart(tumbling({ size: "60m", grace: "1m", aggregates: { b, a } }));
  expect(values(await driver.drain())).toMatchObject([{ a: 1, b: ["x"] }]);
  await expect(driver.restart(tumbling({ size: "2h", aggregates: { a, b } }))).rejects.toThrow(
    'size was "1h" and is now "2h"',
  );
});

test("the library refuses what a manifest would", () => {
  expect(() => tumbling({ size: "soon" })).toThrow("size: is not a length of time");
  expect(() => tumbling({ aggregates: { a: { fn: "avg" } } })).toThrow('"a" is not valid: fn:');
});
