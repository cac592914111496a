// Steps that give records another time than their source did: setTimestamp, and time: clock.
import { expect, test } from "vitest";
import { pipelineSchema } from "../../../crds/pipeline/index.ts";
import { listSink, memorySource, stream } from "../../../engine/index.ts";
import { engineOf, runJob } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";
import { Driver, fromSpec, row, values } from "../steps/driver.ts";

const aggregates = { n: { fn: "count" } } as const;
const HOUR = 3_600_000;
const hourly = { type: "tumbling", size: "1h", aggregates } as const;
const records = (rows, settings = {}) => [{ records: { rows, ...settings } }];

test("the items of a record fall into the windows of their own times", async () => {
  const readings = [{ t: "2026-01-05T09:00:00Z" }, { t: "2026-01-05T10:00:00Z" }];
  const { results, late } = await runJob({
    sources: records([{ sent: "2026-01-05T11:00:00Z", readings }], { timestamp: "sent" }),
    steps: [{ expand: "value.readings" }, { setTimestamp: "value.t" }, { window: hourly }],
  });
  expect(results()).toMatchObject(readings.map(({ t }) => ({ start: Date.parse(t), n: 1 })));
  expect(late()).toBe(0);
});

test("a new time that is no time follows onError", async () => {
  const spec = { sources: records([{ t: "soon" }]), steps: [{ setTimestamp: "value.t" }] };
  await expect(runJob(spec)).rejects.toThrow('the new time is "soon": give milliseconds');
});

function restamping(times, options, window = {}) {
  const source = memorySource(times.map((value) => ({ value, timestamp: 0 })));
  const list = listSink();
  const pipeline = stream({ source })
    .setTimestamp(({ value }) => value)
    .window({ ...hourly, closing: "partition", ...window })
    .to({ list });
  return { ...engineOf(pipeline, options), list, source };
}

test("a new time that is too far ahead closes no window, after a restart too", async () => {
  const stateDir = scratch();
  await restamping([HOUR], { stateDir }).engine.run({ count: 1 });
  const times = [HOUR, Date.UTC(2999), HOUR + 1, 2 * HOUR];
  const { engine, list, warnings, late } = restamping(times, { stateDir });
  await engine.run({ count: 3 });
  expect(list.values).toEqual([{ start: HOUR, end: 2 * HOUR, n: 2 }]);
  expect(engine.status.records.ahead).toEqual({ "setTimestamp-1": 1 });
  expect(warnings).toEqual([expect.stringContaining("too far ahead to move a watermark")]);
  expect(late()).toBe(0);
});

test("idleness passes through setTimestamp", async () => {
  const { engine, list } = restamping([HOUR], {}, { idleTimeout: "50ms" });
  engine.start();
  await expect.poll(() => list.values).toEqual([{ start: HOUR, end: 2 * HOUR, n: 1 }]);
});

test("adding setTimestamp leaves the state of later steps under its name", async () => {
  const stateDir = scratch();
  const steps = [{ aggregate: { aggregates } }];
  await runJob({ sources: records([{}]), steps }, { stateDir });
  const { results, warnings } = await runJob(
    { sources: records([{}, {}]), steps: [{ setTimestamp: "0" }, ...steps] },
    { stateDir },
  );
  expect([results(), warnings]).toEqual([[{ key: null, n: 2 }], []]);
});

test.each([
  { window: { type: "tumbling", size: "1s", aggregates } },
  { downsample: { every: "1s", aggregates: ["count"] } },
])("by the clock, only the batch's clock counts, and it never goes back: %j", async (spec) => {
  const [[kind, settings]] = Object.entries(spec);
  const driver = await new Driver().start(
    await fromSpec({ [kind]: { ...settings, time: "clock" } }),
  );
  const at = (clock, ...times) =>
    driver.feed(
      times.map((time) => row("k", time, { n: 1 }, time)),
      { clock, watermark: -Infinity },
    );
  expect(await at(5100, 9e12, 0)).toEqual([]);
  await driver.restart();
  expect(await at(300, 7)).toEqual([]);
  expect(await at(5999)).toEqual([]);
  const results = await at(6000, 1);
  expect(results).toMatchObject([{ timestamp: 5000, value: { n: 3 } }]);
  expect(values(await at(7000))).toMatchObject([{ n: 1 }]);
  expect(driver.late).toEqual([]);
});

test("windows by the clock close with no further record, and time runs on behind them", async () => {
  const source = memorySource(["a", "b"].map((key) => ({ key, value: 1, timestamp: 0 })));
  const list = listSink();
  const began = Date.now();
  const pipeline = stream({ source })
    .window({ type: "session", gap: "50ms", time: "clock", aggregates })
    .withState(({ value }, _, timers) => timers.set(value.end + 300), { onTimer: (timer) => timer })
    .to({ list });
  engineOf(pipeline).engine.start();
  await expect
    .poll(() => list.values, { timeout: 30_000 })
    .toMatchObject([{ key: "a" }, { key: "b" }]);
  expect(list.values[0].timestamp).toBeGreaterThanOrEqual(began + 350);
}, 40_000);

test.each([
  { window: { ...hourly, time: "clock", grace: "1s" } },
  { downsample: { every: "1h", time: "clock", closing: "key" } },
  { window: { type: "count", count: 2, time: "clock", aggregates } },
])("what does not go with time: clock is refused: %j", (step) => {
  const spec = { sources: records([{}]), steps: [step], sinks: [{ console: {} }] };
  expect(pipelineSchema.safeParse(spec).error.issues[0].message).toContain("is not for");
});

test.each([
  [{ downsample: { every: "1mo", offset: "-2h" } }, "2025-05-31T22:00:00Z"],
  [{ window: { ...hourly, size: "1d", offset: "-90m" } }, "2025-05-31T22:30:00Z"],
])("a negative offset moves the bounds earlier: %j", async (step, start) => {
  const { results } = await runJob({
    sources: records([{ at: "2025-05-31T23:00:00Z", v: 1 }], { timestamp: "at" }),
    steps: [step, { map: "{'at': timestamp}" }],
  });
  expect(results()).toMatchObject([{ at: Date.parse(start) }]);
});
