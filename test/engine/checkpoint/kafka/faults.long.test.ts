// The matrix of broker faults, on three brokers and under load. Each row checks exact results.
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFailed, onTestFinished, test } from "vitest";
import { kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { startService } from "../../../support/engines.ts";
import { unique } from "../../../support/kafka.ts";
import { type BrokerId, useKafkaCluster } from "../../../support/kafka-cluster.ts";
import { scratch } from "../../../support/scratch.ts";
import { engineOver, readAll, readings } from "../../connectors/drive.ts";
import { clicks, closers, expectedWindows, steps, windowsIn } from "./clicks.ts";

const cluster = useKafkaCluster();
const PATIENT = { timeout: 120_000, interval: 200 };
const CHUNK = 200;
/** The writer repeats nothing, and soon gives up on a frozen broker. */
const WRITER = [
  "enable.idempotence=true",
  "socket.timeout.ms=4000",
  "request.timeout.ms=3000",
  "socket.connection.setup.timeout.ms=3000",
  "topic.metadata.refresh.interval.ms=1000",
].flatMap((setting) => ["-X", setting]);

/**
 * Clicks that keep coming, on partitions that each broker leads. A group of two counts them behind a
 * repartition, and so does an engine without a group.
 */
async function underLoad() {
  const { brokers } = cluster;
  const group = unique("group");
  const [input, ...outputs] = await Promise.all(
    ["in", "of-group", "of-one"].map((name) => cluster.topic(name, [1, 2, 3])),
  );
  const story: string[] = [];
  onTestFailed(() => console.error(story.join("\n")));
  function start(member: string, topic: string, settings = {}) {
    const note = (line: string) =>
      void story.push(`${new Date().toISOString()} ${member}: ${line}`);
    const spec = {
      sources: [{ kafka: { brokers, topic: input, timestamp: "time", ...settings } }],
      steps: steps(),
      sinks: [{ kafka: { brokers, topic } }],
      // Small batches keep a transaction open for much of the time.
      batch: { maxRecords: 40 },
    };
    return startService(spec, { member, log: { info: note, warn: note } });
  }
  const pipelines = [
    [await start("a", outputs[0], { group }), await start("b", outputs[0], { group })],
    [await start("alone", outputs[1])],
  ];

  let [written, writing] = [0, true];
  const writer = (async () => {
    for (; writing; await sleep(250)) {
      // It fails while no broker runs. The results are compared with what the topic holds.
      await cluster.write(input, clicks(CHUNK, written), ...WRITER).catch(() => undefined);
      written += CHUNK;
    }
  })();
  onTestFinished(() => void (writing = false));

  const resultsOf = (engines) =>
    engines.reduce((sum, { engine }) => {
      if (engine.status.error) throw engine.status.error;
      return sum + (engine.status.records.written.kafka ?? 0);
    }, 0);

  /** Waits until both pipelines have committed more results. */
  async function flows() {
    const before = pipelines.map(resultsOf);
    const moved = () => pipelines.map((one, index) => resultsOf(one) > before[index]);
    await expect.poll(moved, PATIENT).toEqual([true, true]);
  }

  async function expectExact() {
    writing = false;
    await writer;
    const held = (await cluster.values(input)).map((value) => ({ key: "", value }));
    const expected = expectedWindows(held);
    await cluster.write(input, closers());
    const found = async (topic: string) => windowsIn(await cluster.read(topic));
    for (const topic of outputs) {
      const count = async () => (await found(topic)).length;
      await expect.poll(count, PATIENT).toBeGreaterThanOrEqual(expected.length);
    }
    for (const { engine, late } of pipelines.flat()) {
      await engine.stop();
      expect(late()).toBe(0);
    }
    for (const topic of outputs) expect(await found(topic)).toEqual(expected);
  }

  await flows();
  return { group, input, flows, expectExact };
}

test("an unclean election follows onError, with and without a group, running or stopped", async () => {
  const configs = { "unclean.leader.election.enable": "true", "min.insync.replicas": "1" };
  const topic = await cluster.topic("unclean", [1], configs, 2);
  const readers = [undefined, unique("group"), undefined, unique("group")].map((group) => ({
    source: () => kafkaSource({ brokers: cluster.brokers, topic, group }),
    settings: { stateDir: scratch(), onError: "deadLetter" as const },
  }));
  const services = readers.slice(0, 2).map(({ source, settings }) => {
    const service = engineOver(source(), { ...settings, job: false });
    service.engine.start();
    return service;
  });
  const jobs = () =>
    Promise.all(readers.slice(2).map((one) => readAll(one.source(), one.settings)));
  const ids = (values) => values.map(({ id }) => id);

  await cluster.write(topic, readings(2));
  await cluster.quit(2);
  await cluster.write(topic, readings(2, 2));
  for (const { values } of await jobs()) expect(ids(values)).toEqual([0, 1, 2, 3]);
  for (const { engine } of services)
    await expect.poll(() => engine.status.records.read.source).toBe(4);

  // Broker 2 returns without the last two messages, and is the only one that can lead.
  await cluster.kill(1);
  await cluster.restart(2);
  expect(await cluster.leaders(topic)).toEqual([2]);
  await cluster.restore();
  await cluster.write(topic, readings(3, 4));

  const cut = [{ cause: expect.stringContaining("offsets 2 to 3 were read, and have since") }];
  for (const { values, dead } of await jobs()) {
    expect(ids(values)).toEqual([4, 5, 6]);
    expect(dead).toMatchObject(cut);
  }
  for (const { list, dead } of services) {
    await expect.poll(() => ids(list.values), PATIENT).toEqual([0, 1, 2, 3, 4, 5, 6]);
    expect(dead.values).toMatchObject(cut);
  }
});

const ROLES: Record<string, (group: string) => Promise<BrokerId>> = {
  "the leader that is listed first": async () => 1,
  "the group's coordinator": (group) => cluster.coordinator("group", group),
  "a transaction's coordinator": (group) => cluster.coordinator("transaction", `${group}-a`),
  "the controller": () => cluster.controller(),
};

describe.each(["kill", "freeze"] as const)("a %s", (fault) => {
  test.for(Object.keys(ROLES))("of %s, and its return", async (role, { annotate }) => {
    const { group, input, flows, expectExact } = await underLoad();
    await cluster[fault](await ROLES[role](group));
    await cluster.leaders(input);
    const led = performance.now();
    await flows();
    await annotate(`results ${Math.round(performance.now() - led)} ms after the new leaders`);
    await cluster.restore();
    await flows();
    await expectExact();
  });
});

test("a rolling restart", async () => {
  const { flows, expectExact } = await underLoad();
  for (const id of [1, 2, 3] as const) {
    await cluster.quit(id);
    await flows();
    await cluster.restore();
  }
  await expectExact();
});

test("a kill of all three, and their return", async () => {
  const { flows, expectExact } = await underLoad();
  await Promise.all(([1, 2, 3] as const).map(cluster.kill));
  await cluster.restore();
  await flows();
  await expectExact();
});
