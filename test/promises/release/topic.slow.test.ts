// A Kafka sink passes over a batch that it has committed before. So when this engine replays a batch
// of the release's, it must give the very results that the release gave.
import { beforeAll, expect, test } from "vitest";
import { calculate, linesOf } from "../../engine/checkpoint/plain.ts";
import { job, yamlOf } from "../../support/manifests.ts";
import { memoryKafka, partitionOf } from "../../support/memory-kafka/index.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, startNode } from "../../support/sluice.ts";
import { buildRelease } from "./build.ts";
import { readings, stepsOf } from "./readings.ts";

let release: string;
beforeAll(async () => void (release = await buildRelease()));

/** The first is killed after its sink's commit, and the second carries on. */
async function takeTurns(first: string, second: string, name: string, count: number) {
  using kafka = memoryKafka();
  const [all, steps] = [readings(150), stepsOf(name, "partition")];
  const topics = ["b", "a"].slice(0, count);
  for (const topic of topics) kafka.addTopic(topic, 3);
  for (const { key, value } of all) {
    kafka.write(topics[Math.sign(value.n % 3) % count], partitionOf(key, 3), [{ key, value }]);
  }

  let [running, commits] = [undefined, 0];
  const { brokers } = await kafka.connect((request, _, handled) => {
    if (request === "endTxn" && handled && ++commits === 2) running.child.kill("SIGKILL");
  });
  const pipeline = {
    sources: topics.map((topic) => ({
      name: topic,
      kafka: { brokers, topic, timestamp: "time" },
    })),
    steps: steps.map(({ spec }) => spec),
    sinks: [{ kafka: { brokers, topic: "out" } }],
    batch: { maxRecords: 30 },
  };
  const cwd = scratch({ "job.yaml": yamlOf(job("turns", { pipeline })) });
  const run = (command: string) =>
    (running = startNode([command, "run", "-f", "job.yaml"], { cwd })).exited;

  expect(await run(first)).toMatchObject({ signal: "SIGKILL" });
  expect(await run(second)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("replaying batch"),
  });
  return { written: linesOf(kafka.read("out")), expected: linesOf(calculate(steps, all)) };
}

const SHAPES = [
  ["filter", 2],
  ["keyBy, tumbling", 1],
  ["keyBy, tumbling", 2],
] as const;

test.each(SHAPES)("an upgrade writes each result once: %s, topics: %i", async (name, count) => {
  const { written, expected } = await takeTurns(release, SLUICE, name, count);
  expect(written).toEqual(expected);
});

test("a rollback of one source without a window writes each result once", async () => {
  const { written, expected } = await takeTurns(SLUICE, release, "filter", 1);
  expect(written).toEqual(expected);
});

test.each(SHAPES)("a rollback loses no result: %s, topics: %i", async (name, count) => {
  const { written, expected } = await takeTurns(SLUICE, release, name, count);
  expect(new Set(written)).toEqual(new Set(expected));
});
