import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Outage } from "../../../engine/errors.ts";
import { iterableSource } from "../../../engine/connectors/iterable.ts";
import { listSink, memorySource } from "../../../engine/connectors/memory.ts";
import { serveMonitor } from "../../../engine/monitor/server.ts";
import { numbers, runningSum, stepOf, workbench } from "./parts.ts";

test("run({count}) stops at that record, and can be called again", async () => {
  const list = listSink();
  const sources = { in: memorySource(numbers(1, 5)) };
  const engine = workbench().engine({ sources, steps: [runningSum()], sinks: { list } });
  expect(await engine.run({ count: 2 })).toEqual({ reason: "count" });
  expect(list.values).toEqual([1, 3]);
  expect(await engine.run({ count: 9 })).toEqual({ reason: "finished" });
  expect(list.values).toEqual([1, 3, 6, 10, 15]);
  expect(engine.status).toMatchObject({ phase: "finished", batch: 2 });
});

test("a timeout ends a Service, even one whose source never pauses", async () => {
  const endless = { read: ({ after = 0 }) => ({ records: [{ value: 1 }], to: after + 1 }) };
  const engine = workbench().engine({ sources: { endless } }, { job: false });
  expect(await engine.run({ timeout: "50ms" })).toEqual({ reason: "timeout" });
});

test("a stop finishes and commits the batch in hand", async () => {
  const list = listSink();
  const stopper = { write: () => void engine.stop() };
  const engine = workbench().engine({
    sources: { in: memorySource(numbers(1, 4)) },
    sinks: { stopper, list },
    batch: { maxRecords: 2, minInterval: "1h" },
  });
  expect(await engine.run()).toEqual({ reason: "stopped" });
  expect(list.values).toEqual([1, 2]);
  expect(engine.status).toMatchObject({ phase: "stopped", batch: 1 });
});

test("an idle Service writes nothing, and wakes for new records", async () => {
  const { engine, stateDir } = workbench();
  const source = memorySource(numbers(1, 1));
  let polls = 0;
  const polled = { pollInterval: 1, read: () => void polls++ };
  const list = listSink();
  const service = engine({ sources: { source, polled }, sinks: { list } }, { job: false });
  service.start();
  await expect.poll(() => service.status.batch).toBe(1);
  const log = () => statSync(join(stateDir, "sluice.db-wal"), { bigint: true }).mtimeNs;
  const [written, seen] = [log(), polls];
  await expect.poll(() => polls).toBeGreaterThan(seen + 20);
  expect(log()).toBe(written);

  source.push(...numbers(2, 2));
  await expect.poll(() => list.values).toEqual([1, 2]);
});

test("no row's watermark passes the slowest input that has not ended", async () => {
  const at = (...times) => memorySource(times.map((timestamp) => ({ value: 0, timestamp })));
  const list = listSink();
  await workbench()
    .engine({
      sources: { fast: at(100, 200, 300, 400), slow: at(10, 20) },
      steps: [stepOf((row) => [row.timestamp, row.watermark])],
      sinks: { list },
      batch: { maxRecords: 2 },
    })
    .run();
  expect(list.values).toEqual([
    [10, -Infinity],
    [20, -Infinity],
    [100, 20],
    [200, 200],
    [300, 300],
    [400, 400],
  ]);
});

test("a Job waits for a generator, which carries on where the last run stopped", async () => {
  const source = iterableSource(async function* ({ after }) {
    for (const record of numbers(after + 1, 5)) {
      await new Promise(setImmediate);
      yield record;
    }
  });
  const list = listSink();
  const engine = workbench().engine({ sources: { source }, sinks: { list } });
  await engine.run({ count: 2 });
  expect(await engine.run()).toEqual({ reason: "finished" });
  expect(list.values).toEqual([1, 2, 3, 4, 5]);
});

test("it is ready once all is open, and serves its counts as metrics", async () => {
  const opening = Promise.withResolvers();
  const sinks = { slow: { open: () => opening.promise, write() {} } };
  const sources = { in: memorySource([{ value: 1, timestamp: 5000 }]) };
  const engine = workbench().engine({ sources, sinks }, { job: false });
  const server = await serveMonitor(engine, 0, "127.0.0.1");
  onTestFinished(() => server.close());
  const get = (path) => fetch(`http://127.0.0.1:${server.address().port}${path}`);

  engine.start();
  expect([(await get("/healthz")).status, (await get("/readyz")).status]).toEqual([200, 503]);
  expect(await (await get("/metrics")).text()).not.toMatch(/^sluice_engine_checkpoint_age/m);
  opening.resolve();
  await expect.poll(() => engine.status.batch).toBe(1);
  expect((await get("/readyz")).status).toBe(200);
  await get("/metrics");
  const lines = (await (await get("/metrics")).text()).split("\n");
  expect(lines).toEqual(
    expect.arrayContaining([
      'sluice_engine_records_in_total{source="in"} 1',
      'sluice_engine_records_out_total{sink="slow"} 1',
      'sluice_engine_event_time_seconds{source="in"} 5',
      "sluice_engine_batch_duration_seconds_count 1",
      expect.stringMatching(/^sluice_engine_checkpoint_age_seconds \d/),
      expect.stringMatching(/^sluice_engine_state_bytes [1-9]/),
    ]),
  );
});

test("a source that fills a table is caught up with first, and goes no further", async () => {
  const newest = {
    kind: "lookup",
    settings: { from: "table" },
    table: {
      open: ({ state }) => ({
        process(rows) {
          for (const { value } of rows) state("entries").set("newest", value);
          return [];
        },
      }),
    },
    open: ({ globalTable }) => ({
      process: (rows) =>
        rows.map((row) => row.with([row.value, globalTable("entries").get("newest")])),
    }),
  };
  const list = listSink();
  const sources = { in: memorySource(numbers(1, 2)), table: memorySource(numbers(11, 15)) };
  const pipeline = { sources, steps: [newest], sinks: { list }, batch: { maxRecords: 2 } };
  await workbench().engine(pipeline).run({ count: 1 });
  expect(list.values).toEqual([[1, 15]]);
});

test("the readiness probe names the part that keeps it from starting, and quotes no server", async () => {
  const open = () => Promise.reject(new Outage("no answer from broker:9092"));
  const sinks = { out: { open, write() {} } };
  const engine = workbench().engine({ sources: { in: memorySource() }, sinks });
  const server = await serveMonitor(engine, 0, "127.0.0.1");
  onTestFinished(() => server.close());
  engine.start();
  const probe = () => fetch(`http://127.0.0.1:${server.address().port}/readyz`);
  await expect
    .poll(async () => (await probe()).text())
    .toBe('starting: sink "out" is unavailable\n');
});
