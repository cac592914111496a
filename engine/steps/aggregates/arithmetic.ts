import { isInteger } from "../../../expression/operators.ts";
import type { Numeric } from "../../../expression/values.ts";
import type { Fold } from "./fold.ts";

/** Integers stay exact: a sum that a number would round becomes a bigint. */
function plus(a: Numeric, b: Numeric): Numeric {
  if (typeof a === "number" && typeof b === "number") {
    if (Math.abs(a + b) <= Number.MAX_SAFE_INTEGER) return a + b;
  }
  return isInteger(a) && isInteger(b) ? BigInt(a) + BigInt(b) : Number(a) + Number(b);
}

const total = (parts: readonly Numeric[]) => parts.reduce(plus, 0);

export const count: Fold<unknown, number> = {
  start: () => 0,
  add: (part) => part + 1,
  merge: (parts) => Number(total(parts)),
  result: total,
};

export const sum: Fold<Numeric, Numeric> = {
  numeric: true,
  start: () => 0,
  add: plus,
  merge: total,
  result: total,
};

export const mean: Fold<Numeric, { count: number; sum: Numeric }> = {
  numeric: true,
  start: () => ({ count: 0, sum: 0 }),
  add(part, input) {
    part.count++;
    part.sum = plus(part.sum, input);
    return part;
  },
  merge(parts) {
    const all = mean.start();
    for (const part of parts) {
      all.count += part.count;
      all.sum = plus(all.sum, part.sum);
    }
    return all;
  },
  result(parts) {
    const all = mean.merge(parts);
    return all.count === 0 ? null : Number(all.sum) / all.count;
  },
};

function extreme(beats: (a: Numeric, b: Numeric) => boolean): Fold<Numeric, Numeric | null> {
  const better = (best: Numeric | null, next: Numeric | null) =>
    best === null || (next !== null && beats(next, best)) ? next : best;
  const merge = (parts: readonly (Numeric | null)[]) => parts.reduce(better, null);
  return { numeric: true, start: () => null, add: better, merge, result: merge };
}

export const min = extreme((a, b) => a < b);
export const max = extreme((a, b) => a > b);

type Range = readonly [least: Numeric, greatest: Numeric] | null;

const span = (a: Range, b: Range): Range =>
  a && b ? [b[0] < a[0] ? b[0] : a[0], b[1] > a[1] ? b[1] : a[1]] : (a ?? b);

/** The greatest value less the least. */
export const spread: Fold<Numeric, Range> = {
  numeric: true,
  start: () => null,
  add: (part, input) => span(part, [input, input]),
  merge: (parts) => parts.reduce(span, null),
  result(parts) {
    const range = spread.merge(parts);
    const width = range && plus(range[1], -range[0]);
    return typeof width === "bigint" && width <= Number.MAX_SAFE_INTEGER ? Number(width) : width;
  },
};

interface Moments {
  count: number;
  mean: number;
  /** The sum of the squared distances from the mean. */
  squares: number;
}

/** Chan's formula. Unlike a sum of squares, it loses nothing when values are large and close. */
function widen(all: Moments, other: Moments): Moments {
  if (other.count === 0) return all;
  const distance = other.mean - all.mean;
  const share = other.count / (all.count + other.count);
  all.squares += other.squares + distance * distance * all.count * share;
  all.mean += distance * share;
  all.count += other.count;
  return all;
}

export const stddev: Fold<Numeric, Moments> = {
  numeric: true,
  start: () => ({ count: 0, mean: 0, squares: 0 }),
  add: (part, input) => widen(part, { count: 1, mean: Number(input), squares: 0 }),
  merge: (parts) => parts.reduce(widen, stddev.start()),
  result(parts) {
    const all = stddev.merge(parts);
    return all.count < 2 ? null : Math.sqrt(all.squares / (all.count - 1));
  },
};
