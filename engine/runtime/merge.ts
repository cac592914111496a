/**
 * Inputs are merged by the event time that each has reached, and of two that are level, the one
 * that is listed first goes first. The merge waits for an input that is behind, and never for one
 * that is caught up. So on a backlog, the order does not depend on how much is read at a time.
 */
import { Segments } from "../columns/segments.ts";
import type { Input, Mergeable, Slice } from "./input.ts";

/** The input that goes next, and the last event time for which it still does. */
export function nextInMerge(
  inputs: readonly Mergeable[],
  clock: number,
): { index: number; until: number } | undefined {
  let index = -1;
  let least = Infinity;
  let until = Infinity;
  for (let at = 0; at < inputs.length; at++) {
    const input = inputs[at] as Mergeable;
    const time = input.peek(clock);
    if (time === undefined) {
      if (input.behind) return undefined;
    } else if (time < least) {
      until = Math.min(until, least - 1);
      least = time;
      index = at;
    } else {
      until = Math.min(until, time);
    }
  }
  return index < 0 ? undefined : { index, until };
}

/** Whether a merge of these inputs would get anywhere. */
export function canMerge(inputs: readonly Input[]): boolean {
  return inputs.some(({ ready }) => ready) && inputs.every(({ ready, behind }) => ready || !behind);
}

const hasRoom = ({ size, capacity, budget }: Slice) => size < capacity && budget.records > 0;

/** Fills a slice, and gives each input's records. */
export async function mergeSlice(inputs: readonly Input[], slice: Slice): Promise<Segments[]> {
  const taken = inputs.map(() => new Segments());
  while (hasRoom(slice)) {
    for (const input of inputs) {
      if (input.undecoded && slice.budget.bytes <= 0) return taken;
      while (input.undecoded) await input.decode?.(slice);
    }
    const next = hasRoom(slice) && nextInMerge(inputs, slice.batch.clock);
    if (!next) break;
    inputs[next.index]?.take(taken[next.index] as Segments, slice, next.until);
  }
  return taken;
}
