import { truncateSync } from "node:fs";
import { join } from "node:path";
import { kafka, unique } from "../support/kafka.ts";
import { scratch } from "../support/scratch.ts";
import { answerPadded, serve } from "./mock.ts";
import { times, type Trial, tryTable } from "./table.ts";
import { run } from "./trials.ts";

const { brokers } = kafka;

/** Schema `id` of a chain holds schema `id - 1`, and the first holds nothing. */
const link = (id: number) => ({
  schema: JSON.stringify({
    type: "record",
    name: `Link${id}`,
    fields: id === 0 ? [] : [{ name: "next", type: `Link${id - 1}` }],
  }),
  references: id === 0 ? [] : [{ name: `Link${id - 1}`, subject: "link", version: id - 1 }],
});

/** A registry in which the path chooses the kind of schema, and its id is the size. */
const registry = await serve(({ url }, response) => {
  const [, kind, ...rest] = url.split("/");
  const id = Number(rest.at(-1));
  if (kind === "chain") return void response.end(JSON.stringify(link(id)));
  const schema = JSON.stringify({ type: "array", items: "null" });
  answerPadded(response, JSON.stringify({ schema }), kind === "padded" ? id : 0);
});

/** kcat takes a file for one message. A number stands for that many zeros, which need no disk. */
async function produce(topic: string, message: Buffer | number, packing: string) {
  const zeros = typeof message === "number";
  const file = join(scratch({ message: zeros ? "" : message }), "message");
  if (zeros) truncateSync(file, message);
  await kafka.kcat(["-P", "-t", topic, "-z", packing, "-X", "message.max.bytes=1000000000", file]);
}

/** An input is the parts of a pipeline for a new topic, and a `message` to put there first. */
const onKafka: Trial = {
  within: run.within,
  async run(inputs) {
    const pipelines = [];
    for (const { message, parts, packing = "none" } of inputs) {
      const topic = await kafka.topic("limits", { partitions: 1 });
      if (message) await produce(topic, message, packing);
      pipelines.push(parts(topic));
    }
    return run.run(pipelines);
  },
};

function varint(number: number): number[] {
  const rest = Math.floor(number / 128);
  return rest === 0 ? [number] : [128 + (number % 128), ...varint(rest)];
}

function avro(kind: string, id: number, bytes: number[]) {
  const message = Buffer.from([...times(5, () => 0), ...bytes]);
  message.writeUInt32BE(id, 1);
  const schemaRegistry = { url: `http://${registry}/${kind}` };
  return {
    message,
    parts: (topic) => ({
      sources: [{ kafka: { brokers, topic, format: "avro", schemaRegistry } }],
    }),
  };
}

const inGroup = (size: number, ...steps: object[]) => ({
  message: Buffer.alloc(size, "a"),
  packing: "zstd",
  parts: (topic) => ({
    sources: [{ kafka: { brokers, topic, format: "text", group: unique("limits") } }],
    steps,
  }),
});
const aggregate = (fn: string) => ({ aggregate: { aggregates: { a: { fn } } } });

tryTable("Kafka messages", onKafka, {
  "a message that is written, before compression: the topic's `max.message.bytes`": {
    make: (size) => ({
      parts: (topic) => ({
        sources: [{ file: { path: "a.log" } }],
        files: { "a.log": "a".repeat(size) },
        sinks: [{ kafka: { brokers, topic, format: "text", compression: "zstd" } }],
      }),
    }),
    past: "max.message.bytes, #",
    slack: 200,
    far: 10,
  },
  "a gzip or zstd batch that is read, once it is unpacked": {
    make: (size) => ({
      message: size,
      packing: "zstd",
      parts: (topic) => ({
        sources: [{ kafka: { brokers, topic, format: "bytes" } }],
        steps: [{ map: "size(value)" }],
      }),
    }),
    past: "more than # MiB",
    slack: 100,
    far: 6,
    alone: onKafka,
  },
  "a schema from the registry": {
    make: (size) => avro("padded", size, [0]),
    past: "limit of # MiB",
    slack: 1,
  },
  "references from schema to schema": { make: (depth) => avro("chain", depth, []), past: "# deep" },
  "items in an Avro value, beyond one for each of its bytes": {
    make: (items) => avro("nulls", 1, [...varint(items * 2), 0]),
    past: "more items than it has bytes for",
    slack: 10,
    far: 20_000,
  },
  "in a [group](scaling.md), a record that changes its key": {
    make: (size) => inGroup(size, { keyBy: "'a'" }, aggregate("count")),
    past: "larger than # MiB",
    slack: 1000,
    far: 4,
    alone: onKafka,
  },
  "in a group, one entry of state": {
    make: (size) => inGroup(size, aggregate("last")),
    past: "larger than # MiB, which the changelog",
    slack: 1000,
    far: 4,
    alone: onKafka,
  },
});
