/** The aggregates that tell values apart. */
import { isList, isMap, isNumeric } from "../../../expression/values.ts";
import { stringifyJson } from "../../formats/json.ts";
import { Heap } from "../event-time/heap.ts";
import type { Fold, Rolling } from "./fold.ts";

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

const seenIn = (parts: readonly Tally[]) =>
  (parts.length === 1 ? (parts[0] as Tally) : combine(parts)).values();

const earlier = (a: Seen, b: Seen) => a[0] < b[0];
const commoner = (a: Seen, b: Seen) => (a[2] === b[2] ? earlier(a, b) : a[2] > b[2]);
const byArrival = (seen: Iterable<Seen>) =>
  [...seen].sort((a, b) => a[0] - b[0]).map(([, value]) => value);

/** One value in a {@link RollingTally}. */
interface Occurrences {
  /** Its first arrival and its count, in all the parts. */
  all: Seen;
  /** What each part has of it. Some below the first may have left. */
  readonly parts: Heap<Seen>;
}

/** A tally of parts that come and go. */
class RollingTally {
  readonly values = new Map<string, Occurrences>();
  /** The arrivals that have left, but are still in a heap. */
  readonly #left = new Set<number>();
  readonly #onChange: ((id: string, all: Seen) => void) | undefined;

  constructor(onChange?: (id: string, all: Seen) => void) {
    this.#onChange = onChange;
  }

  add(part: Tally): void {
    for (const [id, seen] of part) {
      let value = this.values.get(id);
      if (!value) this.values.set(id, (value = { all: [0, null, 0], parts: new Heap(earlier) }));
      if (!this.#left.delete(seen[0])) value.parts.add(seen);
      this.#count(id, value, seen[2]);
    }
  }

  remove(part: Tally): void {
    for (const [id, seen] of part) {
      const value = this.values.get(id) as Occurrences;
      const { parts } = value;
      this.#left.add(seen[0]);
      while (parts.least && this.#left.delete(parts.least[0])) parts.removeLeast();
      if (parts.least) this.#count(id, value, -seen[2]);
      else this.values.delete(id);
    }
  }

  #count(id: string, value: Occurrences, more: number): void {
    const first = value.parts.least as Seen;
    value.all = [first[0], first[1], value.all[2] + more];
    this.#onChange?.(id, value.all);
  }
}

const tallying = {
  ordered: true,
  start: () => new Map(),
  add: (part, value, { arrival }) => note(part, identity(value), [arrival, value, 1]),
  merge: combine,
  size: (part) => part.size,
} satisfies Omit<Fold<unknown, Tally>, "result">;

export const distinct: Fold<unknown, Tally> = {
  ...tallying,
  result: (parts) => byArrival(seenIn(parts)),
  roll() {
    const tally = new RollingTally();
    return {
      add: (part) => tally.add(part),
      remove: (part) => tally.remove(part),
      result: () => byArrival(tally.values.values().map(({ all }) => all)),
    };
  },
};

/** Of values that are equally common, the one that came first. */
export const mode: Fold<unknown, Tally> = {
  ...tallying,
  result(parts) {
    let best: Seen | undefined;
    for (const seen of seenIn(parts)) if (!best || commoner(seen, best)) best = seen;
    return best ? best[1] : null;
  },
  roll: rollingMode,
};

function rollingMode(): Rolling<Tally> {
  // Each change of a value enters it again. An entry that is out of date goes when it is at the top.
  const ranking = new Heap<{ id: string; all: Seen }>((a, b) => commoner(a.all, b.all));
  const tally: RollingTally = new RollingTally((id, all) => {
    if (ranking.size > 2 * tally.values.size) {
      ranking.clear();
      for (const [id, { all }] of tally.values) ranking.add({ id, all });
    }
    ranking.add({ id, all });
  });
  return {
    add: (part) => tally.add(part),
    remove: (part) => tally.remove(part),
    result() {
      for (let top; (top = ranking.least);) {
        if (tally.values.get(top.id)?.all === top.all) return top.all[1];
        ranking.removeLeast();
      }
      return null;
    },
  };
}

function union(parts: readonly Set<string>[]): Set<string> {
  const all = new Set<string>();
  for (const part of parts) for (const id of part) all.add(id);
  return all;
}

function rollingCount(): Rolling<Set<string>> {
  /** In how many parts each value is. */
  const counts = new Map<string, number>();
  return {
    add(part) {
      for (const id of part) counts.set(id, (counts.get(id) ?? 0) + 1);
    },
    remove(part) {
      for (const id of part) {
        const count = counts.get(id) as number;
        if (count > 1) counts.set(id, count - 1);
        else counts.delete(id);
      }
    },
    result: () => counts.size,
  };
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
  if (merging) return { ...counting, roll: rollingCount };
  return {
    ...counting,
    has(parts, value) {
      const id = identity(value);
      return parts.some((part) => part.has(id));
    },
    result: (parts) => parts.reduce((sum, { size }) => sum + size, 0),
  };
}
