// What the client makes of brokers that are old, odd or silent.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { kafkaSink, kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { topicRules } from "../../../../engine/connectors/kafka/topic-rules.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import { kafkaProxy } from "../../../support/kafka-proxy.ts";
import { job, yamlOf } from "../../../support/manifests.ts";
import { memoryKafka } from "../../../support/memory-kafka/index.ts";
import { scratch } from "../../../support/scratch.ts";
import { sluice } from "../../../support/sluice.ts";
import { engineOver, readAll, readings } from "../drive.ts";

/** Two brokers behind a proxy, with three records in the topic "in". */
async function behindProxy(changes: Parameters<typeof kafkaProxy>[1] = {}) {
  const kafka = memoryKafka({ brokers: 2 });
  kafka.addTopic("in");
  kafka.write("in", 0, readings(3));
  const proxy = await kafkaProxy((await kafka.connect()).brokers, changes);
  onTestFinished(() => [proxy, kafka].forEach((one) => one[Symbol.dispose]()));
  const { brokers } = proxy;
  const copy = (source = {}) =>
    readAll(kafkaSource({ brokers, topic: "in", ...source }), {
      sinks: { out: kafkaSink({ brokers, topic: "out" }) },
    });
  return { ...proxy, kafka, copy };
}

test.each([
  [{ fetch: [0, 8] }, "offers Fetch in versions 0 to 8, and Sluice needs version 10"],
  [{ produce: [9, 14] }, "offers Produce in versions 9 to 14, and Sluice needs version 7"],
  [{ metadata: [0, 6] }, "offers Metadata in versions 0 to 6, and Sluice needs versions 7 to 10"],
  [{ txnOffsetCommit: [0, 2] }, "offers TxnOffsetCommit in versions 0 to 2"],
  [{ createTopics: [0, 3] }, "offers CreateTopics in versions 0 to 3"],
  [{ initProducerId: null }, "does not offer InitProducerId"],
])("a broker with %j is refused by name", async (versions, message) => {
  const { copy } = await behindProxy({ versions });
  await expect(copy()).rejects.toThrow(new RegExp(`The broker 127.0.0.1:\\d+ ${message}`));
});

test("a source without a group reads a broker that has no transactions", async () => {
  const { brokers } = await behindProxy({ versions: { initProducerId: null, endTxn: null } });
  expect((await readAll(kafkaSource({ brokers, topic: "in" }))).values).toHaveLength(3);
});

test("a topic is created at the controller, and at the next one if that has moved", async () => {
  let controller = 1;
  const { copy, sent, kafka } = await behindProxy({
    answers: {
      metadata: (answer) => void (answer.controller = controller),
      createTopics({ topics }) {
        topics[0].error = controller === 1 ? 41 : 0;
        controller = 0;
      },
    },
  });
  expect((await copy()).messages.join()).not.toContain("trying again");
  expect(sent("createTopics").map(({ broker }) => broker)).toEqual([1, 0]);
  await kafka.settled();
  expect(kafka.read("out")).toHaveLength(3);
});

const cutShort = () => Buffer.from([0, 0, 0]);

test.each([
  ["versions that are cut short", { apiVersions: cutShort }],
  ["a layout that is cut short", { metadata: cutShort }],
  ["messages that are cut short", { fetch: cutShort }],
  ["a coordinator that is cut short", { findCoordinator: cutShort }],
  ["an error code from the future", { endTxn: (answer) => void (answer.error = 30_000) }],
  ["no receipt for a write", { produce: (answer) => void (answer.topics = []) }],
])("an answer with %s ends the run", async (_, answers) => {
  const { copy } = await behindProxy({ answers });
  await expect(copy()).rejects.toThrow(/127.0.0.1:\d+ gave an answer that cannot be read/);
});

test("a server that is not Kafka ends the run, unless another address is", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const wrong = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  await expect(readAll(kafkaSource({ brokers: [wrong], topic: "in" }))).rejects.toThrow(
    `The server ${wrong} does not speak Kafka's protocol`,
  );
  const { copy, brokers } = await behindProxy();
  expect((await copy({ brokers: [wrong, ...brokers] })).values).toHaveLength(3);
});

test("a Job does not believe a broker that has yet to learn of its cluster", async () => {
  const metadata = (answer, { broker }) => {
    if (broker === 0) Object.assign(answer, { brokers: [], topics: [{ name: "in", error: 3 }] });
  };
  const { brokers } = await behindProxy({ answers: { metadata } });
  expect((await readAll(kafkaSource({ brokers, topic: "in" }))).values).toHaveLength(3);
});

