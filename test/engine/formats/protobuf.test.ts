import { execFileSync } from "node:child_process";
import * as fc from "fast-check";
import protobuf from "protobufjs";
import { expect, test } from "vitest";
import { readIndexes, writeIndexes } from "../../../engine/connectors/kafka/registry/framing.ts";
import { decodeMessage } from "../../../engine/formats/protobuf/decode.ts";
import { encodeMessage } from "../../../engine/formats/protobuf/encode.ts";
import { ProtoFile } from "../../../engine/formats/protobuf/schema.ts";

function codec(body: string, head = 'syntax = "proto3";') {
  const message = new ProtoFile({ text: head + body, references: new Map() }).messageAt([0]);
  return {
    encode: (value) => Buffer.from(encodeMessage(message, value)),
    decode: (...bytes) => decodeMessage(message, Buffer.from(bytes.flat())),
  };
}

const narrow = (long: bigint) => (Number.isSafeInteger(Number(long)) ? Number(long) : long);
const signed = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(narrow);
const unsigned = fc.bigInt(0n, 2n ** 64n - 1n).map(narrow);
const natural = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const SCALARS = {
  ...{ int32: fc.integer(), sint32: fc.integer(), sfixed32: fc.integer() },
  ...{ uint32: natural, fixed32: natural, uint64: unsigned, fixed64: unsigned },
  ...{ int64: signed, sint64: signed, sfixed64: signed },
  ...{ float: fc.float(), double: fc.double(), bool: fc.boolean() },
  string: fc.string({ unit: "grapheme" }),
  bytes: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
};

test.each(Object.entries(SCALARS))("%s has the bytes that protobufjs gives it", (type, values) => {
  const body = `message M { optional ${type} one = 1; repeated ${type} many = 536870911; }`;
  const { encode, decode } = codec(body);
  const theirs = protobuf.parse(`syntax = "proto3"; ${body}`).root.lookupType("M");
  const spelled = (value) => (type.endsWith("64") ? String(value) : value);
  const property = fc.property(values, fc.array(values), (one, many) => {
    const bytes = theirs
      .encode(theirs.fromObject({ one: spelled(one), many: many.map(spelled) }))
      .finish();
    expect(encode({ one, many })).toEqual(bytes);
    expect(decode([...bytes])).toEqual({ one, many });
  });
  return fc.assert(property, { seed: 1, numRuns: 50 });
});

test("a key has the bytes that other clients give it, whatever the order of its schema", () => {
  const body = `message M { oneof one { string text = 4; } Kind kind = 3; M inner = 5; int32 id = 1; }
    enum Kind { NONE = 0; SOME = -1; }`;
  const { encode } = codec(body);
  const theirs = protobuf.parse(`syntax = "proto3"; ${body}`).root.lookupType("M");
  const kind = fc.constantFrom("NONE", "SOME", 0, -1);
  const flat = { text: fc.string(), kind, id: fc.integer({ min: -1, max: 1 }) };
  const values = fc.record({ ...flat, inner: fc.record(flat) }, { requiredKeys: [] });
  const property = fc.property(values, (value) => {
    expect(encode(value)).toEqual(theirs.encode(theirs.fromObject(value)).finish());
  });
  return fc.assert(property, { seed: 1, numRuns: 100 });
});

test("parts of a message merge, the last of a oneof wins, and unknown fields are passed over", () => {
  const { decode } = codec(`message M {
    M inner = 1; repeated int32 list = 2; oneof one { int32 a = 3; int32 b = 4; } }`);
  const empty = { inner: null, list: [], a: null, b: null };
  expect(decode([10, 4, 16, 1, 24, 5], [80, 1], [10, 6, 18, 2, 2, 3, 32, 6])).toEqual({
    ...empty,
    inner: { ...empty, list: [1, 2, 3], b: 6 },
  });
});

test("proto2 has groups, required fields and lists that are not packed, and editions have features", () => {
  const { encode, decode } = codec(
    `message M { required int32 id = 1; optional int32 size = 2 [default = 5];
       repeated int32 list = 3; repeated group Part = 4 { optional bool on = 1; } }`,
    "",
  );
  const [value, bytes] = [
    { id: 0, size: null, list: [1, 2], part: [{ on: true }] },
    [8, 0, 24, 1, 24, 2, 35, 8, 1, 36],
  ];
  expect([[...encode(value)], decode(bytes)]).toEqual([bytes, value]);
  expect(() => encode({})).toThrow("id is missing");
  expect(() => decode()).toThrow("lacks the required field id");
  const edition = codec(
    "message M { int32 a = 1; int32 b = 2 [features.field_presence = IMPLICIT]; }",
    'edition = "2023";',
  );
  expect(edition.decode()).toEqual({ a: null, b: 0 });
});

