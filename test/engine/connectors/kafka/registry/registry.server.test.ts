import { expect, test } from "vitest";
import { kafkaSink, kafkaSource } from "../../../../../engine/connectors/kafka/index.ts";
import { memorySource } from "../../../../../engine/connectors/memory.ts";
import { avro } from "../../../../../engine/formats/avro/index.ts";
import { kafka, unique } from "../../../../support/kafka.ts";
import { fakeRegistry } from "../../../../support/schema-registry.ts";
import { readAll } from "../../drive.ts";

const { brokers } = kafka;
const READING = { type: "record", name: "Reading", fields: [{ name: "temp", type: "long" }] };

async function setUp(format = "avro", partitions = 1) {
  const registry = await fakeRegistry();
  const topic = await kafka.topic("registry", { partitions });
  return {
    registry,
    topic,
    options: { brokers, topic, format, schemaRegistry: registry.settings },
  };
}

const write = (records, options, settings = {}) =>
  readAll(memorySource(records), { sinks: { out: kafkaSink(options) }, ...settings });

const framed = (id: number, ...bytes: number[]) => Buffer.of(0, 0, 0, 0, id, ...bytes);

/** By default to partition 0. No message may hold a `|`. */
const send = (topic: string, messages: Buffer[], ...args: string[]) =>
  kafka.kcat(
    ["-P", "-t", topic, "-D", "|", "-p", "0", ...args],
    Buffer.concat(messages.flatMap((message) => [message, Buffer.from("|")])),
  );

test("keys and values are framed with their schema's id, and read back through an outage", async () => {
  const { registry, options } = await setUp();
  const keyed = { ...options, keyFormat: "avro" };
  const records = [
    { key: "7", value: { temp: 21 } },
    { key: "7", value: null },
    { key: "8", value: { temp: "hot" } },
  ];
  const schemas = { schema: JSON.stringify(READING), keySchema: '"int"' };
  const { dead } = await write(records, { ...keyed, ...schemas }, { onError: "deadLetter" });
  expect(dead).toMatchObject([{ cause: expect.stringContaining("its value cannot be encoded") }]);
  expect(registry.subjects()).toEqual([`${options.topic}-key`, `${options.topic}-value`]);
  expect((await kafka.read(options.topic))[0]).toMatchObject({
    key: "\0\0\0\0\x01\x0e",
    payload: "\0\0\0\0\x02\x2a",
  });
  let down = 1;
  registry.intercept = () => (down-- > 0 ? [503, {}] : undefined);
  expect((await readAll(kafkaSource(keyed))).records).toMatchObject(records.slice(0, 2));
});

test("a sink without a schema takes the latest, which may refer to others", async () => {
  const { registry, options } = await setUp();
  registry.register("reading", { schema: READING });
  registry.softDelete("reading");
  await expect(write([], options)).rejects.toThrow(`has no subject "${options.topic}-value"`);
  const fields = [
    { name: "first", type: "Reading" },
    { name: "rest", type: { type: "array", items: "Reading" } },
  ];
  registry.register(`${options.topic}-value`, {
    schema: JSON.stringify({ type: "record", name: "Day", fields }),
    references: [{ name: "reading.avsc", subject: "reading", version: 1 }],
  });
  const value = { first: { temp: 2n ** 60n }, rest: [{ temp: 2 }] };
  await write([{ value }], options);
  expect((await readAll(kafkaSource(options))).values).toEqual([value]);
});

test("a message without a usable schema is a bad record, and a wrong registry is not", async () => {
  const { registry, topic, options } = await setUp();
  registry.register("json", { schema: "{}", schemaType: "JSON" });
  registry.register("broken", { schema: '"Nothing"' });
  registry.register("orphan", {
    schema: '"A"',
    references: [{ name: "A", subject: "a", version: 1 }],
  });
  await send(topic, [Buffer.from("{}"), ...[9, 1, 2, 3].map((id) => framed(id, 2))]);
  const read = (changes) =>
    readAll(
      kafkaSource({ ...options, schemaRegistry: { ...options.schemaRegistry, ...changes } }),
      { onError: "deadLetter" },
    );
  expect((await read({})).dead.map(({ cause }) => cause)).toEqual(
    [
      "does not start with a zero",
      "no schema 9",
      "set format to jsonSchema",
      "undefined type name: Nothing",
      'version 1 of "a"',
    ].map((text) => expect.stringContaining(text)),
  );
  await expect(read({ password: "wrong" })).rejects.toThrow("401 Unauthorized");
  await expect(read({ url: `${options.schemaRegistry.url}/wrong` })).rejects.toThrow(
    "Check schemaRegistry",
  );
  for (const body of ["<html>Sign in</html>", {}, { schema: '"int"', references: 5 }]) {
    registry.intercept = () => [200, body];
    await expect(read({})).rejects.toThrow(/answered GET .* with 200 OK.*Check schemaRegistry/);
  }
});

