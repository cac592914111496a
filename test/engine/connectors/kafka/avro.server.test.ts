import { json } from "node:stream/consumers";
import { expect, test } from "vitest";
import { kafkaSink, kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import { avro } from "../../../../engine/formats/avro/index.ts";
import { kafka } from "../../../support/kafka.ts";
import { readAll } from "../drive.ts";
import { serve } from "../http-server.ts";

const { brokers } = kafka;
const READING = { type: "record", name: "Reading", fields: [{ name: "temp", type: "long" }] };

/** The routes of Confluent's API that Sluice calls. An entry's id is its place, from 1. */
async function fakeRegistry(entries = []) {
  const state = { down: 0 };
  const url = await serve(async (request, response) => {
    const answer = (status, body) => response.writeHead(status).end(JSON.stringify(body));
    if (state.down-- > 0) return answer(503, {});
    if (request.headers.authorization !== `Basic ${btoa("user:secret")}`)
      return answer(401, { error_code: 401 });
    const [, route, name, id, version] = request.url.split("/");
    if (!["schemas", "subjects"].includes(route)) return answer(404, { error_code: 404 });
    if (request.method === "POST")
      return answer(200, { id: entries.push({ subject: name, ...(await json(request)) }) });
    const versions = entries.filter(({ subject }) => subject === name);
    const entry =
      route === "schemas" ? entries[id - 1] : versions.at(version === "latest" ? -1 : version - 1);
    if (!entry) return answer(404, { error_code: route === "schemas" ? 40403 : 40401 });
    answer(200, route === "schemas" ? entry : { ...entry, id: entries.indexOf(entry) + 1 });
  });
  const topic = await kafka.topic("avro", { partitions: 1 });
  const schemaRegistry = { url, username: "user", password: "secret" };
  return { entries, state, options: { brokers, topic, format: "avro", schemaRegistry } };
}

const write = (records, options, settings = {}) =>
  readAll(memorySource(records), { sinks: { out: kafkaSink(options) }, ...settings });

test("keys and values are framed with their schema's id, and read back through an outage", async () => {
  const { entries, state, options } = await fakeRegistry();
  const keyed = { ...options, keyFormat: "avro" };
  const records = [
    { key: "7", value: { temp: 21 } },
    { key: "7", value: null },
    { key: "8", value: { temp: "hot" } },
  ];
  const schemas = { schema: JSON.stringify(READING), keySchema: '"int"' };
  const { dead } = await write(records, { ...keyed, ...schemas }, { onError: "deadLetter" });
  expect(dead).toMatchObject([{ cause: expect.stringContaining("its value cannot be encoded") }]);
  expect(entries.map(({ subject }) => subject)).toEqual([
    `${options.topic}-key`,
    `${options.topic}-value`,
  ]);
  expect((await kafka.read(options.topic))[0]).toMatchObject({
    key: "\0\0\0\0\x01\x0e",
    payload: "\0\0\0\0\x02\x2a",
  });
  state.down = 1;
  expect((await readAll(kafkaSource(keyed))).records).toMatchObject(records.slice(0, 2));
});

test("a sink without a schema takes the latest, which may refer to others", async () => {
  const { entries, options } = await fakeRegistry([
    { subject: "reading", schema: JSON.stringify(READING) },
  ]);
  await expect(write([], options)).rejects.toThrow(`has no subject "${options.topic}-value"`);
  const fields = [
    { name: "first", type: "Reading" },
    { name: "rest", type: { type: "array", items: "Reading" } },
  ];
  entries.push({
    subject: `${options.topic}-value`,
    schema: JSON.stringify({ type: "record", name: "Day", fields }),
    references: [{ name: "Reading", subject: "reading", version: 1 }],
  });
  const value = { first: { temp: 2n ** 60n }, rest: [{ temp: 2 }] };
  await write([{ value }], options);
  expect((await readAll(kafkaSource(options))).values).toEqual([value]);
});

test("a message without a usable schema is a bad record, and a wrong registry is not", async () => {
  const { options } = await fakeRegistry([{ schema: "{}", schemaType: "JSON" }]);
  await kafka.kcat(["-P", "-t", options.topic], "{}\n\0\0\0\0\x09x\n\0\0\0\0\x01x\n");
  const read = (changes) =>
    readAll(
      kafkaSource({ ...options, schemaRegistry: { ...options.schemaRegistry, ...changes } }),
      { onError: "deadLetter" },
    );
  expect((await read({})).dead.map(({ cause }) => cause)).toEqual(
    ["does not start with a zero", "no schema 9", "only Avro"].map((text) =>
      expect.stringContaining(text),
    ),
  );
  await expect(read({ password: "wrong" })).rejects.toThrow("401 Unauthorized");
  await expect(read({ url: `${options.schemaRegistry.url}/wrong` })).rejects.toThrow(
    "Check schemaRegistry",
  );
});

test("a schema beyond the limits is refused as such", async () => {
  const link = (at) => ({
    subject: `s${at}`,
    schema: '"int"',
    references: [{ name: `n${at}`, subject: `s${at + 1}`, version: 1 }],
  });
  const { entries, options } = await fakeRegistry(Array.from({ length: 40 }, (_, at) => link(at)));
  await kafka.kcat(["-P", "-t", options.topic], "\0\0\0\0\x01x\n");
  await expect(readAll(kafkaSource(options))).rejects.toThrow("references lead more than 32 deep");
  entries[0] = { schema: " ".repeat(4 * 2 ** 20) };
  await expect(readAll(kafkaSource(options))).rejects.toThrow("reaches the limit of 4 MiB");
});

test("a program may bring its own serializer", async () => {
  const options = { brokers, topic: await kafka.topic("own"), format: avro(READING) };
  await write([{ value: { temp: 21 } }], options);
  expect(await kafka.read(options.topic)).toMatchObject([{ payload: "\x2a" }]);
  expect((await readAll(kafkaSource(options))).values).toEqual([{ temp: 21 }]);
});
