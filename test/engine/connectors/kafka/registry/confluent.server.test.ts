// Confluent's Python client reads what Sluice writes, and the reverse.
import { globSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { kafkaSink, kafkaSource } from "../../../../../engine/connectors/kafka/index.ts";
import { memorySource } from "../../../../../engine/connectors/memory.ts";
import { BUILT_IN } from "../../../../../engine/formats/protobuf/built-in.ts";
import { ProtoFile } from "../../../../../engine/formats/protobuf/schema.ts";
import { tools } from "../../../../rig/control-plane.ts";
import { outputOf } from "../../../../support/command.ts";
import { kafka } from "../../../../support/kafka.ts";
import { fencedBlocks } from "../../../../support/markdown.ts";
import { fakeRegistry } from "../../../../support/schema-registry.ts";
import { scratch } from "../../../../support/scratch.ts";
import { readAll } from "../../drive.ts";

const { brokers } = kafka;
const [environment, client] = [await tools("quixstreams"), await tools("confluent")];
const [packages] = globSync(join(environment, "lib/*/site-packages"));
const fixture = (name: string) => readFileSync(join(import.meta.dirname, "fixtures", name), "utf8");

const [{ sources }, { sinks }] = fencedBlocks("docs/connectors/schema-registry.md").map(
  ({ text }) => parse(text),
);

const python = (args: string[], folder: string, input?: string) =>
  outputOf(join(environment, "bin/python"), args, {
    // A local time is read and written in the machine's zone.
    env: { PYTHONPATH: `${folder}:${client}`, TZ: "UTC" },
    input,
  });

const protoc = (folder: string, ...args: string[]) =>
  python(["-m", "grpc_tools.protoc", `-I${folder}`, `-I${packages}`, ...args], folder);

async function serialize(text: string) {
  const folder = scratch({ "default.proto": text });
  await protoc(folder, `-o${folder}/set`, "default.proto");
  const set = readFileSync(join(folder, "set"));
  // The one file follows a tag and its length.
  return set.subarray(set.findIndex((byte, at) => at > 0 && byte < 0x80) + 1).toString("base64");
}

const ORDERS = {
  avro: {
    key: '"AP8="',
    value: {
      id: -(2n ** 63n),
      customer: { name: "Zoë" },
      price: 19.99,
      debt: "-12345678901234567890.1230",
      day: "1969-12-31",
      opens: "08:30:00.000250",
      at: "2024-05-01T12:00:00.000250Z",
      local: "2024-05-01T12:00:00",
      token: "00000000-0000-0000-0000-000000000001",
      note: "none",
    },
  },
  protobuf: {
    key: '{"region":0,"id":"AP8="}',
    value: {
      id: -(2n ** 63n),
      serial: 2n ** 64n - 1n,
      debt: -(2n ** 53n) - 1n,
      hash: 2 ** 53 - 1,
      change: -5,
      weight: 0.5,
      status: "LOST",
      history: ["PAID", "UNKNOWN", 7],
      customer: { full_name: "Zoë" },
      friends: { [String(2n ** 60n)]: { full_name: "" } },
      coupon: 0,
      tip: null,
      card: null,
      cash: false,
      placed_at: "1969-12-31T23:59:59.000000250Z",
      delay: "-1.5s",
      count: 0,
      extra: { list: [1.5, null, "a", false, {}] },
      attachment: { type_url: "type.googleapis.com/shop.Key", value: Buffer.of(8, 1) },
      total: { currency_code: "EUR", units: 19, nanos: 0 },
      price: "19.99",
      note: "",
    },
  },
  jsonSchema: { key: "7", value: { id: 2n ** 63n - 1n, customer: { name: "Zoë" } } },
};

test("keys and values pass both ways in all three formats, as do the manual's examples", async () => {
  const registry = await fakeRegistry({ serialize });
  const common = { brokers, schemaRegistry: registry.settings };
  const folder = scratch({
    "common.proto": fixture("common.proto"),
    "shop.proto": fixture("shop.proto"),
    "confluent/type/decimal.proto": fixture("decimal.proto"),
    "prices.proto": sinks[1].kafka.schema,
  });
  await protoc(folder, `--python_out=${folder}`, "common.proto", "shop.proto", "prices.proto");
  async function peer(action: string, calls: unknown[][]) {
    const job = { action, calls, url: registry.settings.url, brokers: brokers.join() };
    const script = join(import.meta.dirname, "peer.py");
    return JSON.parse(await python([script], folder, JSON.stringify(job)));
  }
  const topicFor = (name: string) => kafka.topic(name, { partitions: 1 });
  const cases = await Promise.all(
    Object.keys(ORDERS).map(async (format, at) => {
      const [theirs, ours, prices] = await Promise.all(["theirs", "ours", "prices"].map(topicFor));
      return { format, theirs, ours, prices, example: sinks[at].kafka };
    }),
  );

  await peer(
    "write",
    cases.map(({ format, theirs, ours }) => [format, theirs, ours]),
  );
  for (const subject of ["customer-AVRO", "customer-JSON", "common.proto"]) {
    expect(registry.subjects()).toContain(subject);
    registry.softDelete(subject);
  }
  await Promise.all(
    cases.map(async ({ format, theirs, ours, prices, example }) => {
      const settings = {
        ...(format === "avro" && sources[0].kafka),
        ...common,
        format,
        keyFormat: format,
      };
      const messageType = format === "protobuf" ? "Events.Order" : undefined;
      const { records } = await readAll(kafkaSource({ ...settings, topic: theirs }), {
        sinks: { copy: kafkaSink({ ...settings, topic: ours, messageType }) },
      });
      const order = { ...ORDERS[format], headers: {} };
      expect(records.map(({ key, value, headers }) => ({ key, value, headers }))).toEqual([
        order,
        order,
      ]);
      await readAll(memorySource([{ value: { item: "tea", price: 19.99 } }]), {
        sinks: { out: kafkaSink({ ...example, ...common, topic: prices }) },
      });
      // A key with other bytes would go to another partition. Python does not heed message indexes.
      const startsOf = async (topic) =>
        (await kafka.read(topic)).map(({ key, payload }) => [key, payload.slice(0, 8)]);
      const [[start], starts] = await Promise.all([theirs, ours, prices].map(startsOf));
      expect(starts).toEqual([start, start]);
    }),
  );

  const read = await peer(
    "read",
    cases.flatMap(({ format, theirs, ours, prices }) => [
      [format, theirs],
      [format, ours],
      [format, prices, true],
    ]),
  );
  for (const { format } of cases) {
    const [theirs, ours, prices] = read.splice(0, 3);
    expect(theirs).toHaveLength(2);
    expect(ours).toEqual(theirs);
    const price = format === "avro" ? "Decimal('19.99')" : 19.99;
    expect(prices.map((text) => JSON.parse(text))).toEqual([[null, { item: "tea", price }]]);
  }
});

test("the built-in types are those of Google's own files", () => {
  const names = [...BUILT_IN.keys()].filter((name) => name.startsWith("google/"));
  for (const name of names) {
    const own = readFileSync(join(packages, name), "utf8");
    const [, type] = /^(?:message|enum) (\w+)/m.exec(own);
    const text = `syntax = "proto3"; import "${name}"; message M { google.type.${type} it = 1; }`;
    const layout = (references) => {
      const message = new ProtoFile({ text, references: new Map(references) }).messageAt([0]);
      // An enum is known by what it reads for each number.
      const enumNames = (read) => Array.from({ length: 16 }, (_, at) => read({ int32: () => at }));
      return JSON.stringify(message, (_, part) => {
        if (part?.name?.startsWith?.("the enum")) return enumNames(part.read);
        return part instanceof Map ? Object.fromEntries(part) : part;
      });
    };
    expect(layout([]), basename(name)).toBe(layout([[name, { text: own, references: new Map() }]]));
  }
  expect(names).toHaveLength(16);
});
