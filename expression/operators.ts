import { spend, spendOnText } from "./meter.ts";
import type { Arithmetic, Comparison } from "./syntax.ts";
import { equal, find, isList, isMap, isNumeric, mismatch, type Numeric } from "./values.ts";

const SAFE = Number.MAX_SAFE_INTEGER;

/** An integer as a number if that is exact, else as a bigint. Past 64 bits it is a float. */
export function narrow(integer: bigint): Numeric {
  const exact = integer >= -SAFE && integer <= SAFE;
  return exact || integer < -(2n ** 63n) || integer >= 2n ** 64n ? Number(integer) : integer;
}

export function isInteger(value: Numeric): boolean {
  return typeof value === "bigint" || Number.isSafeInteger(value);
}

type Operator = (a: unknown, b: unknown) => unknown;

/** The way of an operator for all but small numbers: integers stay exact, and nothing overflows. */
function carefully(
  name: string,
  floats: (a: number, b: number) => number,
  integers: (a: bigint, b: bigint) => Numeric,
): Operator {
  return (a, b) => {
    if (!isNumeric(a) || !isNumeric(b)) throw mismatch(name, a, b);
    if ((name === "/" || name === "%") && Number(b) === 0) {
      throw new Error("division by zero: test the divisor first");
    }
    const result =
      isInteger(a) && isInteger(b) ? integers(BigInt(a), BigInt(b)) : floats(Number(a), Number(b));
    if (typeof result === "bigint") return narrow(result);
    if (!Number.isFinite(result)) throw new Error(`the result of ${name} is not a finite number`);
    return result;
  };
}

const plus = (a: number, b: number) => a + b;
const minus = (a: number, b: number) => a - b;
const times = (a: number, b: number) => a * b;
const over = (a: number, b: number) => a / b;
const modulo = (a: number, b: number) => a % b;

const add = carefully("+", plus, (a, b) => a + b);
const subtract = carefully("-", minus, (a, b) => a - b);
const multiply = carefully("*", times, (a, b) => a * b);
const remainder = carefully("%", modulo, (a, b) => a % b);
const divide = carefully("/", over, (a, b) =>
  a % b === 0n ? a / b : Number(a / b) + Number(a % b) / Number(b),
);

function join(a: unknown, b: unknown): unknown {
  if (typeof a === "string" && typeof b === "string") {
    spendOnText(a.length + b.length);
    return a + b;
  }
  if (isList(a) && isList(b)) {
    spend(a.length + b.length);
    return a.concat(b);
  }
  if (a instanceof Uint8Array && b instanceof Uint8Array) {
    spendOnText(a.length + b.length);
    return Buffer.concat([a, b]);
  }
  return add(a, b);
}

/** Negative, zero or positive; NaN if either is NaN. */
export function order(name: string, a: unknown, b: unknown): number {
  if (isNumeric(a) && isNumeric(b)) return a < b ? -1 : a > b ? 1 : a <= b ? 0 : NaN;
  if (typeof a === "string" && typeof b === "string") return a < b ? -1 : Number(a > b);
  if (typeof a === "boolean" && typeof b === "boolean") return Number(a) - Number(b);
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  throw mismatch(name, a, b);
}

const isNumber = (value: unknown) => typeof value === "number";

/** Each is written out, so that the common case of two small numbers compiles to no call. */
export const OPERATORS: Record<Arithmetic | Comparison, Operator> = {
  "+": (a, b) => (isNumber(a) && isNumber(b) && Math.abs(a + b) <= SAFE ? a + b : join(a, b)),
  "-": (a, b) => (isNumber(a) && isNumber(b) && Math.abs(a - b) <= SAFE ? a - b : subtract(a, b)),
  "*": (a, b) => (isNumber(a) && isNumber(b) && Math.abs(a * b) <= SAFE ? a * b : multiply(a, b)),
  "/": (a, b) => (isNumber(a) && isNumber(b) && Math.abs(a / b) <= SAFE ? a / b : divide(a, b)),
  "%": (a, b) => (isNumber(a) && isNumber(b) && Math.abs(a % b) <= SAFE ? a % b : remainder(a, b)),
  "<": (a, b) => (isNumber(a) && isNumber(b) ? a < b : order("<", a, b) < 0),
  "<=": (a, b) => (isNumber(a) && isNumber(b) ? a <= b : order("<=", a, b) <= 0),
  ">": (a, b) => (isNumber(a) && isNumber(b) ? a > b : order(">", a, b) > 0),
  ">=": (a, b) => (isNumber(a) && isNumber(b) ? a >= b : order(">=", a, b) >= 0),
  "==": equal,
  "!=": (a, b) => !equal(a, b),
  in(item, holder) {
    if (isList(holder)) {
      spend(holder.length);
      return holder.some((other) => equal(item, other));
    }
    if (isMap(holder)) return item != null && find(holder, item) !== undefined;
    throw new Error(`${mismatch("in", holder).message}: it looks in a list or a map`);
  },
};

export function negate(value: unknown): Numeric {
  if (!isNumeric(value)) throw mismatch("-", value);
  return typeof value === "bigint" ? narrow(-value) : 0 - value;
}

export function truth(value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw new Error(`${mismatch("a condition", value).message}: it must be true or false`);
}
