// The broker's own quota, at a size that takes minutes.
import { expect, test } from "vitest";
import { kafkaSink, kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import { map } from "../../../../engine/steps/records.ts";
import { kafka, unique } from "../../../support/kafka.ts";
import { readAll } from "../drive.ts";

const { brokers } = kafka;
const TEXT = "x".repeat(10_000);
const ids = (count: number) => Array.from({ length: count }, (_, id) => id);

/** A client id that may pass 100 kB in a second. */
async function limited(key: string) {
  const clientId = unique("limited");
  const entities = [{ entityType: "client-id", entityName: clientId }];
  const entries = [{ entities, ops: [{ key, value: 100_000, remove: false }] }];
  await kafka.admin((admin) => admin.alterClientQuotas({ entries }));
  return clientId;
}

async function expectOnce(topic: string, count: number, messages: string[], clientId: string) {
  const written = (await kafka.values(topic)).map(({ id }) => id);
  expect(written.sort((a, b) => a - b)).toEqual(ids(count));
  expect(messages.join()).toContain(`throttles the client "${clientId}"`);
  expect(messages.join()).not.toContain("trying again");
}

test("batches of 20 MB get through 100 kB/s, and so do reads", { timeout: 900_000 }, async () => {
  async function fromSink() {
    const [clientId, topic] = [await limited("producer_byte_rate"), await kafka.topic("out")];
    const records = ids(2000).map((id) => ({ key: `${id}`, value: { id, text: TEXT } }));
    const { messages, batches } = await readAll(memorySource(records), {
      sinks: { out: kafkaSink({ brokers, topic, clientId }) },
    });
    expect(batches).toBeLessThanOrEqual(2);
    await expectOnce(topic, 2000, messages, clientId);
  }

  async function fromGroup() {
    const [clientId, input] = [await limited("producer_byte_rate"), await kafka.topic("in")];
    const topic = await kafka.topic("out", { partitions: 1 });
    await kafka.write(
      input,
      ids(2000).map((id) => ({ key: `${id}`, value: { id } })),
    );
    const source = kafkaSource({ brokers, topic: input, group: unique("quota"), clientId });
    const { messages } = await readAll(source, {
      steps: [map(({ value }) => ({ ...value, text: TEXT }))],
      sinks: { out: kafkaSink({ brokers, topic }) },
    });
    await expectOnce(topic, 2000, messages, clientId);
  }

  async function read() {
    const [clientId, topic] = [await limited("consumer_byte_rate"), await kafka.topic("in")];
    const records = ids(800).map((id) => ({ key: `${id}`, value: { id, text: TEXT } }));
    await kafka.write(topic, records, "-X", "batch.size=100000");
    const { values, messages } = await readAll(kafkaSource({ brokers, topic, clientId }));
    expect(values.map(({ id }) => id).sort((a, b) => a - b)).toEqual(ids(800));
    expect(messages.join()).toContain(`throttles the client "${clientId}"`);
  }

  await Promise.all([fromSink(), fromGroup(), read()]);
});
