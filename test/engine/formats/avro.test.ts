import { expect, test } from "vitest";
import { avroDecoder, avroEncoder } from "../../../engine/formats/avro/codec.ts";
import { avro } from "../../../engine/formats/avro/index.ts";

const record = (name: string, types: object, more = {}) => ({
  type: "record",
  name,
  fields: Object.entries(types).map(([name, type]) => ({ name, type })),
  ...more,
});
const withDefault = (type, value) => ({
  type: "record",
  name: "A",
  fields: [{ name: "a", type, default: value }],
});
const again = ({ encode, decode }, value) => decode(encode(value));
const decimal = (precision, scale, more = {}) => ({
  type: "bytes",
  logicalType: "decimal",
  precision,
  scale,
  ...more,
});
const logical = (type, logicalType, more = {}) => ({ type, logicalType, ...more });

test.each([
  [["null", "string"], "none", "none"],
  [["string", "null"], null, null],
  [["long", "string"], "12", "12"],
  [["null", "int", "double"], 1.5, { double: 1.5 }],
  [["int", "double", "null"], null, null],
  [["null", { type: "array", items: "int" }], [], []],
  [{ ...withDefault(["int", "null"], null), name: "B" }, {}, { a: null }],
  ["long", 2n ** 63n - 1n, 2n ** 63n - 1n],
])("the default of %j may be %s", (type, value, expected) => {
  expect(again(avro(withDefault(type, value)), {})).toStrictEqual({ a: expected });
});

test("a default that fits nothing counts as none", () => {
  const serializer = avro(withDefault("string", null));
  expect(again(serializer, { a: "x" })).toEqual({ a: "x" });
  expect(() => serializer.encode({})).toThrow("a is missing");
});

test.each([
  [{ ...withDefault(["null", "long"], null), name: "B" }, '{"a":1}'],
  [{ ...withDefault(["null", "long"], null), name: "B" }, [1]],
  [{ type: "enum", name: "E", symbols: ["X", "Y"] }, "constructor"],
  [{ type: "enum", name: "E", symbols: ["X", "Y"] }, ["Y"]],
  [["null", "float"], 1e39],
  [["null", "string"], "\ud83d"],
  [{ type: "map", values: "int" }, { "\ud83d": 1 }],
  [{ type: "map", values: "int" }, new Date(0)],
])("%j does not write something else for %j", (type, a) => {
  expect(() => avro(record("A", { a: type })).encode({ a })).toThrow(/^a is .* where the schema/);
});

test("a string that is not UTF-8 is refused, as a value and as a map's key", () => {
  const map = avro({ type: "map", values: { type: "string", "avro.java.string": "String" } });
  expect(again(map, { "\ufffd": "\ufffd😀" })).toEqual({ "\ufffd": "\ufffd😀" });
  expect(() => map.decode(Buffer.of(2, 2, 0xff, 0, 0))).toThrow("not UTF-8");
  expect(() => map.decode(Buffer.of(2, 0, 2, 0xff, 0))).toThrow("not UTF-8");
  expect(() => avro("string").decode(Buffer.of(4, 0xff))).toThrow("truncated");
});

test("a value that several branches fit is written, and stays exact", () => {
  for (const value of [5, 2 ** 40 + 1, 2n ** 60n, 0.5]) {
    expect(again(avro(["null", "float", "long"]), value)).toBe(value);
  }
  const either = avro(["string", logical("long", "timestamp-millis")], { logicalTypes: true });
  expect(again(either, "2024-05-01T14:00:00+02:00")).toBe("2024-05-01T14:00:00+02:00");
  expect(again(either, 0)).toBe("1970-01-01T00:00:00Z");
});

test("references are found by the names of their types, at any depth and in any order", () => {
  const unit = { type: "enum", name: "Unit", symbols: ["C", "F"] };
  const references = new Map([
    ["reading.avsc", record("lab.Reading", { unit, where: "Place" })],
    ["place.avsc", record("Place", { id: "int" })],
    ["count", "long"],
  ]);
  const types = { unit: "Unit", reading: { type: "Reading" }, place: "Place", count: "count" };
  const schema = record("Day", types, { namespace: "lab" });
  const value = { unit: "F", reading: { unit: "C", where: { id: 1 } }, place: { id: 2 }, count: 3 };
  const [encode, decode] = [avroEncoder, avroDecoder].map((make) => make(schema, { references }));
  expect(decode(encode(value))).toStrictEqual(value);
});

