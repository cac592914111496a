import type { Fold } from "./fold.ts";

type Arrived = [arrival: number, value: unknown];

function inOrder(parts: readonly Arrived[][]): Arrived[] {
  const all = ([] as Arrived[]).concat(...parts);
  const sorted = all.every((each, at) => at === 0 || (all[at - 1] as Arrived)[0] < each[0]);
  return sorted ? all : all.sort((a, b) => a[0] - b[0]);
}

export const collect = {
  ordered: true,
  keepsAll: true,
  start: () => [],
  add(part, value, { arrival }) {
    part.push([arrival, value]);
    return part;
  },
  merge: inOrder,
  size: (part) => part.length,
  result: (parts) => inOrder(parts).map((each) => each[1]),
} satisfies Fold<unknown, Arrived[]>;
