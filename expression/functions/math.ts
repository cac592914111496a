import { narrow } from "../operators.ts";
import { ANY, BOOLEAN, NUMBER, type Type } from "../types.ts";
import { isNumeric, type Numeric } from "../values.ts";
import { type Call, define, finite, integer, list, numeric, whole } from "./builtin.ts";
import { oneOf } from "./lists.ts";

const float = (value: unknown) => Number(numeric(value));

/** Halves go away from zero. */
function round(value: unknown, digits: unknown = 0): Numeric {
  const number = numeric(value);
  if (typeof number === "bigint") return number;
  const scale = 10 ** whole(digits);
  if (Math.abs(number) * scale > Number.MAX_SAFE_INTEGER) return number;
  return finite((Math.sign(number) * Math.round(Math.abs(number) * scale)) / scale + 0);
}

const rounding = (toWhole: (value: number) => number) => (value: unknown) =>
  typeof value === "bigint" ? value : toWhole(float(value)) + 0;

function extreme(beats: (a: Numeric, b: Numeric) => boolean): Call {
  return (...operands) => {
    const listed = operands.length === 1 && !isNumeric(operands[0]);
    const numbers = (listed ? list(operands[0]) : operands).map(numeric);
    if (numbers.length === 0) throw new Error("the list is empty: test its size() first");
    return numbers.reduce((best, next) => (beats(next, best) ? next : best));
  };
}

/** Works on 64 bits. They are read as signed, unless an operand is too large for that. */
function bitwise(operate: (a: bigint, b: bigint) => bigint): Call {
  return (first, second = 0) => {
    const [a, b] = [BigInt(integer(first)), BigInt(integer(second))];
    const unsigned = a >= 2n ** 63n || b >= 2n ** 63n;
    return narrow(unsigned ? BigInt.asUintN(64, operate(a, b)) : BigInt.asIntN(64, operate(a, b)));
  };
}

function places(count: bigint): bigint {
  if (count < 0n) throw new Error("the number of places is negative");
  return count > 64n ? 64n : count;
}

const measured = ({ measure, strict } = ANY): Type => ({ ...NUMBER, measure, strict });
const picked = (...types: Type[]) => measured(oneOf(...types));

export const MATH = [
  define("math.abs(x)", measured, (value) => (numeric(value) < 0 ? -numeric(value) : value)),
  define("math.sign(x)", NUMBER, (value) => finite(Math.sign(float(value))) + 0),
  define("math.ceil(x)", NUMBER, rounding(Math.ceil)),
  define("math.floor(x)", NUMBER, rounding(Math.floor)),
  define("math.trunc(x)", NUMBER, rounding(Math.trunc)),
  define("math.round(x[, digits])", NUMBER, round),
  define("math.sqrt(x)", NUMBER, (value) => finite(Math.sqrt(float(value)))),
  define("math.log(x)", NUMBER, (value) => finite(Math.log(float(value)))),
  define("math.pow(x, y)", NUMBER, (base, power) => finite(float(base) ** float(power))),
  define(
    "math.least(x[, …])",
    picked,
    extreme((a, b) => a < b),
  ),
  define(
    "math.greatest(x[, …])",
    picked,
    extreme((a, b) => a > b),
  ),
  define("math.isNaN(x)", BOOLEAN, (value) => Number.isNaN(float(value))),
  define("math.isInf(x)", BOOLEAN, (value) => Math.abs(float(value)) === Infinity),
  define("math.isFinite(x)", BOOLEAN, (value) => Number.isFinite(float(value))),
  define(
    "math.bitAnd(a, b)",
    NUMBER,
    bitwise((a, b) => a & b),
  ),
  define(
    "math.bitOr(a, b)",
    NUMBER,
    bitwise((a, b) => a | b),
  ),
  define(
    "math.bitXor(a, b)",
    NUMBER,
    bitwise((a, b) => a ^ b),
  ),
  define(
    "math.bitNot(x)",
    NUMBER,
    bitwise((a) => ~a),
  ),
  define(
    "math.bitShiftLeft(x, places)",
    NUMBER,
    bitwise((a, b) => a << places(b)),
  ),
  define(
    "math.bitShiftRight(x, places)",
    NUMBER,
    bitwise((a, b) => BigInt.asUintN(64, a) >> places(b)),
  ),
];
