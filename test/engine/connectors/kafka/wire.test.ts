import { gzipSync, zstdCompressSync } from "node:zlib";
import { murmur2 } from "@platformatic/kafka";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { kafkaSink, kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { AT, committedBatches, messagesOf } from "../../../../engine/kafka/wire/batch.ts";
import { RecordBatchBuilder, stamp } from "../../../../engine/kafka/wire/batch-builder.ts";
import { partitionFor } from "../../../../engine/kafka/wire/partitioner.ts";
import { startNode } from "../../../support/sluice.ts";

function packed(messages, compression = "none", maxBytes = 1e6) {
  const builder = new RecordBatchBuilder("t", 0, { compression, maxBytes });
  for (const message of messages) expect(builder.add(message)).toBe(true);
  for (const batch of builder.batches())
    stamp(batch, { producerId: 1n, producerEpoch: 0, sequence: 0 });
  return builder.batches();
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
      const found = committedBatches(Buffer.concat(batches), []).batches.flatMap(messagesOf);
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
  expect(() => messagesOf(vast)).toThrow("it unpacks to more than 128 MiB");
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
  [kafkaSink, { schema: '"int"' }, "needs format: avro"],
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
