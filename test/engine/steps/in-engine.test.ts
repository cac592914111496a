import { expect, onTestFinished, test } from "vitest";
import { Outage } from "../../../engine/errors.ts";
import { listSink, memorySource } from "../../../engine/connectors/memory.ts";
import { Engine } from "../../../engine/engine.ts";
import { keyBy } from "../../../engine/steps/records.ts";
import { window } from "../../../engine/steps/window.ts";
import { withState } from "../../../engine/steps/own-code/with-state.ts";
import { scratch } from "../../support/scratch.ts";

const aggregates = { records: { fn: "count" } };
const tumbling = (rest = {}) => window({ type: "tumbling", size: 10, aggregates, ...rest });
const at = (...times) => times.map((timestamp) => ({ key: "k", value: 1, timestamp }));

function engineFor(pipeline, job) {
  const out = listSink();
  const log = { info() {}, warn() {} };
  const engine = new Engine({ ...pipeline, sinks: { out } }, { stateDir: scratch(), job, log });
  onTestFinished(() => engine.stop());
  return { engine, out };
}

test.each([{}, { closing: "partition" }, { type: "count", count: 5, size: undefined }])(
  "idleTimeout closes the windows of a Service whose input is quiet: %j",
  async (settings) => {
    const steps = [tumbling({ ...settings, idleTimeout: "20ms" })];
    const { engine, out } = engineFor({ sources: { a: memorySource(at(1, 2)) }, steps }, false);
    engine.start();
    await expect.poll(() => out.values).toMatchObject([{ records: 2 }]);
  },
);

test("a window waits for the slowest source", async () => {
  const sources = { fast: memorySource(at(1, 25)), slow: memorySource(at(2)) };
  const { engine, out } = engineFor({ sources, steps: [tumbling()] }, false);
  await engine.run({ count: 3 });
  expect(out.values).toEqual([]);
  sources.slow.push(...at(3), { key: "other", value: 1, timestamp: 12 });
  await engine.run({ count: 2 });
  expect(out.values).toEqual([{ start: 0, end: 10, records: 3 }]);
  expect(engine.status.watermarks).toEqual({ "window-1": 12 });
});

test("a source that is idle holds no window open", async () => {
  const sources = { busy: memorySource(at(1, 25)), silent: memorySource() };
  const { engine, out } = engineFor({ sources, steps: [tumbling({ idleTimeout: "20ms" })] }, false);
  engine.start();
  await expect.poll(() => out.values.map(({ start }) => start)).toEqual([0, 20]);
});

test("a late record reaches the dead letter sink with how late it was", async () => {
  const deadLetter = listSink();
  const steps = [tumbling({ onLate: "deadLetter" })];
  const { engine } = engineFor(
    { sources: { a: memorySource(at(25, 3)) }, steps, deadLetter },
    true,
  );
  await engine.run();
  expect(deadLetter.values).toMatchObject([
    { position: "record 2", failedAt: "window-1", cause: expect.stringContaining("22ms behind") },
  ]);
});

test.each([7, 50_000])("a window of windows loses nothing in batches of %i", async (maxRecords) => {
  const records = Array.from({ length: 400 }, (_, n) => ({
    key: `k${n % 40}`,
    value: 1,
    timestamp: n >> 2,
  }));
  const steps = [
    window({ type: "hopping", size: 20, step: 10, closing: "partition", aggregates }),
    keyBy(() => "all"),
    tumbling({ aggregates: { records: { fn: "sum", field: "records" } } }),
  ];
  const pipeline = { sources: { a: memorySource(records) }, steps, batch: { maxRecords } };
  const { engine, out } = engineFor(pipeline, true);
  await engine.run();
  expect(out.values.map((value) => value.records)).toEqual([40, ...Array(9).fill(80), 40]);
});

test("a call that meets an outage is repeated, and counts once", async () => {
  let calls = 0;
  const step = withState(async (_, state) => {
    state.set((state.get() ?? 0) + 1);
    if (++calls === 2) throw new Outage("down", { retryAfter: 1 });
    return state.get();
  });
  const { engine, out } = engineFor(
    { sources: { a: memorySource(at(1, 2, 3)) }, steps: [step] },
    true,
  );
  await engine.run();
  expect(out.values).toEqual([1, 2, 3]);
});
