import { spend, spendOnText } from "./meter.ts";
import { isInteger, narrow } from "./operators.ts";
import { pattern } from "./pattern.ts";
import { TIME_PARTS, toDuration, toTime, zoneFormat, zoneOffset } from "./time.ts";
import { describe, isList, isMap, isNumeric, type Numeric } from "./values.ts";

/** A function of the language. `x.f(y)` and `f(x, y)` are the same call. */
export interface Builtin {
  /** How it is called. Its arguments are counted from this; those after a `[` are optional. */
  readonly usage: string;
  readonly call: (...operands: unknown[]) => unknown;
  /** It can cost far more than its operands' size, so it is metered, and not run while compiling. */
  readonly costly?: boolean;
  /** Checks a second operand that is written out, before any record comes. */
  readonly checkLiteral?: (operand: string) => unknown;
}

function expected(kind: string, value: unknown): Error {
  return new Error(`it needs ${kind}, and got ${describe(value)}`);
}

function text(value: unknown): string {
  if (typeof value !== "string") throw expected("text", value);
  return value;
}

function numeric(value: unknown): Numeric {
  if (!isNumeric(value)) throw expected("a number", value);
  return value;
}

function whole(value: unknown): number {
  if (!isInteger(numeric(value))) throw new Error("it needs a whole number, and got a fraction");
  return Number(value);
}

function list(value: unknown): readonly unknown[] {
  if (!isList(value)) throw expected("a list", value);
  return value;
}

function finite(value: number): number {
  if (!Number.isFinite(value)) throw new Error("the result is not a finite number");
  return value;
}

function size(value: unknown): number {
  if (typeof value === "string") return Array.from(value).length;
  if (isList(value) || value instanceof Uint8Array) return value.length;
  if (isMap(value)) return Object.keys(value).length;
  throw expected("text, a list or a map", value);
}

function double(value: unknown): number {
  if (typeof value !== "string") return Number(numeric(value));
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(value.trim())) return finite(Number(value));
  throw new Error("the text is not a number");
}

