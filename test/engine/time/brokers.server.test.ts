// Partitions that are each in order lose nothing on three real brokers.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { kafkaSource, listSink, stream } from "../../../engine/index.ts";
import { engineOf, runJob } from "../../support/engines.ts";
import { unique } from "../../support/kafka.ts";
import { useKafkaCluster } from "../../support/kafka-cluster.ts";
import { at, counting, counts, minute } from "./minutes.ts";

const cluster = useKafkaCluster();

/** A topic whose partitions each get one record a second, and a Service that counts ten minutes. */
async function counted(leaders: (1 | 2 | 3)[], sinks = {}) {
  const topic = await cluster.topic("ordered", leaders);
  const list = listSink();
  const source = kafkaSource({ brokers: cluster.brokers, topic, timestamp: "time" });
  const { engine, read, late } = engineOf(
    stream({ source })
      .window(counting({ size: "10m", grace: "1m" }))
      .to({ list, ...sinks }),
  );
  let seconds = 0;
  return {
    engine,
    topic,
    /** The producer lingers, so that its batches reach their limit of 1 MB. */
    async write(more: number) {
      const records = Array.from({ length: more }, () => ({
        value: { time: minute(0) + seconds++ * 1000, pad: "x".repeat(250) },
      }));
      const to = (partition) =>
        cluster.write(topic, records, "-p", `${partition}`, "-X", "linger.ms=200");
      await Promise.all(leaders.map((_, partition) => to(partition)));
    },
    async expectWholeWindows() {
      await expect.poll(read).toBe(seconds * leaders.length);
      expect(late()).toBe(0);
      const whole = Array(Math.floor((seconds - 61) / 600)).fill(600 * leaders.length);
      await expect.poll(() => list.values.map(({ n }) => n)).toEqual(whole);
    },
  };
}

test("12 partitions whose batches exceed their share of a fetch", async () => {
  const { engine, write, expectWholeWindows } = await counted([1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3]);
  await write(10_000);
  engine.start();
  await expectWholeWindows();
});

test("a sink that pauses for 12 seconds while more is written", async () => {
  let pause = Promise.resolve();
  const { engine, write, expectWholeWindows } = await counted([1, 2, 3], {
    slow: { write: () => pause },
  });
  engine.start();
  await write(1000);
  await expectWholeWindows();
  const { promise, resolve } = Promise.withResolvers<void>();
  pause = promise;
  await write(600);
  await sleep(12_000);
  await write(5000).finally(resolve);
  await expectWholeWindows();
});

test("a Job on two topics in a group", async () => {
  const group = unique("group");
  const sources = [];
  for (const name of ["a", "b"]) {
    const topic = await cluster.topic(name, [1, 2, 3]);
    await cluster.write(topic, [at(0), at(1), at(2)]);
    sources.push({ name, kafka: { brokers: cluster.brokers, topic, group, timestamp: "time" } });
  }
  const { results, late } = await runJob({ sources, steps: [{ window: counting() }] });
  expect([counts(results()), late()]).toEqual([["a@0=2", "a@1=2", "a@2=2"], 0]);
});

test("a leader that freezes while more is written", async () => {
  const { engine, topic, write, expectWholeWindows } = await counted([1, 2, 3]);
  engine.start();
  await write(1000);
  await expectWholeWindows();
  await cluster.freeze(2);
  await cluster.leaders(topic);
  await write(3000);
  await cluster.thaw(2);
  await expectWholeWindows();
});