test("a schema that was missing is asked for again, and one that was found is not", async () => {
  const { registry, topic, options } = await setUp();
  await send(
    topic,
    [2, 4, 6].map((byte) => framed(1, byte)),
  );
  // The first message asks twice: with its subject, and without.
  registry.intercept = () => {
    if (registry.requests.length === 3) registry.register("late", { schema: '"int"' });
  };
  const { values, dead } = await readAll(kafkaSource(options), { onError: "deadLetter" });
  expect([dead.length, values, registry.requests.length]).toEqual([1, [2, 3], 3]);
});

test.each([undefined, unique("group")])(
  "an outage between two schemas loses and repeats nothing, in the group %s",
  async (group) => {
    const { registry, topic, options } = await setUp("avro", 2);
    for (const schema of ['"int"', '"long"', '["null", "int"]']) registry.register("a", { schema });
    await send(topic, [framed(1, 2), framed(2, 4), framed(1, 6)]);
    await send(topic, [framed(1, 8), framed(3, 2, 10)], "-p", "1");
    const failed = new Set();
    registry.intercept = ({ url }) => {
      if (url.includes("ids/1") || failed.has(url)) return undefined;
      failed.add(url);
      return [500, { error_code: 50001 }];
    };
    const { values } = await readAll(kafkaSource({ ...options, group }));
    expect([values.toSorted(), failed.size]).toEqual([[1, 2, 3, 4, 5], 2]);
  },
);

test("an id means the schema of the topic's context, and so do its references", async () => {
  const { registry, topic, options } = await setUp();
  for (const subject of ["reading", "other"])
    registry.register(subject, { schema: { ...READING, name: subject } });
  registry.register(":.east:reading", {
    schema: { ...READING, fields: [{ name: "east", type: "int" }] },
  });
  const references = [{ name: "Reading", subject: "reading", version: 1 }];
  const { id } = registry.register(`:.east:${topic}-value`, { schema: '["Reading"]', references });
  await send(topic, [framed(id, 0, 2)]);
  expect((await readAll(kafkaSource(options))).values).toEqual([{ east: 1 }]);
});

test("an id in a header is read, and is not passed on beside another encoding", async () => {
  const { registry, topic, options } = await setUp();
  registry.register("first", { schema: '"string"' });
  const copy = { ...options, topic: await kafka.topic("copy", { partitions: 1 }) };
  const headers = { __value_schema_id: framed(1), trace: "a" };
  const records = [headers, { __value_schema_id: "x" }].map((headers) => ({
    value: "\x02a",
    headers,
  }));
  await write(records, { brokers, topic, format: "text" });
  const read = await readAll(kafkaSource(options), { onError: "deadLetter" });
  expect(read.records.map(({ value, headers }) => [value, headers])).toEqual([
    ["a", { trace: "a" }],
  ]);
  expect(read.dead[0].cause).toContain("its header __value_schema_id holds no schema's id");
  await write([{ value: 1, headers }], { ...copy, schema: '"int"' });
  expect(await kafka.read(copy.topic)).toMatchObject([{ headers: ["trace", "a"] }]);
});

test("logical types that stay raw, and rules that are not run, are warned of once", async () => {
  const { registry, topic, options } = await setUp();
  const schema = { type: "bytes", logicalType: "decimal", precision: 4, scale: 2 };
  registry.register(`${topic}-value`, { schema, ruleSet: { domainRules: [{ name: "encrypt" }] } });
  await write([{ value: 19.99 }, { value: "1000e-2" }], { ...options, logicalTypes: true });
  const [unset, off, on] = await Promise.all(
    [undefined, false, true].map((logicalTypes) =>
      readAll(kafkaSource({ ...options, logicalTypes })),
    ),
  );
  const raw = [Buffer.of(7, 0xcf), Buffer.of(3, 0xe8)];
  expect([unset, off, on].map(({ values }) => values)).toEqual([raw, raw, [19.99, 10]]);
  const count = (text) =>
    [unset, off, on].map(({ messages }) => messages.filter((one) => one.includes(text)).length);
  expect(count("(decimal): set logicalTypes")).toEqual([1, 0, 0]);
  expect(count('rules that Sluice does not run ("encrypt")')).toEqual([1, 1, 1]);
});

test("a sink registers no schema that it cannot use", async () => {
  const { registry, options } = await setUp("protobuf");
  const schema = 'syntax = "proto3"; package shop; message A { message B {} }';
  await expect(write([], { ...options, schema, messageType: "B" })).rejects.toThrow(
    'it has no message "B", but "shop.A", "shop.A.B"',
  );
  await expect(write([], { ...options, schema: "message {" })).rejects.toThrow("cannot be used");
  expect(registry.subjects()).toEqual([]);
});

test("a program may bring its own serializer", async () => {
  const options = { brokers, topic: await kafka.topic("own"), format: avro(READING) };
  await write([{ value: { temp: 21 } }], options);
  expect(await kafka.read(options.topic)).toMatchObject([{ payload: "\x2a" }]);
  expect((await readAll(kafkaSource(options))).values).toEqual([{ temp: 21 }]);
});
