/** The parts of a line. Each is written so that the server reads back the same, or is refused. */
import { describe } from "../../../expression/values.ts";
import { BadRecord, quoted } from "../../formats/bad-record.ts";

export type Precision = "s" | "ms" | "us" | "ns";
export type NumberType = "float" | "integer" | "unsigned";

const PLAIN = /^[\w.:/-]+$/;
const LAST_NANOSECOND = 2n ** 63n - 2n;
const NANOS = { s: 1_000_000_000n, ms: 1_000_000n, us: 1000n, ns: 1n };
const BOUNDS = { integer: [-(2n ** 63n), 2n ** 63n], unsigned: [0n, 2n ** 64n] } as const;

/** Text that no name or tag can hold, and why. */
const FLAWS: [RegExp, string][] = [
  [/^$/, "is empty"],
  [/[\n\r]/, "holds a line break"],
  [/^\t|(?!\t)\p{Cc}/u, "holds a control character"],
  [/\p{Surrogate}/u, "is not valid Unicode"],
  [/\\$/, "ends in a backslash"],
  [/\\[ ,="]/, 'has a backslash before a space, comma, = or "'],
  [/#!~#/, "holds #!~#, with which InfluxDB separates its keys"],
];

/** A measurement, a tag's name or value, or a field's name. `what` says which, for a refusal. */
export function symbol(text: string, what: string, version: number | undefined): string {
  if (PLAIN.test(text)) return text;
  const measurement = what === "the measurement";
  const flaw = FLAWS.find(([pattern]) => pattern.test(text))?.[1];
  if (flaw !== undefined || (measurement && text.startsWith("#"))) {
    throw new BadRecord(
      `${what} ${quoted(text)} ${flaw ?? "starts with #"}, which line protocol cannot carry: change it in an earlier step`,
    );
  }
  if (version === 3 && text.includes("\t")) {
    throw new BadRecord(
      `${what} ${quoted(text)} holds a tab, which line protocol cannot carry to InfluxDB 3: change it in an earlier step`,
    );
  }
  if (version === undefined && text.includes("\\\\")) {
    throw new BadRecord(
      `${what} ${quoted(text)} has two backslashes in a row, which versions of InfluxDB read differently: set the sink's version`,
    );
  }
  const unescaped = version === 3 ? text.replaceAll("\\", "\\\\") : text;
  return unescaped.replace(measurement ? /[ ,]/g : /[ ,=]/g, "\\$&");
}

function float(name: string, value: number | bigint, rounding: boolean): string {
  const near = Number(value);
  if (!Number.isFinite(near)) {
    throw new BadRecord(
      `the field ${quoted(name)} is ${near}, which InfluxDB cannot store: filter it out, or set it to null`,
    );
  }
  if (typeof value === "bigint" && !rounding && BigInt(near) !== value) {
    throw new BadRecord(
      `the field ${quoted(name)} is an integer that a float would round: list it in integerFields, or set integersAsFloats`,
    );
  }
  return Object.is(near, -0) ? "-0" : String(near);
}

function integer(name: string, value: number | bigint, type: "integer" | "unsigned"): string {
  const mark = type === "integer" ? "i" : "u";
  if (Number.isSafeInteger(value) && value >= 0) return `${value}${mark}`;
  const [least, beyond] = BOUNDS[type];
  const whole = typeof value === "bigint" || Number.isInteger(value);
  if (whole && value >= least && value < beyond) return `${BigInt(value)}${mark}`;
  throw new BadRecord(
    `the field ${quoted(name)} is written as an integer, and ${value} is not one that fits: round it in an earlier step, or write it as a float`,
  );
}

/** A field's value. `rounding` lets a float stand for an integer that it cannot hold. */
export function fieldValue(name: string, value: unknown, type: NumberType, rounding: boolean) {
  if (typeof value === "number" || typeof value === "bigint") {
    return type === "float" ? float(name, value, rounding) : integer(name, value, type);
  }
  if (typeof value === "boolean") return String(value);
  if (typeof value === "string" && value.isWellFormed()) {
    return `"${value.replace(/["\\]/g, "\\$&")}"`;
  }
  const kind = typeof value === "string" ? "not valid Unicode" : describe(value);
  throw new BadRecord(
    `the field ${quoted(name)} is ${kind}, and InfluxDB stores only numbers, text and booleans: drop it, or list the others in fieldKeys`,
  );
}

/**
 * The unit that times are sent in. At `/write`, 1.x knows microseconds only as `u` and 2.x only as
 * `us`, and each takes the other's word for nanoseconds.
 */
export const unitOf = (precision: Precision) => (precision === "us" ? "ns" : precision);

/** A time in its {@link unitOf}, rounded down to `precision`. */
export function time(timestamp: number, nanos: number, precision: Precision): string {
  if (precision === "ns" && timestamp > 0 && timestamp < 9e12) {
    return `${timestamp}${String(nanos).padStart(6, "0")}`;
  }
  const [total, step] = [BigInt(timestamp) * 1_000_000n + BigInt(nanos), NANOS[precision]];
  if (total > LAST_NANOSECOND || total < -LAST_NANOSECOND) {
    throw new BadRecord("its time is outside the years 1677 to 2262: check its unit");
  }
  return String((total - (((total % step) + step) % step)) / NANOS[unitOf(precision)]);
}
