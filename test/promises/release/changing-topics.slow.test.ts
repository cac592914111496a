// Topics that change while the release and this engine take turns with them.
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { runJob, startService } from "../../support/engines.ts";
import { job, yamlOf } from "../../support/manifests.ts";
import { memoryKafka } from "../../support/memory-kafka/index.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, startNode } from "../../support/sluice.ts";
import { buildRelease } from "./build.ts";

let release: string;
beforeAll(async () => void (release = await buildRelease()));

const COUNT = { name: "count", aggregate: { aggregates: { n: { fn: "count" } } } };

/** A running count of one key, on a topic of two partitions. */
async function counter(steps: object[], source = {}) {
  const kafka = memoryKafka();
  onTestFinished(() => kafka[Symbol.dispose]());
  kafka.addTopic("in", 2);
  const { brokers } = await kafka.connect();
  const pipeline = {
    sources: [{ kafka: { brokers, topic: "in", ...source } }],
    steps,
    sinks: [{ kafka: { brokers, topic: "out" } }],
  };
  const cwd = scratch({
    "job.yaml": yamlOf(job("count", { pipeline })),
    "p.json": JSON.stringify(pipeline),
  });
  const start = (command: string, ...args: string[]) =>
    startNode(["--no-deprecation", command, ...args], { cwd });
  let written = 0;
  return {
    kafka,
    pipeline,
    start,
    run: (command: string) => start(command, "run", "-f", "job.yaml").exited,
    write(...partitions: number[]) {
      for (const partition of partitions) kafka.write("in", partition, [{ key: "k", value: {} }]);
      written += partitions.length;
    },
    expectEachCounted: () =>
      expect
        .poll(() => kafka.read("out").map(({ value }) => value.n))
        .toEqual(Array.from({ length: written }, (_, index) => index + 1)),
  };
}

test("without a group, each reads on from the other's offsets, across elections", async () => {
  const { kafka, run, write, expectEachCounted } = await counter([COUNT]);
  for (const command of [SLUICE, release, SLUICE]) {
    write(0, 1);
    kafka.elect("in", 0);
    write(0);
    expect(await run(command)).toMatchObject({ code: 0 });
    await expectEachCounted();
  }
});

test("state that the release stored without a repartition is refused more partitions", async () => {
  const { kafka, pipeline, run, write } = await counter([COUNT], { group: "g" });
  write(0);
  expect(await run(release)).toMatchObject({ code: 0 });
  kafka.grow("in", 4);
  await expect(runJob(pipeline)).rejects.toThrow('"in" has 4 partitions, and had 2');
});

test("side by side they count each record once, when more partitions end the release", async () => {
  const subject = await counter([{ keyBy: "key" }, COUNT], { group: "g" });
  const { kafka, pipeline, start, write, expectEachCounted } = subject;
  const old = start(release, "engine", "--pipeline", "p.json", "--state-dir", "old");
  write(0, 1);
  await expectEachCounted();
  const { engine } = await startService(pipeline);
  await expect.poll(() => engine.status.lag).toHaveLength(1);

  kafka.grow("in", 4);
  write(0, 1, 2, 3);
  expect((await old.exited).stderr).toContain("was made for 2");
  write(0, 1, 2, 3);
  await expectEachCounted();
});
