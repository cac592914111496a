// Kafka's messages give the same on columns as on the general path, with and without a group.
import "../../support/second-thread.js";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, test, vi } from "vitest";
import { pipelineSchema } from "../../../crds/pipeline/index.ts";
import { BlockMaker } from "../../../engine/columns/block-maker.ts";
import { buildPipeline } from "../../../engine/manifest/build.ts";
import { engineOf } from "../../support/engines.ts";
import { batchOf, compressed } from "../../support/memory-kafka/batches.ts";
import { memoryKafka } from "../../support/memory-kafka/index.ts";
import { type Random, seeded } from "../../support/random.ts";
import { scratch } from "../../support/scratch.ts";
import { oddLines } from "./lines.ts";
import { PIPELINES } from "./pipelines.ts";
import { secondThread } from "./second-thread.ts";

const { FUZZ_TIMES = "1", FUZZ_SEED = "1" } = process.env;
const CLOCK = Date.UTC(2025, 0, 1);
const ODD_KEYS = [null, "", "é", "\ufeffa", "x".repeat(200), Buffer.of(0xff), Buffer.of(0xc3)];
const ODD_VALUES = [null, "", '{"t":1,\n"n":2}\n', '{"t":1,"n":2', '{"t":1,"n":2}x'];
/** After a value comes the count of its headers, which for these is a quote, a digit or a space. */
const HEADER_COUNTS = [1, 16, 17, 24];

/** The batches of one partition, of all sizes and codecs. */
function oddBatches(random: Random, partition: number, count: number, padding = ""): Buffer[] {
  const { chance, pick, int } = random;
  const messages = oddLines(random, count, 0.03)
    .toString("latin1")
    .split("\n")
    .map((line, index) => ({
      key: chance(0.03) ? pick(ODD_KEYS) : `${partition}-${int(1, 9)}`,
      value: chance(0.02) ? pick(ODD_VALUES) : Buffer.from(line + padding, "latin1"),
      timestamp: chance(0.01) ? -1 : CLOCK - 1e6 + index * 40,
      headers: Array.from({ length: chance(0.05) ? pick(HEADER_COUNTS) : 0 }, (_, at) => [
        `h${at}`,
        pick(["a", "é", null]),
      ]),
    }));
  const batches = [];
  while (messages.length > 0) {
    const batch = batchOf(messages.splice(0, pick([1, 20, 700])));
    batches.push(chance(0.5) ? batch : compressed(batch, pick(["gzip", "snappy", "lz4", "zstd"])));
  }
  return batches;
}

function stateOfSteps(stateDir: string) {
  const database = new Sqlite(join(stateDir, "sluice.db"), { readonly: true });
  const query = `SELECT part, partition, name, key, value, due FROM entries JOIN tables ON id = table_id
    WHERE role != 'group' ORDER BY part, partition, name, key`;
  const rows = database.prepare(query).raw().all();
  database.close();
  return rows;
}

/** A run that stops early and one to the end, on a cluster of their own. */
async function outcome(partitions: Buffer[][], source: object, rest: object, generalPath: boolean) {
  using kafka = memoryKafka();
  const { brokers } = await kafka.connect();
  kafka.addTopic("in", partitions.length);
  for (const topic of ["out", "dead"]) kafka.addTopic(topic);
  for (const [partition, batches] of partitions.entries()) kafka.append("in", partition, batches);
  const spec = pipelineSchema.parse({
    ...rest,
    sources: [{ name: "a", kafka: { brokers, topic: "in", ...source } }],
    sinks: [{ kafka: { brokers, topic: "out" } }],
    onError: "deadLetter",
    deadLetter: { kafka: { brokers, topic: "dead", messageTime: "clock" } },
  });
  const stateDir = scratch();
  const pipeline = await buildPipeline(spec, { baseDir: ".", stdout: process.stdout });
  const { engine, warnings } = engineOf({ ...pipeline, generalPath }, { stateDir, job: true });
  const runs = [];
  for (const count of [500, Infinity]) {
    await engine.run({ count });
    runs.push({ state: stateOfSteps(stateDir), records: engine.status.records });
  }
  await kafka.settled();
  return { runs, warnings, results: kafka.messages("out"), dead: kafka.messages("dead") };
}

async function onBothPaths(partitions: Buffer[][], source: object, rest: object) {
  using now = vi.spyOn(Date, "now");
  now.mockReturnValue(CLOCK);
  using added = vi.spyOn(BlockMaker.prototype, "add");
  const general = await outcome(partitions, source, rest, true);
  expect(added).not.toHaveBeenCalled();
  expect(await outcome(partitions, source, rest, false)).toEqual(general);
  expect(added.mock.results.filter(({ value }) => value).length).toBeGreaterThan(500);
  expect(general.results).not.toEqual([]);
  expect(general.dead).not.toEqual([]);
}

describe.each([
  ["without a group", {}],
  ["in a group", { group: "readers" }],
])("%s", (mode, grouping) => {
  test.each([
    ["no step", {}],
    ["no step", { key: "k", timestamp: "t" }],
    ["set and drop", { keyFormat: "bytes" }],
    ["a filter of text and optional fields", { timestamp: "t" }],
    ["the stream workload", { timestamp: "t" }],
    ["aggregates of anything", {}],
  ])("columns change no message, error or state: %s, %j", async (name, settings) => {
    for (let round = 0; round < Number(FUZZ_TIMES); round++) {
      const random = seeded(`${FUZZ_SEED} ${round} ${mode} ${name}`);
      const partitions = [0, 1].map((partition) => oddBatches(random, partition, 800));
      const rest = { ...PIPELINES[name], batch: { maxRecords: random.pick([300, 5000]) } };
      await onBothPaths(partitions, { ...grouping, ...settings }, rest);
    }
  });

  test("nor does the second thread", async () => {
    using thread = secondThread();
    const partitions = [oddBatches(seeded(`${FUZZ_SEED} ${mode}`), 0, 8000, " ".repeat(1000))];
    await onBothPaths(partitions, grouping, PIPELINES["a filter of text and optional fields"]);
    expect(thread.jobsDone).toBeGreaterThan(3);
  });

  test("a value that no step changed reaches the sink without being parsed", async () => {
    const value = (n: number) => `{"n":${n},"mark":"é"}`;
    const messages = Array.from({ length: 1000 }, (_, n) => ({ key: "a", value: value(n) }));
    using parse = vi.spyOn(JSON, "parse");
    const steps = [{ filter: "value.n >= 100" }];
    const { results } = await outcome([[batchOf(messages)]], grouping, { steps }, false);
    expect(results).toMatchObject(messages.slice(100));
    // A few are searched for fields that may be misspelt.
    expect(parse.mock.calls.filter(([text]) => text.includes('"mark"')).length).toBeLessThan(20);
  });
});
