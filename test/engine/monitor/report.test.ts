import { expect, onTestFinished, test } from "vitest";
import { Outage } from "../../../engine/errors.ts";
import { serveMonitor } from "../../../engine/monitor/server.ts";
import { Rates } from "../../../engine/runtime/rates.ts";
import { mergeReports } from "../../../report/merge.ts";
import { checkReport } from "../../../report/read.ts";
import { runJob, startService } from "../../support/engines.ts";
import { memoryKafka } from "../../support/memory-kafka/index.ts";
import { scratch } from "../../support/scratch.ts";
import { clicks, START, steps } from "../checkpoint/kafka/clicks.ts";
import { numbers } from "../runtime/parts.ts";
import { fedEngine, tapOn } from "./fed.ts";

const nodeOf = (report, id: string) => report.nodes.find((node) => node.id === id);
const reportOf = ({ engine }) => checkReport(JSON.parse(JSON.stringify(engine.report())));

test("counts each node, and tells a source from a sink of the same name", async () => {
  const times = [1000, 2000, 9000, 1500].map((time) => JSON.stringify({ time, ok: true }));
  const lines = [...times, "{", '{"time": 9001}', '{"time": 9002, "ok": false}'];
  const job = await runJob(
    {
      sources: [{ file: { path: "in.jsonl", timestamp: "time" } }],
      steps: [
        { name: "ok", filter: "value.ok" },
        { window: { type: "tumbling", size: "5s", aggregates: { all: { fn: "count" } } } },
      ],
      sinks: [{ file: { path: "out" } }, { console: {}, when: "value.all > 1" }],
      onError: "deadLetter",
      deadLetter: { file: { path: "dead" } },
    },
    { baseDir: scratch({ "in.jsonl": `${lines.join("\n")}\n` }) },
  );
  const report = reportOf(job);
  expect(report.nodes.map((node) => [node.id, node.in, node.out, node.errors, node.late])).toEqual([
    ["source:file", 7, 6, 1, 0],
    ["step:ok", 6, 4, 1, 0],
    ["step:window-1", 4, 2, 0, 1],
    ["sink:file", 2, 2, 0, 0],
    ["condition:console", 2, 1, 0, 0],
    ["sink:console", 1, 1, 0, 0],
    ["deadLetter:deadLetter", 2, 2, 0, 0],
  ]);
  expect(report).toMatchObject({ phase: "finished", read: 7, written: 3, errors: 2, late: 1 });
  expect(report).toMatchObject({ inputWaits: false, lastError: { node: "step:ok" } });
  expect(report.readRate / report.writeRate).toBeCloseTo(7 / 3, 1);
});

test("in an outage, input waits and is not counted, and the server is not quoted", async () => {
  let down = true;
  const write = () => {
    if (down) throw new Outage("the server says private things");
  };
  const fed = fedEngine({ sinks: { out: { write } } });
  await expect.poll(() => reportOf(fed)).toMatchObject({ phase: "running", inputWaits: false });
  fed.give(numbers(1, 3));
  await expect.poll(() => fed.engine.status.retries.out).toBeGreaterThan(0);
  const { outage, ...during } = reportOf(fed);
  expect(outage.cause).toBe('sink "out" is unavailable');
  expect(during).toMatchObject({ inputWaits: true, read: 0, busySince: expect.any(Number) });
  expect(nodeOf(during, "source:in").out).toBe(0);
  const { out: retries } = fed.engine.status.retries;
  await expect.poll(() => fed.engine.status.retries.out).toBeGreaterThan(retries);
  expect(reportOf(fed).outage).toEqual(outage);

  down = false;
  await expect.poll(() => reportOf(fed)).toMatchObject({ inputWaits: false, written: 3 });
  expect(reportOf(fed).outage).toBeUndefined();
});