test("a type's name means the nearest one around the field", () => {
  const { decode } = codec(`package shop;
    message M { Kind kind = 1; message Other { enum Kind { WRONG = 0; } } }
    enum Kind { option allow_alias = true; RIGHT = 0; ALIAS = 0; }`);
  expect(decode()).toEqual({ kind: "RIGHT" });
});

test("custom options need no file of Confluent's, and JavaScript's own names are plain", () => {
  const { encode, decode } =
    codec(`import "confluent/meta.proto"; import "google/protobuf/descriptor.proto";
    extend google.protobuf.FieldOptions { string unit = 50000; }
    message M { int32 constructor = 1 [(confluent.field_meta) = { tags: ["PII"] }, (unit) = "m"];
      map<string, int32> map = 2; }`);
  const value = { constructor: 0, map: JSON.parse('{"__proto__": 1}') };
  expect(JSON.stringify(decode([...encode({ map: value.map })]))).toBe(JSON.stringify(value));
  expect(() => codec("message M { int32 __proto__ = 1; }")).toThrow("the name __proto__");
});

const strict =
  codec(`import "google/protobuf/timestamp.proto"; import "google/protobuf/struct.proto";
  message M { int32 small = 1; uint64 big = 2; string text = 3; Kind kind = 4; M inner = 5;
    repeated float list = 6; map<bool, int32> map = 7; oneof one { int32 a = 8; int32 b = 9; }
    google.protobuf.Timestamp at = 10; google.protobuf.Struct json = 11; }
  enum Kind { NONE = 0; }`);

test.each([
  [{ small: 2 ** 31 }, "small is 2147483648, where the schema has int32"],
  [{ inner: { small: 1.5 } }, "inner.small is 1.5"],
  [{ big: -1 }, "big is -1"],
  [{ big: 2 ** 60 }, "big is"],
  [{ text: 5 }, "text is 5"],
  [{ kind: "SOME" }, 'kind is "SOME", where the schema has the enum Kind'],
  [{ list: [1e39] }, "list is 1e+39"],
  [{ list: 1 }, "where the schema has a list"],
  [{ map: { yes: 1 } }, 'map is "yes", where the schema has bool'],
  [{ a: 0, b: 0 }, "a and b are both set"],
  [{ at: "today" }, 'at is "today", where the schema has a time'],
  [{ json: { id: 2n ** 60n + 1n } }, "json is 1152921504606846977"],
  [{ smal: 1 }, 'the value has the field "smal", where M has "small"'],
  [[], "the value is [], where the schema has the message M"],
])("%o is not written", (value, cause) => expect(() => strict.encode(value)).toThrow(cause));

test("damaged bytes and endless values are refused", () => {
  expect(() => strict.decode(26, 5, 65)).toThrow("it is cut short, or is not a M");
  expect(() => strict.decode(26, 1, 255)).toThrow(/utf-?8/i);
  expect(() => strict.decode(24, 1)).toThrow("its field text of M is not encoded as string");
  const loop = {};
  loop.inner = loop;
  expect(() => strict.encode(loop)).toThrow("nested deeper than the limit of 100");
  expect(() => codec(`${"message M {".repeat(9999)}${"}".repeat(9999)}`)).toThrow("max depth");
  expect(() => codec("message M { Gone a = 1; }")).toThrow("M.a has the unknown type Gone");
});

test("message indexes are zigzag varints, and the first message is one zero", () => {
  for (const [indexes, bytes] of [
    [[0], [0]],
    [[1], [2, 2]],
    [
      [0, 64],
      [4, 0, 128, 1],
    ],
  ]) {
    expect([...writeIndexes(indexes)]).toEqual(bytes);
    expect(readIndexes(Buffer.of(...bytes, 9))).toEqual({ indexes, rest: Buffer.of(9) });
  }
  for (const bytes of [[], [1], [4, 0], [254, 255, 255, 255, 15]]) {
    expect(() => readIndexes(Buffer.from(bytes))).toThrow("not followed by the indexes");
  }
});

test("neither a Protobuf schema nor a JSON Schema is made into code", () => {
  const formats = new URL("../../../engine/connectors/kafka/registry/formats.ts", import.meta.url);
  const program = `
    const { loadFormat } = await import("${formats}");
    for (const [name, text] of [["protobuf", "message M { optional int32 a = 1; }"], ["jsonSchema", "{}"]]) {
      const [format, schema] = [await loadFormat(name), { text, references: new Map() }];
      console.log(format.decoder(schema, {})(format.encoder(schema, {})({ a: 1 })).a);
    }`;
  const flags = ["--disallow-code-generation-from-strings", "--input-type=module", "-e", program];
  expect(execFileSync(process.execPath, flags, { encoding: "utf8", env: {} })).toBe("1\n1\n");
});
