import { isInteger, narrow } from "../operators.ts";
import { toTime } from "../time.ts";
import { ANY, BOOLEAN, BYTES, isOptional, NUMBER, TEXT, type Type } from "../types.ts";
import { isList, isNumeric, type Numeric } from "../values.ts";
import { binary, type Call, define, finite, numeric, text } from "./builtin.ts";

function double(value: unknown): number {
  if (typeof value !== "string") return Number(numeric(value));
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(value.trim())) return finite(Number(value));
  throw new Error("the text is not a number");
}

function int(value: unknown): Numeric {
  if (typeof value === "bigint") return narrow(value);
  if (typeof value === "string" && /^\d{1,15}$/.test(value)) return Number(value);
  const digits = typeof value === "string" && /^[+-]?\d{1,20}$/.test(value.trim());
  const result = narrow(BigInt(digits ? value : Math.trunc(finite(double(value)))));
  if (!isInteger(result)) throw new Error("the number does not fit in 64 bits");
  return result;
}

function uint(value: unknown): Numeric {
  const result = int(value);
  if (result < 0) throw new Error("the number is negative");
  return result;
}

export function string(value: unknown): string {
  if (value instanceof Uint8Array) return binary(value).toString();
  if (value instanceof Date) return value.toISOString();
  return isNumeric(value) || typeof value === "boolean" ? String(value) : text(value);
}

const timeText = (value: unknown) => new Date(toTime(value)).toISOString().replace(/\.?0*Z$/, "Z");

const durationText = (value: unknown) =>
  `${(Number(numeric(value)) / 1000).toFixed(9).replace(/\.?0*$/, "")}s`;

/** How CEL writes a value of this type, if it is a time or a duration there. */
export function measureText({ measure, strict }: Type): Call | undefined {
  if (!strict) return undefined;
  return measure === "time" ? timeText : durationText;
}

function bool(value: unknown): boolean {
  if (typeof value === "boolean") return value;
  if (/^(1|t|true)$/i.test(text(value))) return true;
  if (/^(0|f|false)$/i.test(text(value))) return false;
  throw new Error("the text is neither true nor false");
}

const TIMESTAMP = "google.protobuf.Timestamp";

/** All that `type()` can give. */
export const TYPE_NAMES = [
  "int",
  "double",
  "bool",
  "string",
  "bytes",
  "list",
  "map",
  "null_type",
].concat("type", "optional_type", TIMESTAMP, "google.protobuf.Duration");

function typeName(value: unknown): string {
  if (value == null) return "null_type";
  if (isNumeric(value)) return isInteger(value) ? "int" : "double";
  if (typeof value === "string") return "string";
  if (typeof value === "boolean") return "bool";
  if (value instanceof Uint8Array) return "bytes";
  if (value instanceof Date) return TIMESTAMP;
  return isList(value) ? "list" : "map";
}

function evidentTypeName(type: Type): Call | undefined {
  if (isOptional(type)) return () => "optional_type";
  if (type.role === "type") return () => "type";
  if (!type.strict) return undefined;
  const name = type.measure === "time" ? TIMESTAMP : "google.protobuf.Duration";
  return (value) => (value === null ? typeName(value) : name);
}

export const CONVERSIONS = [
  define(
    "dyn(x)",
    (type = ANY) => type,
    (value) => value,
  ),
  define("int(x)", NUMBER, int),
  define("uint(x)", NUMBER, uint),
  define("double(x)", NUMBER, double),
  define("string(x)", TEXT, string, { overload: measureText }),
  define("bool(x)", BOOLEAN, bool),
  define("bytes(x)", BYTES, binary),
  define("type(x)", { ...TEXT, role: "type" }, typeName, {
    overload: evidentTypeName,
    optionals: true,
  }),
];
