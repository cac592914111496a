import { onTestFinished } from "vitest";
import { Cluster, type TopicPartition } from "../../../../engine/kafka/cluster.ts";
import { retryBriefly } from "../../../../engine/kafka/retry.ts";
import { RecordBatchBuilder, stamp } from "../../../../engine/kafka/wire/batch-builder.ts";
import { produceBatches } from "../../../../engine/kafka/wire/requests.ts";
import { kafka, unique } from "../../../support/kafka.ts";

/** Writes messages in a transaction, and leaves it open for the test to end. */
export async function openTransaction(
  place: TopicPartition,
  messages: { key?: string; value: string | null }[],
) {
  const cluster = new Cluster({ brokers: kafka.brokers, topic: "" }, ".");
  onTestFinished(() => cluster.close());
  const id = unique("transaction");
  const send = (request) =>
    retryBriefly(() => cluster.sendToAny({ to: "test", needs: "" }, request));
  await retryBriefly(() => cluster.coordinator("transaction", id, { to: "test", needs: "" }));
  const producer = await send((to) => to.ask("initProducerId", id, 120_000, -1n, -1));
  const { producerId, producerEpoch } = producer;
  const topics = [{ name: place.topic, partitions: [place.partition] }];
  await send((to) => to.ask("addPartitionsToTxn", [{ transactionalId: id, ...producer, topics }]));

  const builder = new RecordBatchBuilder(place.topic, place.partition, { maxBytes: 1e6 });
  for (const { key = null, value } of messages) builder.add({ key, value, timestamp: Date.now() });
  const [batch] = builder.batches();
  stamp(batch, { producerId, producerEpoch, sequence: 0 });
  const [{ errorCode }] = await send((to) => produceBatches(to, id, [{ ...place, batch }]));
  if (errorCode !== 0) throw new Error(`The broker refused the messages with error ${errorCode}`);
  const end = (commit) => send((to) => to.ask("endTxn", id, producerId, producerEpoch, commit));
  return { commit: () => end(true), abort: () => end(false) };
}
