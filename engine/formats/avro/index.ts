import { createRequire } from "node:module";
import type Avsc from "avsc";
import { DEEPEST, stringifyJson } from "../json.ts";
import { boundedCollections } from "./collections.ts";
import type { Serializer } from "../serializer.ts";

/** Avro's binary encoding, for a schema as JSON. A `long` beyond 2^53 is a bigint. */
export function avro(schema: object | string): Serializer<Uint8Array, unknown> {
  const avsc = createRequire(import.meta.url)("avsc") as typeof Avsc;
  const long = exactLong(avsc);
  const collections = boundedCollections(avsc);
  // Text is a schema file's content, or the name of a primitive type.
  const parsed: unknown =
    typeof schema === "string" && /^\s*[{["]/.test(schema) ? JSON.parse(schema.trim()) : schema;
  const type = avsc.Type.forSchema(parsed as Avsc.Schema, {
    registry: { long },
    // The registry is not asked for `{type: "long"}`, which is how timestamps are declared.
    typeHook: (part, options) =>
      (part as { type?: unknown }).type === "long" ? long : collections.typeFor(part, options),
    omitRecordMethods: true,
  });
  return {
    encode(value) {
      try {
        return type.toBuffer(value);
      } catch (error) {
        type.isValid(value, { errorHook: refuse });
        throw error;
      }
    },
    decode(bytes) {
      collections.begin(bytes.length);
      return plain(type.fromBuffer(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)), 1);
    },
  };
}

/** avsc's own message names no field, and cannot show a bigint. */
function refuse(path: string[], found: unknown, expected: Avsc.Type): never {
  const what = found === undefined ? "missing" : stringifyJson(found).slice(0, 100);
  const schema = JSON.stringify(expected.schema({ noDeref: true })).slice(0, 100);
  throw new TypeError(
    `${path.join(".") || "the value"} is ${what}, where the schema has ${schema}`,
  );
}

function exactLong(avsc: typeof Avsc): Avsc.Type {
  const narrow = (long: bigint) => (Number.isSafeInteger(Number(long)) ? Number(long) : long);
  return avsc.types.LongType.__with({
    fromBuffer: (buffer: Buffer) => narrow(buffer.readBigInt64LE()),
    toBuffer(long: number | bigint) {
      const buffer = Buffer.alloc(8);
      buffer.writeBigInt64LE(BigInt(long));
      return buffer;
    },
    fromJSON: (long: number) => narrow(BigInt(long)),
    toJSON: Number,
    isValid: (long: unknown) =>
      typeof long === "bigint" ? BigInt.asIntN(64, long) === long : Number.isSafeInteger(long),
    compare: (a: number | bigint, b: number | bigint) => Number(a > b) - Number(a < b),
  });
}

/** avsc makes each record an instance of a class of its own; a pipeline's values are plain. */
function plain(value: unknown, depth: number): unknown {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return value;
  if (depth > DEEPEST) throw new Error(`the value is nested deeper than the limit of ${DEEPEST}`);
  if (Array.isArray(value)) return value.map((item) => plain(item, depth + 1));
  return Object.fromEntries(
    Object.entries(value).map(([name, field]) => [name, plain(field, depth + 1)]),
  );
}
