import { isList, isMap, isNumeric } from "../../../expression/values.ts";
import { stringifyJson } from "../../formats/json.ts";
import type { Fold } from "./fold.ts";

type Arrived = [arrival: number, value: unknown];

const inOrder = (parts: readonly Arrived[][]) => parts.flat().sort((a, b) => a[0] - b[0]);

export const collect = {
  ordered: true,
  start: () => [],
  add(part, value, { arrival }) {
    part.push([arrival, value]);
    return part;
  },
  merge: inOrder,
  size: (part) => part.length,
  result: (parts) => inOrder(parts).map(([, value]) => value),
} satisfies Fold<unknown, Arrived[]>;

/** Text that is the same for equal values, in whatever order their fields are. */
export function identity(value: unknown): string {
  if (isNumeric(value)) return String(value);
  if (isList(value)) return `[${value.map(identity).join()}]`;
  if (!isMap(value)) return stringifyJson(value);
  const names = Object.keys(value).sort();
  return `{${names.map((name) => `${identity(name)}:${identity(value[name])}`).join()}}`;
}

type Seen = readonly [arrival: number, value: unknown, count: number];
type Tally = Map<string, Seen>;

function note(tally: Tally, id: string, seen: Seen): Tally {
  const known = tally.get(id);
  if (!known) return tally.set(id, seen);
  const [arrival, value] = known[0] < seen[0] ? known : seen;
  return tally.set(id, [arrival, value, known[2] + seen[2]]);
}

function combine(parts: readonly Tally[]): Tally {
  const all: Tally = new Map();
  for (const part of parts) for (const [id, seen] of part) note(all, id, seen);
  return all;
}

function tallying(result: (seen: Seen[]) => unknown): Fold<unknown, Tally> {
  return {
    ordered: true,
    start: () => new Map(),
    add: (part, value, { arrival }) => note(part, identity(value), [arrival, value, 1]),
    merge: combine,
    size: (part) => part.size,
    result: (parts) => result([...combine(parts).values()].sort((a, b) => a[0] - b[0])),
  };
}

export const distinct = tallying((seen) => seen.map(([, value]) => value));

/** Of values that are equally common, the one that came first. */
export const mode = tallying((seen) =>
  seen.length === 0 ? null : seen.reduce((best, next) => (next[2] > best[2] ? next : best))[1],
);

function union(parts: readonly Set<string>[]): Set<string> {
  const all = new Set<string>();
  for (const part of parts) for (const id of part) all.add(id);
  return all;
}

/** Unless it is `merging`, no two parts share a value, so a result only adds up their sizes. */
export function countDistinct(merging: boolean): Fold<unknown, Set<string>> {
  const counting: Fold<unknown, Set<string>> = {
    start: () => new Set(),
    add: (part, value) => part.add(identity(value)),
    merge: union,
    size: (part) => part.size,
    result: (parts) => union(parts).size,
  };
  if (merging) return counting;
  return {
    ...counting,
    has(parts, value) {
      const id = identity(value);
      return parts.some((part) => part.has(id));
    },
    result: (parts) => parts.reduce((sum, { size }) => sum + size, 0),
  };
}
