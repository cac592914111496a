import { expect, test } from "vitest";
import { kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { runJob, startService } from "../../../support/engines.ts";
import { unique } from "../../../support/kafka.ts";
import { useKafkaCluster } from "../../../support/kafka-cluster.ts";
import { scratch } from "../../../support/scratch.ts";
import {
  clicks,
  closers,
  expectedWindows,
  steps,
  windowsIn,
} from "../../checkpoint/kafka/clicks.ts";
import { engineOver, readAll, readings } from "../drive.ts";
import { newViews } from "./views.ts";

const cluster = useKafkaCluster();

test("a source and a group are exact while one leader is killed and the first broker freezes", async () => {
  const topic = await cluster.topic("leaders", [2, 3, 1]);
  expect(await cluster.leaders(topic)).toEqual([2, 3, 1]);
  const source = kafkaSource({ brokers: cluster.brokers, topic });
  const { engine, list } = engineOver(source, { job: false });
  const running = engine.run();

  const written = [];
  const byId = (values) => values.toSorted((a, b) => a.id - b.id);
  async function writeToEachPartition() {
    for (const partition of ["0", "1", "2"]) {
      const records = readings(50, written.length);
      await cluster.write(topic, records, "-p", partition);
      written.push(...records.map(({ value }) => value));
    }
  }
  const allRead = () => expect.poll(() => byId(list.values)).toEqual(written);

  await writeToEachPartition();
  await allRead();

  await cluster.kill(2);
  expect(await cluster.leaders(topic)).toEqual([3, 3, 1]);
  await writeToEachPartition();
  await allRead();
  await cluster.restart(2);
  await cluster.inSync();

  const ledByAll = (name) => cluster.topic(name, [1, 2, 3]);
  const views = await newViews({ ...cluster, topic: ledByAll }, cluster.brokers);
  await views.start();
  await views.write();
  await views.flowing();

  await cluster.freeze(1);
  expect(await cluster.leaders(topic)).toEqual([3, 3, 2]);
  await views.write();
  await views.flowing(20_000);
  expect(views.messages.join()).toContain(`the broker ${cluster.brokers[0]}`);
  await writeToEachPartition();
  await allRead();
  await cluster.thaw(1);
  await views.exact();

  await engine.stop();
  await running;
  expect(byId(await cluster.values(topic))).toEqual(written);
});

test("a group's topics have as many replicas as its input, or as it is told", async () => {
  // The brokers' own default is 3.
  const topic = await cluster.topic("copies", [1], {}, 2);
  const job = (group: string, settings = {}, options = {}) => {
    const kafka = { brokers: cluster.brokers, topic, group, ...settings };
    return runJob({ sources: [{ kafka }], steps: steps() }, options);
  };
  async function replicasOf(group: string) {
    const { topics } = JSON.parse(await cluster.kcat(["-L", "-J"]));
    const own = topics.filter(({ topic }) => topic.startsWith(group));
    return own.map(({ partitions }) => partitions[0].replicas.length);
  }
  const [following, single] = [unique("following"), unique("single")];
  const [first] = await Promise.all([
    job(following, {}, { reset: { id: "first", startAt: "earliest" } }),
    job(single, { replicationFactor: 1 }),
    expect(job(unique("many"), { replicationFactor: 4 })).rejects.toThrow(
      "Lower replicationFactor",
    ),
  ]);
  expect(await replicasOf(following)).toEqual([2, 2, 2]);
  expect(await replicasOf(single)).toEqual([1, 1]);
  const ofReplicas = ({ warnings }) => warnings.filter((line) => line.includes("fewer replicas"));
  expect(ofReplicas(first)).toEqual([]);
  // As after a release that took a default of 1.
  expect(ofReplicas(await job(single))).toEqual([
    expect.stringMatching(/-changelog" has 1, .*-repartition" has 1.*kafka-reassign-partitions/),
  ]);
});

test("two replicas count each click once while their input gets more partitions", async () => {
  const [topic, output] = [await cluster.topic("in", [1, 2]), await cluster.topic("out", [3])];
  const { brokers } = cluster;
  const spec = {
    sources: [{ kafka: { brokers, topic, group: unique("group"), timestamp: "time" } }],
    steps: steps(),
    sinks: [{ kafka: { brokers, topic: output } }],
  };
  const replicas = [await startService(spec), await startService(spec)];
  const sum = (count: "read" | "late") => replicas[0][count]() + replicas[1][count]();
  await cluster.write(topic, clicks(500));
  await expect.poll(() => sum("read")).toBe(500);

  await cluster.admin((admin) => admin.createPartitions({ topics: [{ name: topic, count: 5 }] }));
  await expect.poll(() => cluster.leaders(topic)).toHaveLength(5);
  await cluster.write(topic, clicks(500, 500));
  for (const partition of "01234") await cluster.write(topic, closers(), "-p", partition);
  const windows = async () => windowsIn(await cluster.read(output));
  await expect.poll(windows, { interval: 300 }).toEqual(expectedWindows(clicks(1000)));
  expect(sum("late")).toBe(0);
});

test("a topic that is made again, and is longer than before, follows onError", async () => {
  const topic = await cluster.topic("again", [1]);
  const readers = [undefined, unique("group")].map((group) => {
    const stateDir = scratch();
    const source = () => kafkaSource({ brokers: cluster.brokers, topic, group });
    return () => readAll(source(), { stateDir, onError: "deadLetter" });
  });
  await cluster.write(topic, readings(2));
  await Promise.all(readers.map((read) => read()));
  await cluster.remove(topic);
  await cluster.admin((admin) =>
    admin.createTopics({ topics: [topic], partitions: 1, replicas: 3 }),
  );
  await cluster.leaders(topic);
  await cluster.write(topic, readings(3, 2));
  for (const { values, dead } of await Promise.all(readers.map((read) => read()))) {
    expect(values.map(({ id }) => id)).toEqual([2, 3, 4]);
    expect(dead).toMatchObject([{ cause: expect.stringContaining("deleted and made again") }]);
  }
});
