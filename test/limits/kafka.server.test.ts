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

const proto = (body: string) => ({ schemaType: "PROTOBUF", schema: `syntax = "proto3"; ${body}` });

const ENTRIES = {
  chain: link,
  wide: (count: number, [route]: string[]) => ({
    schema: '"null"',
    references: times(route === "schemas" ? count : 0, (version) => {
      return { name: `n${version}`, subject: "one", version };
    }),
  }),
  tree: () => proto("message Tree { Tree next = 1; }"),
  sparse: () => {
    const fields = times(1000, (at) => `int32 n${at} = ${at + 1};`).join("");
    return proto(`message List { repeated Item items = 1; } message Item { ${fields} }`);
  },
  // Each item of a list takes a thousand checks.
  strict: () => ({
    id: 1,
    schemaType: "JSON",
    schema: JSON.stringify({ items: { allOf: times(999, () => ({ type: "integer" })) } }),
  }),
};

/** A registry in which the path chooses the kind of schema, and its id is the size. */
const registry = await serve(({ url }, response) => {
  const [, kind, ...rest] = url.split("?")[0].split("/");
  const id = Number(rest.at(-1));
  if (kind in ENTRIES) return void response.end(JSON.stringify(ENTRIES[kind](id, rest)));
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

/** A Protobuf message that holds another in field 1, so many levels deep. */
function tree(depth: number): number[] {
  const backwards = [];
  while (--depth > 0) backwards.push(...varint(backwards.length).reverse(), 10);
  return backwards.reverse();
}

function framed(kind: string, id: number, bytes: number[], format = "avro") {
  const message = Buffer.from([...times(5, () => 0), ...bytes]);
  message.writeUInt32BE(id, 1);
  const schemaRegistry = { url: `http://${registry}/${kind}` };
  return {
    message,
    parts: (topic) => ({
      sources: [{ kafka: { brokers, topic, format, schemaRegistry } }],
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
    make: (size) => framed("padded", size, [0]),
    past: "limit of # MiB",
    slack: 1,
  },
  "references from schema to schema": {
    make: (depth) => framed("chain", depth, []),
    past: "# deep",
  },
  "schemas that one refers to, in all": {
    make: (count) => framed("wide", count, []),
    past: "more than # others",
  },
  "nesting of Protobuf messages in a value": {
    make: (depth) => framed("tree", 1, [0, ...tree(depth)], "protobuf"),
    past: "limit of #",
  },
  "fields in a Protobuf value that is read, set or not": {
    make(fields) {
      const items = times(Math.floor(fields / 1000), () => [10, 0]).flat();
      const { message, parts } = framed("sparse", 1, [0, ...items], "protobuf");
      return { message, parts: (topic) => ({ ...parts(topic), steps: [{ map: "1" }] }) };
    },
    past: "more than 2,000,000 fields",
    slack: 1000,
  },
  "checks of one value against a JSON Schema": {
    make: (checks) => ({
      parts(topic) {
        const schemaRegistry = { url: `http://${registry}/strict` };
        const list = times(Math.floor(checks / 1000), () => 1);
        return {
          sources: [{ file: { path: "a.jsonl" } }],
          files: { "a.jsonl": `{"list": ${JSON.stringify(list)}}` },
          steps: [{ map: "value.list" }],
          sinks: [{ kafka: { brokers, topic, format: "jsonSchema", schemaRegistry } }],
        };
      },
    }),
    past: "more than 1,000,000 checks",
    slack: 1000,
  },
  "items in an Avro value, beyond one for each of its bytes": {
    make: (items) => framed("nulls", 1, [...varint(items * 2), 0]),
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
