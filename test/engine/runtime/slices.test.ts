// A large batch passes the steps a slice at a time. Nothing that a user sees may show it.
import { expect, test } from "vitest";
import { listSink, memorySource } from "../../../engine/connectors/memory.ts";
import { filter, map } from "../../../engine/steps/records.ts";
import { window } from "../../../engine/steps/window.ts";
import { numbers, runningSum, workbench } from "./parts.ts";

const readings = (count) =>
  numbers(1, count).map(({ value }) => ({ key: `k${value % 7}`, value, timestamp: value }));
const sums = (settings) =>
  window({ type: "tumbling", size: 100, aggregates: { sum: { fn: "sum" } }, ...settings });

test.each([
  ["a filter and a window", () => [filter(({ value }) => value % 3), sums()]],
  ["a step with state", () => [map(({ value }) => -value), runningSum(), sums()]],
  ["a shared watermark", () => [sums({ closing: "partition" }), map(({ value }) => value.sum)]],
])("one large batch gives what many small ones do, with %s", async (_, steps) => {
  const resultsOf = async (maxRecords) => {
    const [sources, out] = [{ in: memorySource(readings(5000)) }, listSink()];
    const pipeline = { sources, steps: steps(), sinks: { out }, batch: { maxRecords } };
    await workbench().engine(pipeline).run();
    return out.values;
  };
  const small = await resultsOf(700);
  expect(small.length).toBeGreaterThan(300);
  expect(await resultsOf(5000)).toEqual(small);
});

test("a failure in an early slice names its step, and commits nothing", async () => {
  const broken = { initial: () => 0, reduce: () => JSON.parse("{") };
  const steps = [sums({ aggregates: { broken } })];
  const engine = workbench().engine({ sources: { in: memorySource(readings(3000)) }, steps });
  await expect(engine.run()).rejects.toThrow(/^step "window-1": .*JSON/);
  expect(engine.status.batch).toBe(0);
});
