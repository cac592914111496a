/** Avro's logical types, as values that JSON and expressions can hold without loss. */
import { isMap } from "../../../expression/values.ts";
import { uuidText } from "../bytes.ts";
import { decimalOf, decimalText, MOST_DIGITS, narrow, rescale, writeSigned } from "../decimal.ts";
import { checkedIsoOf, isoOf, nanosOf } from "../time/nanos.ts";
import type { Definition } from "./schema.ts";

export interface Conversion {
  /** What it takes, in words. */
  readonly expected: string;
  decode(raw: never): unknown;
  /** Undefined if the type cannot hold the value exactly. */
  encode(value: unknown): unknown;
}

/** A double holds any decimal of this many digits. */
const DOUBLE_DIGITS = 15;
const DAY = 86_400n * 10n ** 9n;
const UNITS = { millis: 1_000_000n, micros: 1000n, nanos: 1n };
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

type Count = number | bigint;

function countOf(nanos: bigint | undefined, unit: bigint): Count | undefined {
  return nanos === undefined || nanos % unit !== 0n ? undefined : narrow(nanos / unit);
}

function timestamp(unit: keyof typeof UNITS, local: boolean): Conversion {
  return {
    expected: `a time in whole ${unit}, such as 2024-05-01T12:00:00${local ? "" : "Z"}`,
    decode: (count: Count) =>
      checkedIsoOf(BigInt(count) * UNITS[unit]).slice(0, local ? -1 : undefined),
    encode: (value) => countOf(nanosOf(value), UNITS[unit]),
  };
}

function timeOfDay(unit: keyof typeof UNITS): Conversion {
  return {
    expected: `a time of day in whole ${unit}, such as 12:00:00`,
    decode(count: Count) {
      const nanos = BigInt(count) * UNITS[unit];
      if (nanos >= 0n && nanos < DAY) return isoOf(nanos).slice("1970-01-01T".length, -1);
      throw new Error(`${count} ${unit} is not a time of day`);
    },
    encode: (value) =>
      typeof value === "string" ? countOf(nanosOf(`1970-01-01T${value}Z`), UNITS[unit]) : undefined,
  };
}

const date: Conversion = {
  expected: "a date, such as 2024-05-01",
  decode: (days: number) => checkedIsoOf(BigInt(days) * DAY).replace(/T.*/, ""),
  encode: (value) =>
    typeof value === "string" ? countOf(nanosOf(`${value}T00:00:00Z`), DAY) : undefined,
};

const uuid: Conversion = {
  expected: "a UUID",
  decode: uuidText,
  encode: (value) =>
    typeof value === "string" && UUID.test(value)
      ? Buffer.from(value.replaceAll("-", ""), "hex")
      : undefined,
};

const DURATION_PARTS = ["months", "days", "milliseconds"];

const duration: Conversion = {
  expected: "a duration, as {months, days, milliseconds}",
  decode: (bytes: Buffer) =>
    Object.fromEntries(DURATION_PARTS.map((part, at) => [part, bytes.readUInt32LE(at * 4)])),
  encode(value) {
    const bytes = Buffer.alloc(12);
    for (const [at, part] of DURATION_PARTS.entries()) {
      const count = isMap(value) ? value[part] : undefined;
      if (typeof count !== "number" || count >>> 0 !== count) return undefined;
      bytes.writeUInt32LE(count, at * 4);
    }
    return bytes;
  },
};

/** The schema decides between a number and text, so that a field's kind never changes. */
function decimal({ precision, scale = 0, size }: Definition): Conversion | undefined {
  if (!isCount(precision) || !isCount(scale) || scale > precision) return undefined;
  const bound = 10n ** BigInt(precision);
  return {
    expected: `a decimal of up to ${precision} digits, ${scale} of them after the point`,
    decode(bytes: Buffer) {
      const text = decimalText(bytes, scale);
      if (scale === 0) return narrow(BigInt(text));
      if (precision > DOUBLE_DIGITS) return text;
      if (text.replace(/^[-0.]+|\./g, "").length <= DOUBLE_DIGITS) return Number(text);
      throw new Error(`the decimal ${text} has more than its schema's ${precision} digits`);
    },
    encode(value) {
      const given = decimalOf(value);
      const unscaled = given && rescale(given, scale);
      if (unscaled === undefined || unscaled >= bound || unscaled <= -bound) return undefined;
      return writeSigned(unscaled, typeof size === "number" ? size : 1);
    },
  };
}

const isCount = (value: unknown): value is number =>
  Number.isInteger(value) && Number(value) >= 0 && Number(value) <= MOST_DIGITS;

/** By the underlying type and the logical one. */
const CONVERSIONS = new Map<string, (schema: Definition) => Conversion | undefined>([
  ["bytes decimal", decimal],
  ["fixed decimal", decimal],
  ["fixed uuid", ({ size }) => (size === 16 ? uuid : undefined)],
  ["fixed duration", ({ size }) => (size === 12 ? duration : undefined)],
  ["int date", () => date],
  ["int time-millis", () => timeOfDay("millis")],
  ["long time-micros", () => timeOfDay("micros")],
  ...(["millis", "micros", "nanos"] as const).flatMap((unit) => [
    [`long timestamp-${unit}`, () => timestamp(unit, false)] as const,
    [`long local-timestamp-${unit}`, () => timestamp(unit, true)] as const,
  ]),
]);

/** Undefined for a logical type that is unknown or invalid, which Avro says to ignore. */
export function conversionFor(schema: Definition): Conversion | undefined {
  return CONVERSIONS.get(`${String(schema.type)} ${String(schema.logicalType)}`)?.(schema);
}
