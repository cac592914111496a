// A group with state whose input gets more partitions.
import { describe, expect, onTestFinished, test } from "vitest";
import { runs } from "../../../fuzz/inputs.ts";
import { runJob, startService } from "../../../support/engines.ts";
import { memoryKafka } from "../../../support/memory-kafka/index.ts";
import { scratch } from "../../../support/scratch.ts";
import { drawScenario } from "../scenario.ts";
import { runTrial } from "../trial.ts";

const { seed, numRuns } = runs(1);

describe.concurrent("ordered input gives the plain result while its topics grow", () => {
  for (let round = seed; round < seed + numRuns; round++) {
    test.each([
      ["group", "keyBy, tumbling", 1, 3],
      ["group", "session, keyBy, hopping", 2, 5],
      ["group", "downsample", 3, 4],
      ["kafka", "tumbling", 2, 3],
    ] as const)(`seed ${round}: %s, %s, from %i to %i`, (mode, pipeline, first, partitions) =>
      runTrial({
        ...drawScenario(`${round} growth ${pipeline}`, mode, pipeline),
        ...{ job: false, scattered: true, partitionsAtFirst: first, partitions },
      }),
    );
  }
});

const COUNT = { name: "count", aggregate: { aggregates: { n: { fn: "count" } } } };
const GUARDED = [{ keyBy: "key" }, COUNT];

async function groupOn(topics: Record<string, number>) {
  const kafka = memoryKafka();
  onTestFinished(() => kafka[Symbol.dispose]());
  const { brokers } = await kafka.connect();
  const sources = Object.entries(topics).map(([topic, partitions]) => {
    kafka.addTopic(topic, partitions);
    return { name: topic, kafka: { brokers, topic, group: "g" } };
  });
  const write = (topic: string, partition: number) =>
    kafka.write(topic, partition, [{ key: "k", value: {} }]);
  const job = async (spec: object, options = {}) =>
    (await runJob({ sources, ...spec }, options)).results().map(({ n }) => n);
  return { kafka, sources, write, job };
}

test("a key keeps its state behind a repartition, on any disk and through a reset", async () => {
  const { kafka, write, job } = await groupOn({ in: 2 });
  const stateDir = scratch();
  write("in", 1);
  expect(await job({ steps: GUARDED }, { stateDir })).toEqual([1]);
  kafka.grow("in", 5);
  for (const partition of [0, 2, 4]) write("in", partition);
  expect(await job({ steps: GUARDED }, { stateDir })).toEqual([2, 3, 4]);
  write("in", 4);
  expect(await job({ steps: GUARDED })).toEqual([5]);
  const reset = { id: "again", startAt: "earliest" };
  expect(await job({ steps: GUARDED }, { reset })).toEqual([1, 2, 3, 4, 5]);
});

test("an added partition is read from its start, also once the group's offsets have expired", async () => {
  const { kafka, sources, write, job } = await groupOn({ in: 1 });
  const latest = sources.map((one) => ({ ...one, kafka: { ...one.kafka, startAt: "latest" } }));
  await job({ sources: latest, steps: GUARDED });
  kafka.expireOffsets("g", "in");
  kafka.grow("in", 2);
  for (const partition of [0, 1]) write("in", partition);
  expect(await job({ sources: latest, steps: GUARDED })).toEqual([1, 2]);
});

test("state without a repartition is refused before a result is wrong, and a reset cures that", async () => {
  const { kafka, sources, write, job } = await groupOn({ in: 2 });
  const service = await startService({ sources, steps: [COUNT] }, { member: "one" });
  write("in", 1);
  await expect.poll(service.read).toBe(1);
  kafka.grow("in", 3);
  // With three partitions, a producer puts the key in another of the first two.
  write("in", 0);
  await expect(service.engine.wait()).rejects.toThrow(
    /"in" has 3 partitions, and had 2 when the step "count" stored its state.*state\.reset.*keyBy: key/,
  );
  expect(service.results()).toHaveLength(1);

  for (let records = 0; records < 2; records++) write("in", 2);
  const reset = { id: "again", startAt: "latest" };
  await job({ steps: [COUNT] }, { reset });
  for (let records = 0; records < 2; records++) write("in", 2);
  expect(await job({ steps: [COUNT] })).toEqual([1, 2]);
});

test("of two topics, only the one that reaches state directly must keep its partitions", async () => {
  const { kafka, write, job } = await groupOn({ wide: 4, narrow: 2 });
  const spec = {
    streams: [
      { name: "guarded", from: ["wide"], steps: GUARDED },
      { name: "direct", from: ["narrow"], steps: [{ ...COUNT, name: "own" }] },
    ],
    sinks: [{ from: ["guarded", "direct"], console: {} }],
  };
  write("wide", 0);
  await job(spec);
  kafka.grow("wide", 6);
  write("wide", 5);
  expect(await job(spec)).toEqual([2]);
  kafka.grow("narrow", 3);
  await expect(job(spec)).rejects.toThrow('"narrow" has 3 partitions, and had 2');
});

test("revisions with and without state never both read a partition that was added", async () => {
  const { kafka, sources, write, job } = await groupOn({ in: 2 });
  await job({ steps: GUARDED });
  kafka.grow("in", 4);
  const start = (member: string, steps: object[]) => startService({ sources, steps }, { member });
  const [stateful, stateless] = [await start("a-0", GUARDED), await start("a-1", [])];
  await expect.poll(() => stateful.warnings.join()).toContain("waits for the replicas");
  await expect.poll(() => stateless.engine.status.lag).toHaveLength(2);
  for (const partition of [0, 1, 2, 3]) write("in", partition);
  await expect.poll(stateless.read).toBe(2);
  expect(stateful.read()).toBe(0);

  // The roll ends: the other replica returns with state, under its name.
  await stateless.engine.stop();
  const returned = await start("a-1", GUARDED);
  await expect.poll(() => [...stateful.results(), ...returned.results()]).toHaveLength(2);
});
