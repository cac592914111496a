/** The aggregates whose parts are sorted lists of numbers. */
import type { Numeric } from "../../../expression/values.ts";
import { bisect } from "../../bisect.ts";
import type { Fold } from "./fold.ts";

type Sorted = readonly Numeric[];

/** Of equal values, those of `a` come first. */
function mergeTwo(a: Sorted, b: Sorted): Numeric[] {
  const merged: Numeric[] = [];
  let next = 0;
  for (const item of a) {
    while (next < b.length && (b[next] as Numeric) < item) merged.push(b[next++] as Numeric);
    merged.push(item);
  }
  while (next < b.length) merged.push(b[next++] as Numeric);
  return merged;
}

function merge(parts: readonly Sorted[]): Numeric[] {
  if (parts.length <= 2) return mergeTwo(parts[0] ?? [], parts[1] ?? []);
  const half = parts.length >> 1;
  return mergeTwo(merge(parts.slice(0, half)), merge(parts.slice(half)));
}

/** The parts that are added to are short, so this is quicker than a search and a splice. */
function insert(part: Numeric[], input: Numeric): Numeric[] {
  let place = part.push(input) - 1;
  for (let other; place > 0 && (other = part[place - 1] as Numeric) > input; place--) {
    part[place] = other;
  }
  part[place] = input;
  return part;
}

/** The value that would have index `rank` if the lists were merged, found without merging them. */
function select(parts: readonly Sorted[], rank: number): Numeric {
  let ranges = parts.map((items) => ({ items, low: 0, high: items.length, less: 0, upTo: 0 }));
  for (;;) {
    const widest = ranges.reduce((a, b) => (b.high - b.low > a.high - a.low ? b : a));
    if (ranges.length === 1) return widest.items[widest.low + rank] as Numeric;
    const pivot = widest.items[(widest.low + widest.high) >>> 1] as Numeric;
    let [less, upTo] = [0, 0];
    for (const range of ranges) {
      const { items, low, high } = range;
      range.less = bisect(items, (item) => item < pivot, low, high);
      range.upTo = bisect(items, (item) => item <= pivot, range.less, high);
      less += range.less - low;
      upTo += range.upTo - low;
    }
    if (rank >= less && rank < upTo) return pivot;
    for (const range of ranges) {
      if (rank < less) range.high = range.less;
      else range.low = range.upTo;
    }
    if (rank >= upTo) rank -= upTo;
    ranges = ranges.filter(({ low, high }) => low < high);
  }
}

/** The value `p` percent of the way from the least to the greatest, linear between ranks. */
export function percentile(p: number): Fold<Numeric, Numeric[]> {
  return {
    numeric: true,
    keepsAll: true,
    start: () => [],
    add: insert,
    merge,
    size: (part) => part.length,
    result(parts) {
      const count = parts.reduce((sum, part) => sum + part.length, 0);
      if (count === 0) return null;
      const place = ((count - 1) * p) / 100;
      const rank = Math.floor(place);
      const below = select(parts, rank);
      // Like a mean, this is a float, unless that would round an integer.
      if (rank === place) return Number.isSafeInteger(Number(below)) ? Number(below) : below;
      return Number(below) + (Number(select(parts, rank + 1)) - Number(below)) * (place - rank);
    },
  };
}

/** The `count` greatest values, greatest first. */
export function top(count: number): Fold<Numeric, Numeric[]> {
  const greatest = (parts: readonly Sorted[]) => merge(parts).slice(-count);
  return {
    numeric: true,
    start: () => [],
    add(part, input) {
      if (part.length >= count && input < (part[0] as Numeric)) return part;
      if (insert(part, input).length > count) part.shift();
      return part;
    },
    merge: greatest,
    result: (parts) => greatest(parts).reverse(),
  };
}
