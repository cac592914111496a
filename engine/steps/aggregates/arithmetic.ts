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

interface Spread {
  count: number;
  mean: number;
  /** The sum of the squared distances from the mean. */
  squares: number;
}

/** Chan's formula. Unlike a sum of squares, it loses nothing when values are large and close. */
function widen(spread: Spread, other: Spread): Spread {
  if (other.count === 0) return spread;
  const distance = other.mean - spread.mean;
  const share = other.count / (spread.count + other.count);
  spread.squares += other.squares + distance * distance * spread.count * share;
  spread.mean += distance * share;
  spread.count += other.count;
  return spread;
}

export const stddev: Fold<Numeric, Spread> = {
  numeric: true,
  start: () => ({ count: 0, mean: 0, squares: 0 }),
  add: (part, input) => widen(part, { count: 1, mean: Number(input), squares: 0 }),
  merge: (parts) => parts.reduce(widen, stddev.start()),
  result(parts) {
    const all = stddev.merge(parts);
    return all.count < 2 ? null : Math.sqrt(all.squares / (all.count - 1));
  },
};
