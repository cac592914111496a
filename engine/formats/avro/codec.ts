/** Avro's binary encoding, through avsc. */
import { createRequire } from "node:module";
import type Avsc from "avsc";
import { narrow } from "../decimal.ts";
import { DEEPEST, stringifyJson } from "../json.ts";
import { boundedCollections } from "./collections.ts";
import { type Conversion, conversionFor } from "./logical-types.ts";
import { type Definition, standalone } from "./schema.ts";
import { strictTypes } from "./strict-types.ts";
import { lenientUnions } from "./unions.ts";

export interface AvroSettings {
  /** The schemas that this one refers to, by name. */
  readonly references?: ReadonlyMap<string, unknown>;
  readonly logicalTypes?: boolean;
  /** Told of each logical type that stays raw, since `logicalTypes` is off. */
  readonly onRaw?: (logicalType: string) => void;
}

export function avroDecoder(schema: unknown, settings: AvroSettings) {
  const { type, collections, originals } = compile(schema, settings, "read");
  return (bytes: Uint8Array): unknown => {
    collections.begin(bytes.length);
    const value: unknown = type.fromBuffer(
      Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
    );
    return plain(value, 1, originals);
  };
}

export function avroEncoder(schema: unknown, settings: AvroSettings) {
  const { type } = compile(schema, settings, "write");
  return (value: unknown): Uint8Array => {
    try {
      return type.toBuffer(value);
    } catch (error) {
      type.isValid(value, { errorHook: refuse });
      throw error;
    }
  };
}

function compile(root: unknown, settings: AvroSettings, use: "read" | "write") {
  const avsc = createRequire(import.meta.url)("avsc") as typeof Avsc;
  const { schema, originals } = standalone(root, settings.references ?? new Map(), use);
  const long = exactLong(avsc);
  const collections = boundedCollections(avsc);
  const strictTypeFor = strictTypes(avsc);
  const unionOf = lenientUnions(avsc);

  function typeHook(part: Avsc.Schema, options: Avsc.ForSchemaOptions): Avsc.Type | undefined {
    if (Array.isArray(part)) return unionOf(part, options);
    const definition = part as Definition;
    const conversion = conversionFor(definition);
    if (conversion && settings.logicalTypes) return logical(avsc, definition, conversion, options);
    if (conversion) settings.onRaw?.(String(definition.logicalType));
    // The registry is not asked for `{type: "long"}`, which is how timestamps are declared.
    if (definition.type === "long") return long;
    return collections.typeFor(part, options) ?? strictTypeFor(part, options);
  }

  const registry = Object.assign(Object.create(null) as object, { long });
  const type = avsc.Type.forSchema(schema as Avsc.Schema, {
    registry,
    typeHook,
    omitRecordMethods: true,
  });
  return { type, collections, originals };
}

function logical(
  { types }: typeof Avsc,
  schema: Definition,
  conversion: Conversion,
  options: Avsc.ForSchemaOptions,
): Avsc.Type {
  class Logical extends types.LogicalType {
    readonly expected = conversion.expected;

    override _fromValue(raw: unknown) {
      // avsc reads on past the end of the bytes, and says so afterwards.
      return raw === undefined ? raw : conversion.decode(raw as never);
    }

    override _toValue(value: unknown) {
      return conversion.encode(value);
    }
  }
  return new Logical({ ...schema, logicalType: undefined } as unknown as Avsc.Schema, options);
}

/** avsc's own message names no field, and cannot show a bigint. */
function refuse(path: string[], found: unknown, expected: Avsc.Type): never {
  const what = found === undefined ? "missing" : stringifyJson(found).slice(0, 100);
  throw new TypeError(
    `${path.join(".") || "the value"} is ${what}, where the schema has ${describe(expected)}`,
  );
}

function describe(type: Avsc.Type & { expected?: string; types?: readonly Avsc.Type[] }): string {
  if (type.types?.some((branch) => "expected" in branch)) {
    return type.types.map(describe).join(" or ");
  }
  return type.expected ?? JSON.stringify(type.schema({ noDeref: true })).slice(0, 100);
}

function exactLong(avsc: typeof Avsc): Avsc.Type {
  const isValid = (long: unknown) =>
    typeof long === "bigint" ? BigInt.asIntN(64, long) === long : Number.isSafeInteger(long);
  return avsc.types.LongType.__with({
    fromBuffer: (buffer: Buffer) => narrow(buffer.readBigInt64LE()),
    toBuffer(long: number | bigint) {
      const buffer = Buffer.alloc(8);
      buffer.writeBigInt64LE(BigInt(long));
      return buffer;
    },
    fromJSON(long: unknown) {
      if (!Number.isInteger(long) && typeof long !== "bigint") throw new Error("it is not a long");
      return narrow(BigInt(long as number));
    },
    toJSON: (long: number | bigint) => long,
    isValid,
    compare: (a: number | bigint, b: number | bigint) => Number(a > b) - Number(a < b),
  });
}

/** avsc makes each record an instance of a class of its own; a pipeline's values are plain. */
function plain(value: unknown, depth: number, originals: ReadonlyMap<string, string>): unknown {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return value;
  if (depth > DEEPEST) throw new Error(`the value is nested deeper than the limit of ${DEEPEST}`);
  if (Array.isArray(value)) return value.map((item) => plain(item, depth + 1, originals));
  return Object.fromEntries(
    Object.entries(value).map(([name, field]) => [
      originals.get(name) ?? name,
      plain(field, depth + 1, originals),
    ]),
  );
}