test("any name is read as it is, and never runs as code", () => {
  const names = ["größe", "first-name", "__proto__", "a; throw 1; //", "1st"];
  const fields = names.map((name) => ({ name, type: "int" }));
  const schema = [{ type: "record", name: "db-1.x(){}", fields }, record("Other", {})];
  const value = avroDecoder(schema, {})(Buffer.of(0, 0, 2, 4, 6, 8));
  expect(Object.entries(value["db-1.x(){}"])).toEqual(names.map((name, at) => [name, at]));
  expect(() => avroEncoder(schema, {})).toThrow('the field "größe" needs a name of');
});

test.each([
  [decimal(4, 2), 19.99, Buffer.of(7, 0xcf)],
  [decimal(4, 2), -1.28, Buffer.of(0x80)],
  [decimal(4, 2), 1.28, Buffer.of(0, 0x80)],
  [decimal(15, 8), 1e-8, Buffer.of(1)],
  [decimal(16, 3), "-0.010", Buffer.of(0xf6)],
  [decimal(38), 2n ** 64n, Buffer.of(1, 0, 0, 0, 0, 0, 0, 0, 0)],
  [decimal(4, 1, { type: "fixed", name: "F", size: 3 }), -0.1, Buffer.of(255, 255, 255)],
  [logical("int", "date"), "1969-12-31", -1],
  [logical("int", "time-millis"), "23:59:59.999", 86_399_999],
  [logical("long", "timestamp-micros"), "1969-12-31T23:59:59.999999Z", -1],
  [logical("long", "timestamp-nanos"), "2026-03-02T08:00:00.123456789Z", 1772438400123456789n],
  [logical("long", "local-timestamp-millis"), "1970-01-01T00:00:01", 1000],
  [
    logical("fixed", "uuid", { name: "F", size: 16 }),
    "abababab-abab-abab-abab-abababababab",
    Buffer.alloc(16, 0xab),
  ],
  [
    logical("fixed", "duration", { name: "F", size: 12 }),
    { months: 1, days: 2, milliseconds: 3 },
    Buffer.from(Uint32Array.of(1, 2, 3).buffer),
  ],
  // Avro has readers ignore a logical type that is invalid or unknown.
  [decimal(2, 3), Buffer.of(1), Buffer.of(1)],
  [logical("long", "date"), 5, 5],
])("the logical type %j gives %s", (type, value, raw) => {
  const schema = record("A", { a: ["null", type], b: { type: "array", items: type.name ?? type } });
  const [converting, plain] = [avro(schema, { logicalTypes: true }), avro(schema)];
  const bytes = plain.encode({ a: raw, b: [raw] });
  expect(converting.decode(bytes)).toStrictEqual({ a: value, b: [value] });
  expect(converting.encode({ a: value, b: [value] })).toEqual(bytes);
});

test.each([
  [decimal(4, 2), 19.999, "a decimal of up to 4 digits, 2 of them after the point"],
  [decimal(4, 2), 100, "a decimal"],
  [decimal(4, 2), "1e999999999", "a decimal"],
  [logical("int", "date"), "2023-02-29", "a date"],
  [logical("long", "timestamp-millis"), "2024-05-01T12:00:00.0001Z", "a time in whole millis"],
  [logical("long", "timestamp-micros"), 1714564800000000, "a time in whole micros"],
])("the logical type %j refuses %s", (type, a, expected) => {
  const { encode } = avro(record("A", { a: ["null", type] }), { logicalTypes: true });
  expect(() => encode({ a })).toThrow(
    `a is ${JSON.stringify(a)}, where the schema has "null" or ${expected}`,
  );
});

test.each([
  [logical("long", "timestamp-millis"), 2n ** 63n - 1n, "outside the years"],
  [logical("int", "time-millis"), -1, "not a time of day"],
  [decimal(4, 2), Buffer.alloc(9, 1), "more than its schema's 4 digits"],
  [decimal(40, 2), Buffer.alloc(1e6, 1), "more than 1000 digits"],
])("a raw value that is no %j is refused", (type, raw, cause) => {
  expect(() => avro(type, { logicalTypes: true }).decode(avro(type).encode(raw))).toThrow(cause);
});
