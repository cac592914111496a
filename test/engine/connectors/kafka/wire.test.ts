import { gzipSync, zstdCompressSync } from "node:zlib";
import { murmur2 } from "@platformatic/kafka";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { kafkaSink, kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { Cursor } from "../../../../engine/kafka/cursor.ts";
import { committedBatches } from "../../../../engine/kafka/wire/batch.ts";
import { RecordBatchBuilder, stamp } from "../../../../engine/kafka/wire/batch-builder.ts";
import { AT } from "../../../../engine/kafka/wire/header.ts";
import { partitionFor } from "../../../../engine/kafka/wire/partitioner.ts";
import { startNode } from "../../../support/sluice.ts";

function packed(messages, compression = "none", maxBytes = 1e6) {
  const builder = new RecordBatchBuilder("t", 0, { compression, maxBytes });
  for (const message of messages) expect(builder.add(message)).toBe(true);
  for (const batch of builder.batches())
    stamp(batch, { producerId: 1n, producerEpoch: 0, sequence: 0 });
  return builder.batches();
}

/** A cursor that has fetched some batches, which it numbers and signs as a broker would have them. */
function cursorAt(batches: readonly Buffer[], position = 0, stop = Infinity) {
  let end = 0;
  for (const batch of batches) {
    batch.writeBigInt64BE(BigInt(end));
    batch.writeInt32BE(batch.length - AT.leaderEpoch, AT.length);
    end += stamp(batch, { producerId: 1n, producerEpoch: 0, sequence: 0 });
  }
  const cursor = new Cursor({ topic: "t", partition: 0 }, position, stop);
  const records = Buffer.concat(batches);
  cursor.receive({ records, aborted: [], highWatermark: end, lastStableOffset: end }, 0);
  return cursor;
}

function messagesOf(cursor: Cursor) {
  const messages = [];
  while (cursor.ready) messages.push(...cursor.take(7));
  return messages;
}

test("messages come out of their batches as they went in, and no batch is too large", async () => {
  const text = fc.option(fc.string({ unit: "grapheme", maxLength: 20 }));
  const headers = fc.dictionary(fc.string(), text, { maxKeys: 2, noNullPrototype: true });
  const message = fc.record({
    key: text,
    value: text,
    timestamp: fc.integer({ min: 0, max: 4e15 }),
    headers,
  });
  const codec = fc.constantFrom("none", "gzip", "snappy", "lz4", "zstd");
  const property = fc.property(
    fc.array(message, { maxLength: 40, size: "max" }),
    codec,
    (messages, compression) => {
      const batches = packed(messages, compression, 2000);
      for (const { length } of batches) expect(length).toBeLessThanOrEqual(2000);
      const found = messagesOf(cursorAt(batches));
      const field = (data, start, end) => (start < 0 ? null : data.toString("utf8", start, end));
      const read = found.map(({ data, timestamp, headers, ...at }) => ({
        key: field(data, at.keyStart, at.keyEnd),
        value: field(data, at.valueStart, at.valueEnd),
        timestamp,
        headers,
      }));
      expect(read).toEqual(messages);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

test("a batch that was cut off is left for the next fetch, and a damaged one is refused", () => {
  const [batch] = packed([{ key: null, value: "value", timestamp: 1 }]);
  for (let cut = 0; cut < batch.length; cut++) {
    expect(
      committedBatches(Buffer.concat([batch, batch.subarray(0, cut)]), []).batches,
    ).toHaveLength(1);
  }
  batch[batch.length - 2] ^= 1;
  expect(() => committedBatches(batch, [])).toThrow("checksum");
});

test.each([
  ["gzip", (bytes) => gzipSync(bytes, { level: 1 })],
  ["zstd", zstdCompressSync],
])("a %s batch that unpacks to too much is refused", (codec, compress) => {
  const [batch] = packed([{ key: null, value: "x".repeat(1000), timestamp: 1 }], codec);
  const vast = Buffer.concat([batch.subarray(0, AT.records), compress(Buffer.alloc(2 ** 27 + 1))]);
  expect(() => messagesOf(cursorAt([vast]))).toThrow("it unpacks to more than 128 MiB");
});

test("batches of mixed codecs give each offset from the start to the stop, however much they grow", () => {
  const message = { key: null, value: "x".repeat(100_000), timestamp: 1 };
  const codecs = ["zstd", "none", "lz4", "gzip", "zstd", "snappy", "zstd", "zstd", "zstd"];
  const batches = codecs.flatMap((codec) => packed(Array(5).fill(message), codec));
  const cursor = cursorAt(batches, 3, 42);
  const offsets = messagesOf(cursor).map(({ offset }) => offset);
  expect(offsets).toEqual(Array.from({ length: 39 }, (_, at) => at + 3));
  expect(cursor.position).toBe(42);
});

test.each([
  ["count", (batch) => batch.writeInt32BE(2 ** 30, AT.count)],
  ["value's length", (batch) => batch.writeUInt8(40, AT.records + 5)],
])("the messages before a batch with a wrong %s are given, and then it is refused", (_, damage) => {
  const batches = [1, 2, 3].flatMap(() => packed([{ key: null, value: "value", timestamp: 1 }]));
  damage(batches[1]);
  const cursor = cursorAt(batches);
  expect(cursor.take(7)).toMatchObject([{ offset: 0 }]);
  expect(() => cursor.take(7)).toThrow(
    "after offset 1 that cannot be read: a message is cut short",
  );
});

test("the partitioner agrees with the client's copy of Java's, on any bytes or text", async () => {
  const text = fc.string({ unit: "binary", maxLength: 400, size: "max" });
  const property = fc.property(fc.oneof(fc.uint8Array(), fc.string(), text), (key) => {
    expect(partitionFor(key, 1009)).toBe((murmur2(Buffer.from(key)) & 0x7fffffff) % 1009);
  });
  await fc.assert(property, { seed: 1 });
});

test.each([
  [kafkaSource, { brokers: ["kafka"] }, "kafka.brokers[0]: must be a host and a port"],
  [kafkaSource, { topic: "a b" }, "kafka.topic: must be up to 249"],
  [kafkaSource, { startAt: "yesterday" }, "must be earliest, latest, or a time"],
  [kafkaSource, { format: "avro" }, "needs a schemaRegistry"],
  [kafkaSource, { keyFormat: "protobuf" }, "is protobuf, which needs a schemaRegistry"],
  [kafkaSource, { logicalTypes: true }, "needs format: avro"],
  [kafkaSink, { schema: '"int"' }, "needs format: avro"],
  [
    kafkaSink,
    { format: "jsonSchema", schema: "{", schemaRegistry: { url: "http://a" } },
    "must be a JSON Schema",
  ],
  [kafkaSink, { keyMessageType: "Id" }, "needs keyFormat: protobuf"],
  [kafkaSink, { tls: { cert: "a.pem" } }, "needs both cert and key"],
])("wrong settings are refused before anything connects: %#", (connector, wrong, message) => {
  expect(() => connector({ brokers: ["a:1, [::1]:2"], topic: "t", ...wrong })).toThrow(message);
});

test("the library loads no Kafka client until a connector is opened", async () => {
  const program = `
    (await import("node:module")).registerHooks({
      resolve: (name, context, next) => (name.startsWith("@platformatic") && console.log(name), next(name, context)),
    });
    (await import("./dist/engine/index.js")).kafkaSource({ brokers: ["a:1"], topic: "t" });`;
  expect(await startNode(["--input-type=module", "-e", program]).exited).toMatchObject({
    code: 0,
    stdout: "",
  });
});
