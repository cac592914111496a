/** How each of Protobuf's scalar types, and an enum, is read and written. */
import type { Long, Reader, Writer } from "protobufjs";
import { bytesOf } from "../bytes.ts";
import { narrow } from "../decimal.ts";

export const WIRE = { varint: 0, fixed64: 1, delimited: 2, group: 3, groupEnd: 4, fixed32: 5 };

export interface Scalar {
  readonly name: string;
  readonly wireType: number;
  /** The value of a field that is left out, unless it is optional. */
  readonly zero: unknown;
  /** For a type that has several spellings of its zero. */
  isZero?(value: unknown): boolean;
  read(reader: Reader): unknown;
  /** False if the type cannot hold the value. */
  write(writer: Writer, value: unknown): boolean;
}

type Narrow = "int32" | "uint32" | "sint32" | "fixed32" | "sfixed32";
type Wide = "int64" | "uint64" | "sint64" | "fixed64" | "sfixed64";

const isUnsigned = (name: string) => /^[uf]/.test(name);

function integer32(name: Narrow, wireType: number): Scalar {
  const wrap = isUnsigned(name) ? (value: number) => value >>> 0 : (value: number) => value | 0;
  return {
    name,
    wireType,
    zero: 0,
    read: (reader) => reader[name](),
    write(writer, given) {
      const value = typeof given === "bigint" ? Number(given) : given;
      return typeof value === "number" && wrap(value) === value && !!writer[name](value);
    },
  };
}

function integer64(name: Wide, wireType: number): Scalar {
  const unsigned = isUnsigned(name);
  const wrap = (value: bigint) => (unsigned ? BigInt.asUintN(64, value) : BigInt.asIntN(64, value));
  return {
    name,
    wireType,
    zero: 0,
    read(reader) {
      const { low, high } = reader[name]();
      const number = (unsigned ? high >>> 0 : high) * 2 ** 32 + (low >>> 0);
      if (Number.isSafeInteger(number)) return number;
      return narrow(wrap((BigInt(high) << 32n) | BigInt(low >>> 0)));
    },
    write(writer, given) {
      const value = Number.isSafeInteger(given) ? BigInt(given as number) : given;
      if (typeof value !== "bigint" || wrap(value) !== value) return false;
      const long: Long = { low: Number(value & 0xffffffffn), high: Number(value >> 32n), unsigned };
      return !!writer[name](long);
    },
  };
}

function floating(name: "float" | "double", wireType: number): Scalar {
  const overflows = (value: number) =>
    name === "float" && Number.isFinite(value) && !Number.isFinite(Math.fround(value));
  return {
    name,
    wireType,
    zero: 0,
    read: (reader) => reader[name](),
    write(writer, given) {
      const value = typeof given === "bigint" ? Number(given) : given;
      return typeof value === "number" && !overflows(value) && !!writer[name](value);
    },
  };
}

const int32 = integer32("int32", WIRE.varint);

const ALL: Scalar[] = [
  int32,
  integer32("uint32", WIRE.varint),
  integer32("sint32", WIRE.varint),
  integer32("fixed32", WIRE.fixed32),
  integer32("sfixed32", WIRE.fixed32),
  integer64("int64", WIRE.varint),
  integer64("uint64", WIRE.varint),
  integer64("sint64", WIRE.varint),
  integer64("fixed64", WIRE.fixed64),
  integer64("sfixed64", WIRE.fixed64),
  floating("float", WIRE.fixed32),
  floating("double", WIRE.fixed64),
  {
    name: "bool",
    wireType: WIRE.varint,
    zero: false,
    read: (reader) => reader.bool(),
    write: (writer, value) => typeof value === "boolean" && !!writer.bool(value),
  },
  {
    name: "string",
    wireType: WIRE.delimited,
    zero: "",
    read: (reader) => reader.stringVerify(),
    write: (writer, value) =>
      typeof value === "string" && value.isWellFormed() && !!writer.string(value),
  },
  {
    name: "bytes",
    wireType: WIRE.delimited,
    zero: Buffer.alloc(0),
    isZero: (value) => value === "" || (value instanceof Uint8Array && value.length === 0),
    // A copy, since a part would keep the whole fetch in memory.
    read: (reader) => Buffer.from(reader.bytes()),
    write(writer, value) {
      const bytes = bytesOf(value);
      return bytes !== undefined && !!writer.bytes(bytes);
    },
  },
];

export const SCALARS = new Map(ALL.map((scalar) => [scalar.name, scalar]));

/** A value is its name. A number that the schema has no name for stays a number. */
export function enumeration(name: string, values: Readonly<Record<string, number>>): Scalar {
  const numbers = new Map<unknown, number>(Object.entries(values));
  // Of several names for one number, the first counts.
  const names = new Map([...numbers].map(([text, number]) => [number, text] as const).reverse());
  return {
    name: `the enum ${name}`,
    wireType: WIRE.varint,
    zero: Object.keys(values)[0],
    isZero: (value) => value === 0n || (numbers.get(value) ?? value) === 0,
    read(reader) {
      const number = reader.int32();
      return names.get(number) ?? number;
    },
    write: (writer, value) => int32.write(writer, numbers.get(value) ?? value),
  };
}
