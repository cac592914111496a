// These tests count work, so that they hold on any machine.
import * as fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { limitsOf } from "../../../engine/runtime/run.ts";
import { Rows } from "../../../engine/state/rows.ts";
import { aggregate } from "../../../engine/steps/aggregate.ts";
import { window } from "../../../engine/steps/window.ts";
import { Driver, row, values } from "./driver.ts";

const sequence = (length, make, from = 0) => Array.from({ length }, (_, n) => make(from + n));

/** How many entries of Maps and Sets are gone through during `work`. */
async function entriesRead(work) {
  let count = 0;
  const originals = [Map, Set].map(({ prototype }) => [prototype, prototype[Symbol.iterator]]);
  for (const [prototype, original] of originals) {
    prototype[Symbol.iterator] = function () {
      count += this.size;
      return original.call(this);
    };
  }
  try {
    await work();
  } finally {
    for (const [prototype, original] of originals) prototype[Symbol.iterator] = original;
  }
  return count;
}

test.each(["countDistinct", "mode"])(
  "the work for a sliding %s does not grow with the window",
  async (fn) => {
    const driver = new Driver();
    const work = async (size) => {
      await driver.start(window({ type: "sliding", size, aggregates: { result: { fn } } }));
      await driver.feed(sequence(size + 10, (n) => row("k", n, n)));
      const more = sequence(500, (n) => row("k", n, n), size + 10);
      return entriesRead(() => driver.processor.process(more, {}));
    };
    const small = await work(200);
    expect(small).toBeGreaterThan(500);
    expect(await work(2000)).toBeLessThan(1.5 * small);
  },
);

test("the aggregates that follow a sliding window are the plain ones, also for late records", () => {
  const fns = ["countDistinct", "mode", "distinct", "collect"];
  const aggregates = Object.fromEntries(fns.map((fn) => [fn, { fn }]));
  const driver = new Driver();
  const event = fc.record({
    advance: fc.constantFrom(0, 0, 1, 2, 30),
    behind: fc.oneof(fc.constant(0), fc.nat(25)),
    // A burst gives one millisecond more values than stay in its own entry.
    burst: fc.oneof({ arbitrary: fc.constant(1), weight: 40 }, fc.constant(300)),
    x: fc.nat(6),
  });
  const plan = fc.record({
    emit: fc.constantFrom("final", "current"),
    grace: fc.nat(8),
    events: fc.array(event, { minLength: 30, maxLength: 60 }),
  });
  const property = fc.asyncProperty(plan, async ({ events, ...settings }) => {
    await driver.start(window({ type: "sliding", size: 15, ...settings, aggregates }));
    let now = 0;
    const rows = events.flatMap(({ advance, behind, burst, x }) => {
      now += advance;
      return sequence(burst, (n) => row("k", now - behind, x + n));
    });
    const results = values([...(await driver.feed(rows)), ...(await driver.drain())]);
    const plain = results.map(({ collect }) => {
      const groups = [...Map.groupBy(collect, (x) => x)];
      const [mode] = groups.reduce((a, b) => (b[1].length > a[1].length ? b : a));
      return [groups.length, mode, groups.map(([x]) => x)].join();
    });
    expect(results.map((one) => [one.countDistinct, one.mode, one.distinct].join())).toEqual(plain);
  });
  return fc.assert(property, { seed: 5, numRuns: 12, endOnFailure: true });
});

test.each(["median", "collect"])(
  "a hopping %s writes each value at most twice, however full its windows are",
  async (fn) => {
    const put = vi.spyOn(Rows.prototype, "put");
    onTestFinished(() => put.mockRestore());
    const settings = { type: "hopping", size: 40_000, step: 20_000 };
    const driver = new Driver();
    await driver.start(window({ ...settings, aggregates: { result: { fn } } }));
    const all = sequence(20_000, (n) => ((n * 7919) % 20_000) + 0.5);
    for (let from = 0; from < all.length; from += 1280) {
      await driver.feed(all.slice(from, from + 1280).map((x, n) => row("k", from + n, x)));
    }
    const written = put.mock.calls.reduce((sum, [, text]) => sum + text.split(".").length - 1, 0);
    expect(written / (2 * all.length)).toBeGreaterThanOrEqual(1);
    expect(written / (2 * all.length)).toBeLessThanOrEqual(2);

    await driver.restart();
    const result = fn === "median" ? 10_000 : all;
    expect(values(await driver.drain())).toMatchObject([{ result }, { result }]);
    expect(driver.sizes().runs).toBeUndefined();
  },
);

const lists = { aggregates: { all: { fn: "collect" } } };

test.each([
  ["a sliding window", () => window({ type: "sliding", size: 2000, ...lists })],
  ["emit: current", () => window({ type: "tumbling", size: "1h", emit: "current", ...lists })],
  ["aggregate", () => aggregate(lists)],
])("with %s, batches shrink as lists grow", async (_, make) => {
  const step = make();
  const driver = await new Driver().start(step);
  for (let from = 0; from < 4000;) {
    const { read } = limitsOf({ steps: [step] });
    const results = await driver.feed(sequence(read, (n) => row("k", n, n), from));
    expect(values(results).reduce((sum, { all }) => sum + all.length, 0)).toBeLessThan(1_100_000);
    expect(read).toBeGreaterThan(100);
    from += read;
  }
  expect(limitsOf({ steps: [step], batch: { maxRecords: 9000 } }).read).toBe(9000);
});

test("batches grow while lists are short", async () => {
  const step = window({ type: "sliding", size: 3, ...lists });
  const driver = await new Driver().start(step);
  await driver.feed(sequence(10_000, (n) => row("k", n, n)));
  expect(limitsOf({ steps: [step] }).read).toBeGreaterThan(10_000);
});
