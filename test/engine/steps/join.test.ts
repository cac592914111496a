import { describe, expect, test } from "vitest";
import { combine, listSink, memorySource, stream } from "../../../engine/index.ts";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { seeded } from "../../support/random.ts";
import { workbench } from "../runtime/parts.ts";

/** Records of the key `k`, or of the one given, whose value says their time. */
const at = (...times) =>
  times.map((time) => {
    const [timestamp, key = "k"] = [time].flat();
    return { key, timestamp, value: { t: timestamp } };
  });
const pairsIn = (out) => out.values.map(({ t = null, r }) => [t, r?.t ?? null]);

function joining(lefts, rights, options, { job = true, bench = workbench(), ...settings } = {}) {
  const [left, right, out] = [memorySource(lefts), memorySource(rights), listSink()];
  const pipeline = stream({ left })
    .join(stream({ right }), { as: "r", ...options })
    .to({ out }, settings);
  return { ...bench, left, right, out, engine: bench.engine(pipeline, { job }) };
}

describe("an interval join", () => {
  test("includes both bounds, and gives each result the left time and the join key", async () => {
    const options = {
      type: "interval",
      before: 2,
      after: 3,
      how: "outer",
      by: () => 7,
      withBy: () => "7",
    };
    const { engine, out } = joining(at(10, 50), at(7, 8, 13, 14), options);
    await engine.run();
    const results = out.records.map(({ key, timestamp, value }) => [key, timestamp, value]);
    expect(results.sort((a, b) => a[1] - b[1])).toEqual([
      ["7", 7, { r: { t: 7 } }],
      ["7", 10, { t: 10, r: { t: 8 } }],
      ["7", 10, { t: 10, r: { t: 13 } }],
      ["7", 14, { r: { t: 14 } }],
      ["7", 50, { t: 50, r: null }],
    ]);
  });

  test("matches nothing to a null key", async () => {
    const { engine, out } = joining(at([1, null]), at([1, null]), {
      type: "interval",
      how: "outer",
    });
    await engine.run();
    expect(pairsIn(out)).toEqual([
      [1, null],
      [null, 1],
    ]);
  });

  test("lets an unmatched record leave only once both sides have passed its deadline", async () => {
    const options = { type: "interval", after: 10, how: "left" };
    const { engine, out, right } = joining(at(1, [30, "other"]), at([11, "third"]), options, {
      job: false,
    });
    await engine.run({ count: 3 });
    expect(out.values).toEqual([]);
    right.push(...at([12, "third"]));
    await engine.run({ count: 1 });
    expect(pairsIn(out)).toEqual([[1, null]]);
  });

  test("pairs a late record with what is still open, and never calls it unmatched", async () => {
    const deadLetter = listSink();
    const options = { type: "interval", after: 10, how: "outer", onLate: "deadLetter" };
    const { engine, out } = joining(at(1, 15), at([20, "other"], 16, 3), options, { deadLetter });
    await engine.run();
    expect(pairsIn(out).sort()).toEqual([
      [null, 20],
      [1, null],
      [15, 16],
    ]);
    expect(deadLetter.values.map(({ raw }) => raw.t)).toEqual([16, 3]);
  });

  test("goes on with new records after an idle close, and counts a partner that came too late", async () => {
    const options = { type: "interval", after: "1h", how: "left", idleTimeout: "20ms" };
    const { engine, out, left, right } = joining(at(1), [], options, { job: false });
    engine.start();
    await expect.poll(() => pairsIn(out)).toEqual([[1, null]]);
    right.push(...at(2, [3, "new"]));
    left.push(...at([3, "new"]));
    await expect
      .poll(() => pairsIn(out))
      .toEqual([
        [1, null],
        [3, 3],
      ]);
    await expect.poll(() => engine.status.records.late).toEqual({ "join-1": 1 });
  });

  test("with onIdle: advance, lets a record leave when its deadline has come by the clock", async () => {
    const options = {
      type: "interval",
      after: 200,
      how: "left",
      idleTimeout: "20ms",
      onIdle: "advance",
    };
    const { engine, out, left } = joining(at(1), [], options, { job: false });
    engine.start();
    await expect.poll(() => pairsIn(out)).toEqual([[1, null]]);
    left.push(...at(100));
    await expect.poll(() => engine.status.records.late).toEqual({ "join-1": 1 });
  });

  test("hands a left value without fields to onError", async () => {
    const { engine } = joining([{ key: "k", value: 5, timestamp: 1 }], at(1), { type: "interval" });
    await expect(engine.run()).rejects.toThrow(
      /step "join-1" failed on source "left", record 1: .* no fields/,
    );
  });
});

describe("an as-of join", () => {
  test("takes the latest right value that is not too old, and of equals the last", async () => {
    const rights = [...at(5), { key: "k", timestamp: 5, value: { t: "second" } }, ...at(20)];
    const { engine, out } = joining(at(4, 5, 15, 16, 20), rights, {
      type: "asof",
      within: 10,
      how: "left",
    });
    await engine.run();
    expect(pairsIn(out)).toEqual([
      [4, null],
      [5, "second"],
      [15, "second"],
      [16, null],
      [20, 20],
    ]);
  });

  test("waits until the right side has passed a record", async () => {
    const { engine, out, right } = joining(
      at(10),
      at(1, [10, "other"]),
      { type: "asof" },
      { job: false },
    );
    await engine.run({ count: 3 });
    expect(out.values).toEqual([]);
    right.push(...at(10, 11));
    await engine.run({ count: 2 });
    expect(pairsIn(out)).toEqual([[10, 10]]);
  });

  test("keeps a late right value for the records that are still to come", async () => {
    const { engine, out } = joining(at(5, 30), at(1, [20, "other"], 3), { type: "asof" });
    await engine.run();
    expect(pairsIn(out)).toEqual([
      [5, 1],
      [30, 3],
    ]);
    expect(engine.status.records.late).toEqual({ "join-1": 1 });
  });
});