function int(value: unknown): Numeric {
  if (typeof value === "bigint") return narrow(value);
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

function string(value: unknown): string {
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  if (value instanceof Date) return value.toISOString();
  return isNumeric(value) || typeof value === "boolean" ? String(value) : text(value);
}

function bool(value: unknown): boolean {
  if (typeof value === "boolean") return value;
  if (/^(1|t|true)$/i.test(text(value))) return true;
  if (/^(0|f|false)$/i.test(text(value))) return false;
  throw new Error("the text is neither true nor false");
}

function substring(value: unknown, start: unknown, end: unknown = text(value).length): string {
  const [from, to] = [whole(start), whole(end)];
  if (from < 0 || from > to || to > text(value).length) {
    throw new Error(`${from} to ${to} is not within the text: test its size() first`);
  }
  return text(value).slice(from, to);
}

function split(value: unknown, separator: unknown, most: unknown = -1): string[] {
  const parts = text(separator) ? text(value).split(text(separator)) : Array.from(text(value));
  spend(parts.length);
  const count = whole(most);
  if (count < 0 || parts.length <= count) return parts;
  if (count === 0) return [];
  return [...parts.slice(0, count - 1), parts.slice(count - 1).join(text(separator))];
}

/** Halves go away from zero. */
function round(value: unknown, digits: unknown = 0): Numeric {
  const number = numeric(value);
  if (typeof number === "bigint") return number;
  const scale = 10 ** whole(digits);
  if (Math.abs(number) * scale > Number.MAX_SAFE_INTEGER) return number;
  return finite((Math.sign(number) * Math.round(Math.abs(number) * scale)) / scale + 0);
}

function extreme(beats: (a: Numeric, b: Numeric) => boolean): Builtin["call"] {
  return (...operands) => {
    const numbers = (operands.length === 1 ? list(operands[0]) : operands).map(numeric);
    if (numbers.length === 0) throw new Error("the list is empty: test its size() first");
    return numbers.reduce((best, next) => (beats(next, best) ? next : best));
  };
}

const rounding = (toWhole: (value: number) => number) => (value: unknown) =>
  typeof value === "bigint" ? value : toWhole(double(numeric(value))) + 0;

const float = (value: unknown) => Number(numeric(value));

const CALLS: Record<string, Builtin["call"]> = {
  "size(x)": size,
  "dyn(x)": (value) => value,
  "int(x)": int,
  "uint(x)": uint,
  "double(x)": double,
  "string(x)": string,
  "bool(x)": bool,
  "bytes(x)": (value) => (value instanceof Uint8Array ? value : Buffer.from(text(value))),
  "timestamp(x)": toTime,
  "duration(text)": (value) => toDuration(text(value)),
  "isoTime(time)": (value) => new Date(toTime(value)).toISOString(),
  "contains(text, part)": (value, part) => text(value).includes(text(part)),
  "startsWith(text, part)": (value, part) => text(value).startsWith(text(part)),
  "endsWith(text, part)": (value, part) => text(value).endsWith(text(part)),
  "indexOf(text, part[, from])": (value, part, from = 0) =>
    text(value).indexOf(text(part), whole(from)),
  "lastIndexOf(text, part[, from])": (value, part, from = text(value).length) =>
    text(value).lastIndexOf(text(part), whole(from)),
  "lowerAscii(text)": (value) => text(value).replace(/[A-Z]+/g, (part) => part.toLowerCase()),
  "upperAscii(text)": (value) => text(value).replace(/[a-z]+/g, (part) => part.toUpperCase()),
  "trim(text)": (value) => text(value).trim(),
  "substring(text, start[, end])": substring,
  "split(text, separator[, most])": split,
  "math.abs(x)": (value) => (numeric(value) < 0 ? -numeric(value) : value),
  "math.ceil(x)": rounding(Math.ceil),
  "math.floor(x)": rounding(Math.floor),
  "math.round(x[, digits])": round,
  "math.sqrt(x)": (value) => finite(Math.sqrt(float(value))),
  "math.log(x)": (value) => finite(Math.log(float(value))),
  "math.pow(x, y)": (base, power) => finite(float(base) ** float(power)),
  "math.least(x[, …])": extreme((a, b) => a < b),
  "math.greatest(x[, …])": extreme((a, b) => a > b),
};

const replace: Builtin = {
  usage: "replace(text, old, new)",
  costly: true,
  call: (value, old, next) =>
    text(value).replaceAll(text(old), () => {
      spend(1 + (text(next).length >> 3));
      return text(next);
    }),
};

const join: Builtin = {
  usage: "join(list[, separator])",
  costly: true,
  call(items, separator = "") {
    const [parts, between] = [list(items).map(text), text(separator)];
    spendOnText(parts.reduce((length, part) => length + part.length + between.length, 0));
    return parts.join(between);
  },
};

const matches: Builtin = {
  usage: "matches(text, pattern)",
  costly: true,
  call: (value, source) => pattern(text(source)).test(text(value)),
  checkLiteral: pattern,
};

const timeParts = Object.entries(TIME_PARTS).map(([name, part]): Builtin => ({
  usage: `${name}(time[, zone])`,
  call(value, zone) {
    const time = toTime(value);
    const offset = zone === undefined ? 0 : zoneOffset(text(zone), time);
    return finite(part(new Date(time + offset)));
  },
  checkLiteral: zoneFormat,
}));

export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map(
  [
    ...Object.entries(CALLS).map(([usage, call]) => ({ usage, call })),
    replace,
    join,
    matches,
    ...timeParts,
  ].map((builtin) => [builtin.usage.slice(0, builtin.usage.indexOf("(")), builtin]),
);

export function takes({ usage }: Builtin, operands: number): boolean {
  const count = (part: string) => part.split(",").length;
  const most = usage.includes("…") ? Infinity : count(usage);
  return operands >= count(usage.replace(/\[.*/, "")) && operands <= most;
}
