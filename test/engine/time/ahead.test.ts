// A record that is further ahead than maxAhead flows on, and moves no watermark.
import { describe, expect, test } from "vitest";
import { pipelineSchema } from "../../../crds/pipeline/index.ts";
import { listSink, memorySource, stream } from "../../../engine/index.ts";
import { engineOf, manifestEngine, runJob } from "../../support/engines.ts";
import { jsonLines } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { startSluice } from "../../support/sluice.ts";
import { at, counting, counts, FIELDS, fileOf, minute, MODES, topics } from "./minutes.ts";

const DAY = 24 * 60;
const NOW = Math.floor((Date.now() - minute(0)) / 60_000);
const WRONG = NOW + 3650 * DAY;
const RECORDS = [at(0), at(WRONG), at(1), at(2), at(3)];
const RIGHT = ["a@0=1", "a@1=1", "a@2=1", "a@3=1"];
const dropsIt = { filter: `timestamp < ${minute(NOW)}` };

function fromFile(records, { source = {}, steps = [{ window: counting() }] as object[] } = {}) {
  const baseDir = scratch({ "data.jsonl": fileOf(...records) });
  const sources = [{ name: "data", file: { path: "data.jsonl", ...FIELDS, ...source } }];
  return [
    { sources, steps },
    { baseDir, stateDir: scratch() },
  ] as const;
}

test.each(["key", "partition"])(
  "it makes none late with closing: %s, and is counted and named",
  async (closing) => {
    const { engine, results, late, warnings } = await runJob(
      ...fromFile(RECORDS, { steps: [{ window: counting({ closing }) }] }),
    );
    expect([counts(results()), late()]).toEqual([[...RIGHT, `a@${WRONG}=1`].sort(), 0]);
    expect(engine.status.records.ahead).toEqual({ data: 1 });
    expect(warnings).toEqual([expect.stringContaining("data.jsonl line 2")]);
  },
);

test("it moves no watermark after a restart either", async () => {
  const [spec, options] = fromFile(RECORDS);
  await (await manifestEngine(spec, { ...options, job: true })).engine.run({ count: 2 });
  const { results, late } = await runJob(spec, options);
  expect([counts(results()), late()]).toEqual([[...RIGHT, `a@${WRONG}=1`].sort(), 0]);
});

test("it moves none in a downsample", async () => {
  const steps = [{ downsample: { every: "1m", fields: ["time"], aggregates: ["count"] } }];
  const { results, late } = await runJob(...fromFile(RECORDS, { steps }));
  expect([results().length, late()]).toEqual([5, 0]);
});

test("its source still holds the windows open for itself, though a filter drops it", async () => {
  const [slow, list] = [memorySource([at(0), at(WRONG)]), listSink()];
  const { engine, read, late } = engineOf(
    stream({ slow, fast: memorySource([at(0), at(1), at(2), at(3)]) })
      .filter(({ timestamp }) => timestamp < minute(NOW))
      .window(counting())
      .to({ list }),
  );
  engine.start();
  await expect.poll(read).toBe(6);
  slow.push(at(1), at(2), at(3));
  await expect.poll(read).toBe(9);
  expect([counts(list.records), late()]).toEqual([["a@0=2", "a@1=2", "a@2=2"], 0]);
});

test("it moves none when setTimestamp gives the time", async () => {
  const steps = [{ setTimestamp: "value.time" }, { window: counting() }];
  const { engine, results, late } = await runJob(
    ...fromFile(RECORDS, { source: { timestamp: undefined }, steps }),
  );
  expect([counts(results()), late()]).toEqual([[...RIGHT, `a@${WRONG}=1`].sort(), 0]);
  expect(Object.values(engine.status.records.ahead)).toEqual([1]);
});

describe.each(MODES)("from Kafka, %s", (_, mode) => {
  test.each([
    ["kept", [], [...RIGHT, `a@${WRONG}=1`].sort()],
    ["dropped by a filter", [dropsIt], RIGHT],
  ])("it makes none late behind keyBy, when it is %s", async (_, before, expected) => {
    const { kafka, source } = await topics({ in: 1 });
    kafka.write("in", 0, RECORDS);
    // A group passes on its watermark only every so often.
    const batch = { maxRecords: 1, minInterval: "group" in mode ? "250ms" : "0s" };
    const steps = [...before, { keyBy: "value.k" }, { window: counting({ closing: "partition" }) }];
    const { engine, results, late, warnings } = await runJob({
      sources: [source("in", mode)],
      steps,
      batch,
    });
    expect([counts(results()), late()]).toEqual([expected, 0]);
    expect(engine.status.records.ahead).toEqual({ in: 1 });
    expect(warnings).toContainEqual(expect.stringMatching(/partition 0.* offset 1/));
  });
});

test.each([
  ["a forecast within a year of the clock", [0, NOW + 300 * DAY], undefined, 0],
  ["a leap of years in old data", [-3650 * DAY, 0], undefined, 0],
  ["steps of under a year each", [NOW, NOW + 300 * DAY, NOW + 600 * DAY], undefined, 0],
  ["a first record, and those near it", [WRONG, WRONG + 1], undefined, 0],
  ["a leap of over a year past the clock", [0, NOW + 400 * DAY], undefined, 1],
  ["a first record, once maxAhead is given", [WRONG, 0], "365d", 1],
  ["a day past the clock, with a maxAhead of an hour", [0, NOW + DAY, NOW + 30], "1h", 1],
])("the records ahead are counted rightly for %s", async (_, minutes, maxAhead, ahead) => {
  const records = minutes.map((one) => at(one));
  const { engine, results, late } = await runJob(
    ...fromFile(records, { source: maxAhead && { maxAhead } }),
  );
  expect(engine.status.records.ahead.data ?? 0).toBe(ahead);
  expect([results().length, late()]).toEqual([minutes.length, 0]);
});

test.each([
  { file: { path: "data" } },
  { records: { rows: [{}] } },
  { generator: {} },
  { kafka: { brokers: ["kafka:9092"], topic: "in" } },
  { kinesis: { stream: "in", region: "eu-west-1" } },
  { pubsub: { project: "plant", subscription: "readings" } },
  { influxdb: { url: "http://influxdb:8086", bucket: "raw" } },
])("maxAhead is a duration in %j", (source) => {
  const [[kind, settings]] = Object.entries(source);
  const problems = (maxAhead: string) =>
    pipelineSchema.safeParse({
      sources: [{ [kind]: { ...settings, maxAhead } }],
      sinks: [{ console: {} }],
    }).error?.issues;
  expect(problems("1h")).toBeUndefined();
  expect(problems("soon")).toMatchObject([{ path: ["sources", 0, kind, "maxAhead"] }]);
});

test("the metrics count it", async () => {
  const rows = RECORDS.map(({ value }) => value);
  const pipeline = {
    sources: [{ name: "data", records: { ...FIELDS, rows } }, { generator: {} }],
    sinks: [{ console: {} }],
  };
  const flags = "--pipeline p.json --state-dir state --metrics-port 0 --metrics-host 127.0.0.1";
  const { output } = startSluice(["engine", ...flags.split(" ")], {
    cwd: scratch({ "p.json": JSON.stringify(pipeline) }),
  });
  await expect.poll(() => output.stdout).not.toBe("");
  const { port } = jsonLines(output.stderr).find((line) => line.port);
  await expect
    .poll(async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text())
    .toMatch(/^sluice_engine_records_ahead_total\{.*source="data".*\} 1$/m);
});
