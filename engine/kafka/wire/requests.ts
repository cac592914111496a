/** Fetch and Produce, with record batches as bytes: the client's versions would unpack them. */
import { createAPI, type Reader, Writer } from "@platformatic/kafka";
import type { BrokerClient } from "../client.ts";
import { byTopic, type TopicPartition } from "../cluster.ts";
import type { Aborted } from "./batch.ts";

const READ_COMMITTED = 1;
const ALL_REPLICAS = -1;
const PRODUCE_TIMEOUT = 30_000;

export interface Wanted extends TopicPartition {
  readonly offset: number;
  readonly maxBytes: number;
  /** The broker refuses the fetch unless it leads the partition in this epoch. */
  readonly leaderEpoch?: number;
}

export interface Fetched extends TopicPartition {
  readonly errorCode: number;
  readonly highWatermark: number;
  /** Where the first open transaction begins. Nothing is given from there on. */
  readonly lastStableOffset: number;
  readonly aborted: Aborted[];
  readonly records: Buffer;
}

export interface Delivery extends TopicPartition {
  readonly batch: Buffer;
}

export interface Receipt extends TopicPartition {
  readonly errorCode: number;
  readonly firstOffset: number;
}

function appendPlaces<Item extends TopicPartition>(
  writer: Writer,
  items: readonly Item[],
  append: (item: Item) => void,
): Writer {
  const topics = byTopic(items, (item) => item);
  writer.appendInt32(topics.length);
  for (const { name, partitions } of topics) {
    writer.appendString(name, false).appendInt32(partitions.length);
    for (const item of partitions) {
      writer.appendInt32(item.partition);
      append(item);
    }
  }
  return writer;
}

function readList<Item>(reader: Reader, read: () => Item): Item[] {
  return Array.from({ length: Math.max(reader.readInt32(), 0) }, read);
}

function readPartitions<Item>(
  reader: Reader,
  read: (topicPartition: TopicPartition) => Item,
): Item[] {
  return readList(reader, () => {
    const topic = reader.readString(false);
    return readList(reader, () => read({ topic, partition: reader.readInt32() }));
  }).flat();
}

interface Answer<Item> {
  readonly throttleTimeMs: number;
  readonly partitions: Item[];
}

/** Version 10, outside any fetch session. */
const fetch = createAPI<[wanted: readonly Wanted[], maxWait: number], Answer<Fetched>>(
  1,
  10,
  (wanted: readonly Wanted[], maxWait: number) => {
    const maxBytes = wanted.reduce((sum, one) => sum + one.maxBytes, 0);
    const writer = Writer.create().appendInt32(-1).appendInt32(maxWait).appendInt32(1);
    writer.appendInt32(maxBytes).appendInt8(READ_COMMITTED).appendInt32(0).appendInt32(-1);
    return appendPlaces(writer, wanted, (one) => {
      writer.appendInt32(one.leaderEpoch ?? -1).appendInt64(BigInt(one.offset));
      writer.appendInt64(-1n).appendInt32(one.maxBytes);
    }).appendInt32(0);
  },
  (_correlation, _key, _version, reader) => {
    const throttleTimeMs = reader.readInt32();
    // The error and id of the session.
    reader.skip(6);
    const partitions = readPartitions(reader, (topicPartition) => {
      const errorCode = reader.readInt16();
      const highWatermark = Number(reader.readInt64());
      const lastStableOffset = Number(reader.readInt64());
      // The log's start.
      reader.skip(8);
      const aborted = readList(reader, () => ({
        producerId: reader.readInt64(),
        firstOffset: Number(reader.readInt64()),
      }));
      const records = reader.readNullableBytes(false) ?? Buffer.alloc(0);
      return { ...topicPartition, errorCode, highWatermark, lastStableOffset, aborted, records };
    });
    return { throttleTimeMs, partitions };
  },
  false,
  false,
);

/** A broker that throttles a fetch answers for no partition. */
export async function fetchBatches(
  client: BrokerClient,
  wanted: readonly Wanted[],
  maxWait: number,
): Promise<Fetched[]> {
  return (await client.askThrough("fetch", fetch, wanted, maxWait)).partitions;
}

/** Version 7. It takes one batch for each partition. */
const produce = createAPI<[transaction: string, readonly Delivery[]], Answer<Receipt>>(
  0,
  7,
  (transaction: string, deliveries: readonly Delivery[]) => {
    const writer = Writer.create().appendString(transaction, false);
    writer.appendInt16(ALL_REPLICAS).appendInt32(PRODUCE_TIMEOUT);
    return appendPlaces(writer, deliveries, ({ batch }) => writer.appendBytes(batch, false));
  },
  (_correlation, _key, _version, reader) => {
    const partitions = readPartitions(reader, (topicPartition) => {
      const errorCode = reader.readInt16();
      const firstOffset = Number(reader.readInt64());
      // The time of the append, and the log's start.
      reader.skip(16);
      return { ...topicPartition, errorCode, firstOffset };
    });
    return { partitions, throttleTimeMs: reader.readInt32() };
  },
  false,
  false,
);

export async function produceBatches(
  client: BrokerClient,
  transaction: string,
  deliveries: readonly Delivery[],
): Promise<Receipt[]> {
  const { partitions } = await client.askThrough("produce", produce, transaction, deliveries);
  if (partitions.length !== deliveries.length) throw new Error("it lacks a partition");
  return partitions;
}
