/**
 * How stored totals outlive an edit of a step's aggregates.
 *
 * Totals are a list with a slot for each aggregate. An edit moves no slot and reuses none: a new
 * aggregate gets a slot at the end, and a removed one leaves its slot empty from then on. So totals
 * that were begun before an aggregate was added are too short to have it, and it is null for them.
 *
 * Until the first edit, the slots follow from the step's shape, as in the first release. After it
 * they are the shape's field `slots`, which makes that release refuse the state.
 */
import { type Shape, shapeChanges } from "./shapes.ts";

/** An aggregate, as far as its stored part depends on it. */
export interface Stored {
  /** Its own name or, in `downsample`, that of its list. */
  readonly name: string;
  readonly fn: string;
  /** In `downsample`: the only fields that it is for. */
  readonly fields?: readonly string[] | undefined;
}

export interface Slot extends Stored {
  /** The number of the edit that added it, counted from 1. Absent for the first aggregates. */
  readonly added?: number;
  readonly removed?: number;
}

const PREFIX = "aggregates.";
const LISTS = ["aggregates", "nonNumeric"];
/** One entry of such a list, as `downsampleShape` writes it. */
const ENTRY = /(\w+)(?: of (\[(?:"(?:[^"\\]|\\.)*",?)*\]))?/g;

/** The aggregates of a step with that shape: by name or, in `downsample`, as they are listed. */
export function aggregatesIn(shape: Shape): Stored[] {
  const named = Object.keys(shape)
    .filter((key) => key.startsWith(PREFIX))
    .sort()
    .map((key) => ({ name: key.slice(PREFIX.length), fn: (shape[key] as Stored).fn }));
  const listed = LISTS.flatMap((name) => {
    const list = shape[name];
    return Array.from((typeof list === "string" ? list : "").matchAll(ENTRY), ([, fn, fields]) => ({
      name,
      fn: fn as string,
      ...(fields && { fields: JSON.parse(fields) as string[] }),
    }));
  });
  return [...named, ...listed];
}

export const slotsIn = (shape: Shape): readonly Slot[] =>
  (shape.slots as readonly Slot[] | undefined) ?? aggregatesIn(shape);

/** How often the aggregates have been edited. */
export const editsOf = (slots: readonly Slot[]) =>
  slots.reduce((most, { added = 0, removed = 0 }) => Math.max(most, added, removed), 0);

/** The number of each aggregate's slot; -1 if it has none. */
export function placesIn(slots: readonly Slot[], aggregates: readonly Stored[]): number[] {
  const idOf = ({ name, fn, fields }: Stored) => JSON.stringify([name, fn, fields]);
  const free = Map.groupBy(slots.entries(), ([, slot]) => (slot.removed ? "" : idOf(slot)));
  return aggregates.map((one) => free.get(idOf(one))?.shift()?.[0] ?? -1);
}

/** The shape to store for a step that takes up state which was stored under `before`. */
export function evolved(before: Shape, now: Shape): Shape {
  const [old, wanted] = [slotsIn(before), aggregatesIn(now)];
  const places = placesIn(old, wanted);
  const same = places.length === old.length && places.every((place, at) => place === at);
  if (same && !before.slots) return now;
  const edit = editsOf(old) + 1;
  const kept = old.map((slot, at) =>
    slot.removed || places.includes(at) ? slot : { ...slot, removed: edit },
  );
  const added = wanted.filter((_, at) => places[at] === -1).map((one) => ({ ...one, added: edit }));
  return { ...now, slots: [...kept, ...added] };
}

/** As `shapeChanges`, for a step: an aggregate that comes or goes is no obstacle. */
export function stepChanges(before: Shape, after: Shape): string[] {
  const binds = ([key]: [string, unknown]) =>
    key.startsWith(PREFIX) ? key in before && key in after : ![...LISTS, "slots"].includes(key);
  const binding = (shape: Shape) => Object.fromEntries(Object.entries(shape).filter(binds));
  return shapeChanges(binding(before), binding(after));
}