describe.each([
  { type: "interval", before: 4, after: 9, how: "outer" },
  { type: "asof", how: "left", within: 30 },
])("a join of type $type", (options) => {
  function disordered(seed, count) {
    const random = seeded(seed);
    return Array.from({ length: count }, (_, index) =>
      at([index * 3 - random.pick([0, 0, 1, 4, 25]), `k${random.int(0, 2)}`]),
    ).flat();
  }

  test.each([1, 2, 3])(
    "finds the same records late wherever batches are cut, seed %i",
    async (seed) => {
      const outcome = async (maxRecords) => {
        const sides = [disordered(`left ${seed}`, 60), disordered(`right ${seed}`, 60)];
        const { engine, out } = joining(
          ...sides,
          { ...options, grace: 2 },
          { batch: { maxRecords } },
        );
        await engine.run();
        return { pairs: pairsIn(out).map(String).sort(), late: engine.status.records.late };
      };
      const whole = await outcome(1000);
      expect(whole.late["join-1"]).toBeGreaterThan(10);
      for (const maxRecords of [3, 17]) expect(await outcome(maxRecords)).toEqual(whole);
    },
  );

  test("keeps its state flat on an endless stream of new keys", async () => {
    const { engine, left, right, stateDir } = joining([], [], options, { job: false });
    const sizes = [];
    for (let round = 0; round < 4; round++) {
      const times = Array.from({ length: 2000 }, (_, index) => round * 2000 + index);
      for (const side of [left, right])
        side.push(...at(...times.map((time) => [time, `k${time >> 2}`])));
      await engine.run({ count: 4000 });
      sizes.push(inspectStore(stateDir).state.find(({ name }) => name === "join-1").entries);
    }
    expect(new Set(sizes).size).toBe(1);
    expect(sizes[0]).toBeLessThan(20);
  });
});

describe("a table join", () => {
  const row = (key, value) => ({ key, value });

  test("takes the latest value, which null deletes, and keeps the record's key", async () => {
    const rights = [row("a", 1), row("b", 2), row("a", 3), row("b", null)];
    const lefts = ["a", "b", null].map((id) => row("own", { id }));
    const { engine, out } = joining(
      lefts,
      rights,
      { type: "table", how: "left", by: ({ value }) => value.id },
      { batch: { maxRecords: 1 } },
    );
    await engine.run();
    expect(out.records.map(({ key, value }) => [key, value.r])).toEqual([
      ["own", 3],
      ["own", null],
      ["own", null],
    ]);
  });

  test("warns of rows without a key", async () => {
    const { engine, out, logs } = joining([row("a", {})], [row(null, 1), row(null, 2)], {
      type: "table",
    });
    await engine.run();
    expect([out.values, logs]).toEqual([
      [],
      [expect.stringContaining("has no key, so nothing can match it")],
    ]);
  });

  test("that is added later, with another key, gets the rows that were read before", async () => {
    const { engine } = workbench();
    const [orders, out] = [memorySource([row("1", {})]), listSink()];
    const people = stream({ people: memorySource([row("1", { mail: "a@example.com" })]) });
    const first = stream({ orders }).join(people, { type: "table", as: "byId" });
    await engine(first.to({ out })).run();
    orders.push(row("1", {}));
    const byMail = {
      type: "table",
      as: "byMail",
      by: () => "a@example.com",
      withBy: ({ value }) => value.mail,
    };
    await engine(first.join(people, byMail).to({ out })).run();
    expect(out.values.at(-1)).toEqual({
      byId: { mail: "a@example.com" },
      byMail: { mail: "a@example.com" },
    });
  });
});

test("branches share the steps before them, and a branch that is added keeps their state", async () => {
  const { engine } = workbench();
  const [source, all, large] = [memorySource(at(1, 2)), listSink(), listSink()];
  let calls = 0;
  const totals = stream({ source })
    .filter(() => ++calls > 0)
    .aggregate({ sum: { fn: "sum", field: "t" } });
  await engine(totals.to({ all })).run();
  source.push(...at(3, 4));
  await engine(
    combine([totals.to({ all }), totals.filter(({ value }) => value.sum > 6).to({ large })]),
  ).run();
  expect([all.values.map(({ sum }) => sum), large.values, calls]).toEqual([
    [1, 3, 6, 10],
    [{ sum: 10 }],
    4,
  ]);
});

test("merged streams come in order of time", async () => {
  const out = listSink();
  const [a, b] = [stream({ a: memorySource(at(1, 4)) }), stream({ b: memorySource(at(2, 3)) })];
  await workbench()
    .engine(
      b
        .map(({ value }) => value)
        .merge(a)
        .to({ out }),
    )
    .run();
  expect(out.values.map(({ t }) => t)).toEqual([1, 2, 3, 4]);
});