test("serves the report over HTTP, whole and brief", async () => {
  const { engine, feed } = fedEngine();
  await feed([{ value: "private" }]);
  const server = await serveMonitor(engine, 0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  const get = async (path) =>
    (await fetch(`http://127.0.0.1:${server.address().port}${path}`)).text();
  const [whole, brief] = [await get("/status"), await get("/status?nodes=false")];
  expect(checkReport(JSON.parse(whole))).toMatchObject({ read: 1, nodes: [{ out: 1 }, { in: 1 }] });
  expect(checkReport(JSON.parse(brief))).toMatchObject({ read: 1, nodes: [] });
  expect(whole).not.toContain("private");
});

test("a window behind a window is held back by that", async () => {
  const window = (size) => ({
    window: { type: "tumbling", size, closing: "partition", aggregates: { all: { fn: "count" } } },
  });
  using kafka = memoryKafka();
  kafka.addTopic("clicks");
  kafka.write(
    "clicks",
    0,
    [0, 90_000].map((time) => ({ value: { time: START + time } })),
  );
  const { brokers } = await kafka.connect();
  const service = await startService({
    sources: [{ kafka: { brokers, topic: "clicks", timestamp: "time" } }],
    steps: [window("1m"), window("1h")],
  });
  await expect.poll(service.read).toBe(2);
  expect(reportOf(service).nodes.slice(1, 3)).toMatchObject([
    { watermark: START + 90_000, heldBy: { node: "source:kafka" } },
    { watermark: START + 60_000, heldBy: { node: "step:window-1" } },
  ]);
  await service.engine.stop();
});

test.each([
  ["without a group", undefined, 1],
  ["in a group", "views", 2],
])("%s, it names the partition that holds a window back", async (_, group, replicas) => {
  using kafka = memoryKafka();
  kafka.addTopic("clicks", 2);
  const { brokers } = await kafka.connect();
  const sources = [{ kafka: { brokers, topic: "clicks", group, timestamp: "time" } }];
  const services = await Promise.all(
    Array.from({ length: replicas }, (_, at) =>
      startService({ sources, steps: steps() }, { member: `views-${at}` }),
    ),
  );
  const merged = () => mergeReports(services.map(reportOf));
  const window = () => nodeOf(merged(), "step:window-1");
  const heldBy = (number) => ({
    node: "source:kafka",
    partition: `topic "clicks" partition ${number}`,
  });
  await expect
    .poll(() => services.map(({ engine }) => engine.status.lag.length))
    .toEqual(services.map(() => 2 / replicas));
  const taps = await Promise.all(services.map(({ engine }) => tapOn(engine, { at: "kafka" })));

  kafka.write("clicks", 0, clicks(300));
  await expect.poll(window).toMatchObject({ in: 300, out: 0, heldBy: heldBy(1) });
  expect(window().watermark).toBeUndefined();
  kafka.write("clicks", 1, clicks(1, 500));
  await expect
    .poll(window)
    .toMatchObject({ in: 301, out: 22, watermark: START + 2990, heldBy: heldBy(0) });
  await expect.poll(merged).toMatchObject({ read: 301, written: 22, lag: 0, inputWaits: false });
  expect(nodeOf(merged(), "repartition:window-1")).toEqual(
    group && expect.objectContaining({ in: 301, out: 301 }),
  );
  const tapped = await Promise.all(taps.map(({ rest }) => rest()));
  expect(tapped.reduce((sum, { counts }) => sum + counts.passed, 0)).toBe(301);
});

test.each([undefined, "stuck"])(
  "records that are not committed are lag (group: %s)",
  async (group) => {
    using kafka = memoryKafka();
    kafka.addTopic("clicks");
    kafka.write("clicks", 0, clicks(64));
    const { brokers } = await kafka.connect();
    const module = "export default (record) => globalThis.release.then(() => record.value);";
    const { promise, resolve } = Promise.withResolvers();
    globalThis.release = promise;
    const service = await startService(
      {
        sources: [{ kafka: { brokers, topic: "clicks", group } }],
        steps: [{ module: { path: "wait.mjs" } }],
      },
      { baseDir: scratch({ "wait.mjs": module }) },
    );
    try {
      await expect
        .poll(() => reportOf(service))
        .toMatchObject({ read: 0, lag: 64, inputWaits: true });
    } finally {
      resolve();
    }
    await expect
      .poll(() => reportOf(service))
      .toMatchObject({ read: 64, lag: 0, inputWaits: false });
    await service.engine.stop();
  },
);

test("a rate is that of the last half minute, or of the time since the start", () => {
  const rates = new Rates(0);
  const addUntil = (from, to) => {
    for (let now = from; now < to; now += 100) rates.add({ a: 5 }, now);
  };
  addUntil(0, 10_000);
  expect(rates.at(10_000)).toEqual({ a: 50 });
  addUntil(10_000, 60_000);
  expect(rates.at(59_999).a).toBeCloseTo(50, 0);
  expect(rates.at(74_999).a).toBeCloseTo(25, 0);
  expect(rates.at(90_000)).toEqual({});
});
