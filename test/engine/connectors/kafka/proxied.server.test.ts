// A real broker, behind a proxy that makes it look older or throttled.
import { expect, test } from "vitest";
import { kafkaSink, kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { kafkaProxy } from "../../../support/kafka-proxy.ts";
import { kafka, unique } from "../../../support/kafka.ts";
import { scratch } from "../../../support/scratch.ts";
import { readAll } from "../drive.ts";
import { newViews } from "./views.ts";

/** From the headers in `src/v/kafka/server/handlers/` of Redpanda's source, in late 2024. */
const REDPANDA = {
  produce: [0, 7],
  fetch: [4, 11],
  listOffsets: [0, 4],
  metadata: [0, 8],
  offsetFetch: [1, 7],
  findCoordinator: [0, 3],
  joinGroup: [0, 6],
  heartbeat: [0, 4],
  leaveGroup: [0, 4],
  syncGroup: [0, 4],
  createTopics: [0, 6],
  deleteRecords: [0, 2],
  initProducerId: [0, 3],
  offsetForLeaderEpoch: [0, 4],
  addPartitionsToTxn: [0, 3],
  addOffsetsToTxn: [0, 1],
  endTxn: [0, 3],
  txnOffsetCommit: [0, 3],
  describeConfigs: [0, 4],
};

test.each([
  ["Redpanda's versions", REDPANDA],
  ["the oldest layout", { ...REDPANDA, metadata: [0, 7] }],
  ["the versions between", { metadata: [0, 9], addOffsetsToTxn: [0, 2] }],
])("a group is exact across a restart with %s", async (_, versions) => {
  using proxy = await kafkaProxy(kafka.brokers, { versions });
  const views = await newViews(kafka, proxy.brokers);
  const stateDir = scratch();
  const first = await views.start(stateDir);
  await views.write();
  await views.flowing();
  await first.stop();
  const second = await views.start(stateDir);
  await views.write();
  await views.exact();
  await second.stop();
  expect(views.messages.join()).not.toContain("no answer");
  for (const { name, version } of proxy.requests) {
    expect(version).toBeLessThanOrEqual(versions[name]?.[1] ?? Infinity);
  }
});

test("a throttled batch outlasts the usual time of a transaction, and is written once", async () => {
  let throttles = 4;
  const produce = (answer) => void (answer.throttle = throttles-- > 0 ? 2000 : 0);
  using proxy = await kafkaProxy(kafka.brokers, { answers: { produce } });
  const { brokers } = proxy;
  const input = await kafka.topic("in", { partitions: 1 });
  const configs = { "max.message.bytes": "10000" };
  const output = await kafka.topic("out", { partitions: 1, configs });
  const records = Array.from({ length: 6 }, (_, id) => ({ value: { id, text: "x".repeat(6000) } }));
  await kafka.write(input, records);

  const source = kafkaSource({
    brokers,
    topic: input,
    group: unique("slow"),
    sessionTimeout: "5s",
  });
  const { messages } = await readAll(source, {
    sinks: { out: kafkaSink({ brokers, topic: output }) },
    batch: { maxRecords: 4 },
  });
  expect(await kafka.values(output)).toEqual(records.map(({ value }) => value));
  expect(messages.join()).toMatch(/throttles the client "sluice-slow-\w+" for 2.0s/);
  const timeouts = proxy.sent("initProducerId").map(({ body }) => body.timeout);
  expect(timeouts[0]).toBe(5000);
  expect(Math.max(...timeouts)).toBeGreaterThan(8000);
});