test("a broker whose layout is stale is not the only one that is asked", async () => {
  const metadata = ({ topics }, { broker }) => {
    if (broker === 0) topics[0].partitions[0].leader ^= 1;
  };
  const { brokers } = await behindProxy({ answers: { metadata } });
  expect((await readAll(kafkaSource({ brokers, topic: "in" }))).values).toHaveLength(3);
});

test("a silent first broker is passed over, and named", async () => {
  using kafka = memoryKafka({ brokers: 2 });
  kafka.addTopic("in", 2);
  const partition = kafka.leaderOf("in", 0) === 1 ? 0 : 1;
  kafka.write("in", partition, readings(3));
  const { brokers } = await kafka.connect();
  const thaw = kafka.stall(0);
  const { engine, messages } = engineOver(kafkaSource({ brokers, topic: "in" }), { job: false });
  engine.start();
  await expect.poll(() => messages.join()).toContain(`the broker ${brokers[0]} does not answer`);
  thaw();
  await expect.poll(() => engine.status.records.read.source).toBe(3);
  await engine.stop();
});

test("a source waits out a throttle, which the log names once", async () => {
  let throttled = 0;
  const fetch = (answer) => {
    if (throttled++ < 2) Object.assign(answer, { throttle: 300, topics: [] });
  };
  const { copy, sent } = await behindProxy({ answers: { fetch } });
  const { values, messages } = await copy({ clientId: "billing" });
  expect(values).toHaveLength(3);
  expect(messages.filter((line) => line.includes("throttles"))).toEqual([
    expect.stringMatching(/broker 127.0.0.1:\d+ throttles the client "billing" for 0.3s/),
  ]);
  const [first, second] = sent("fetch");
  expect(second.at - first.at).toBeGreaterThan(290);
});

test("a stop does not wait out a long throttle, and leaves no transaction open", async () => {
  const produce = (answer) => void (answer.throttle = 100_000);
  const { brokers, sent, kafka } = await behindProxy({ answers: { produce } });
  const records = readings(3).map((record) => ({ ...record, value: "x".repeat(600_000) }));
  const { engine } = engineOver(memorySource(records), {
    sinks: { out: kafkaSink({ brokers, topic: "out" }) },
  });
  const running = engine.run();
  await expect.poll(() => sent("produce")).toHaveLength(1);
  await engine.stop();
  expect(await running).toEqual({ reason: "stopped" });
  expect(sent("endTxn").at(-1).body.commit).toBe(false);
  expect(kafka.read("out")).toEqual([]);
});

test("a batch that no transaction has time for ends the run", async () => {
  const { brokers, sent } = await behindProxy({
    answers: {
      produce: (answer) => void (answer.throttle = 100_000),
      initProducerId: (answer, { body }) => void (answer.error = body.timeout > 60_000 ? 50 : 0),
    },
  });
  const records = readings(3).map((record) => ({ ...record, value: "x".repeat(600_000) }));
  await expect(
    readAll(memorySource(records), { sinks: { out: kafkaSink({ brokers, topic: "out" }) } }),
  ).rejects.toThrow(/cannot be written within 60s.*transaction.max.timeout.ms/);
  expect(sent("produce")).toHaveLength(1);
});

test("the client id names the deployment, or else the group or topic, unless it is set", async () => {
  const { brokers, copy, requests } = await behindProxy();
  const ids = () => [...new Set(requests.splice(0).map(({ client }) => client))].sort();
  await copy();
  expect(ids()).toEqual(["sluice-in", "sluice-out"]);
  await copy({ group: "copies" });
  expect(ids()).toEqual(["sluice-copies", "sluice-out"]);
  const pipeline = {
    sources: [{ kafka: { brokers, topic: "in" } }],
    sinks: [{ kafka: { brokers, topic: "out", clientId: "billing" } }],
  };
  const cwd = scratch({ "sd.yaml": yamlOf(job("orders", { pipeline })) });
  expect(await sluice(["run", "-f", "sd.yaml", "-n", "shop"], { cwd })).toMatchObject({ code: 0 });
  expect(ids()).toEqual(["billing", "sluice-shop.orders"]);
});

test("the bound on times is also found under the name that it had before Kafka 3.6", () => {
  const unbounded = "9223372036854775807";
  const configs = new Map([["message.timestamp.difference.max.ms", "1000"]]);
  const flawAt = (timestamp) => topicRules(configs).flawOf({ key: "", value: "", timestamp }, 5000);
  expect([3000, 5000, 7000].map((time) => flawAt(time) !== undefined)).toEqual([true, false, true]);
  configs.set("message.timestamp.before.max.ms", unbounded);
  configs.set("message.timestamp.after.max.ms", "3000");
  expect([3000, 7000].map((time) => flawAt(time) !== undefined)).toEqual([true, false]);
});
