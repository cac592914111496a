import { expect, test } from "vitest";
import { Sampler } from "../../../engine/monitor/sampler.ts";
import { Row } from "../../../engine/record.ts";

const SLICE = Array.from({ length: 1000 }, (_, index) => new Row(null, index, 0));

/** Offers a slice every 10 ms for 100 s, on a clock on which the condition takes `cost` ms. */
function sample({ cost = 0, matches = true, listeners = 1, waiting = 0, throttled = 0 }) {
  let [now, worked, idled] = [0, 0, 0];
  const counts = { passed: 0, shown: 0, leftOut: 0, failed: 0 };
  function where() {
    now += cost + waiting;
    worked += cost;
    return matches;
  }
  const taps = { size: listeners, redact: String };
  const tap = { taps, counts, where, room: () => Infinity, send: () => undefined };
  const sampler = new Sampler("sink:out", tap, {
    now: () => now,
    worked: () => worked,
    idled: () => idled,
  });
  for (; now < 100_000; now += 10 + throttled, idled += 10) sampler.offer(SLICE);
  return { ...counts, share: worked / (worked + idled) };
}

test("shows 100 records a second, after the first 1,000", () => {
  const { passed, shown, leftOut } = sample({});
  expect(shown).toBeGreaterThan(10_990);
  expect(shown).toBeLessThanOrEqual(11_000);
  expect(leftOut).toBe(passed - shown);
});

test.each([0.01, 1, 300])("a condition that takes %d ms gets 2% of the time", (cost) => {
  expect(sample({ cost, matches: false }).share).toBeCloseTo(0.02, 2);
});

test("under a CPU limit, it gets that share of the time that the engine is given", () => {
  expect(sample({ cost: 1, matches: false, throttled: 10 }).share).toBeCloseTo(0.02, 2);
});

test("taps share that time", () => {
  expect(sample({ cost: 1, matches: false, listeners: 4 }).share).toBeCloseTo(0.005, 3);
});

test("time in which the engine was not run is not held against a tap", () => {
  expect(sample({ cost: 0.001, waiting: 1, matches: false }).leftOut).toBe(0);
});
