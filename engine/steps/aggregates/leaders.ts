/** The aggregates that rank whole values. Of equals, the earlier in event time comes first. */
import type { Numeric } from "../../../expression/values.ts";
import { bisect } from "../../bisect.ts";
import type { Fold, Stamp } from "./fold.ts";
import { byTime } from "./picks.ts";

export interface Ranked {
  readonly rank: Numeric | string;
  readonly value: unknown;
}

type Leader = Ranked & Stamp;

/** Numbers are less than text. */
function ascending({ rank: a }: Ranked, { rank: b }: Ranked): number {
  const kinds = Number(typeof a === "string") - Number(typeof b === "string");
  return kinds || (a < b ? -1 : Number(a > b));
}

function leaders(count: number, direction: 1 | -1, finish: (values: unknown[]) => unknown) {
  const order = (a: Leader, b: Leader) => direction * ascending(a, b) || byTime(a, b);
  const merge = (parts: readonly Leader[][]) => parts.flat().sort(order).slice(0, count);
  return {
    ordered: true,
    start: () => [],
    add(part, { rank, value }, { timestamp, nanos, arrival }) {
      const leader = { rank, value, timestamp, nanos, arrival };
      const place = bisect(part, (other) => order(other, leader) < 0);
      if (place < count) part.splice(place, 0, leader);
      if (part.length > count) part.pop();
      return part;
    },
    merge,
    result: (parts) => finish(merge(parts).map(({ value }) => value)),
  } satisfies Fold<Ranked, Leader[]>;
}

export const minBy = leaders(1, 1, ([value = null]) => value);
export const maxBy = leaders(1, -1, ([value = null]) => value);
export const topBy = (count: number) => leaders(count, -1, (values) => values);
