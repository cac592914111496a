import type { Reads } from "../../expression/paths.ts";
import type { Cursor } from "../columns/cursor.ts";
import type { Roles, Row, StreamRecord } from "../record.ts";
import type { StepBatch, StepContext } from "../step.ts";
import type { Lanes } from "./aggregates/lanes.ts";

/**
 * What is accumulated, whatever the windows are. `Totals` is what one window has gathered. It is
 * stored as it is, so it holds only what state can.
 */
export interface Accumulator<Totals = unknown> {
  /** Those of the fields that it reports. */
  readonly roles: Roles;
  /** True if `take` may be given a {@link Cursor}, since it keeps no record. */
  readonly takesCursors?: boolean;
  /** What adds a frame's records without `take`, once it has nothing to look for in them. */
  lanes?(): Lanes | undefined;
  /** Takes up the record that `add` will add. It throws if that is unfit, and changes no totals. */
  take(record: StreamRecord): void;
  start(): Totals;
  /** Adds the record that was last taken, in place. */
  add(totals: Totals): void;
  /** Moves all that `other` has gathered into `totals`. */
  absorb(totals: Totals, other: Totals): void;
  /** The totals of several, which stay as they are. It is never stored, and needs a roller if there is one. */
  summarize(parts: readonly Totals[]): Totals;
  /** Present if some aggregates are better kept up to date than put together from parts. */
  readonly roll?: (() => Roller<Totals>) | undefined;
  /** Writes the results of one or more parts, taken together, into `fields`. `roller` holds the same. */
  report(parts: readonly Totals[], fields: Record<string, unknown>, roller?: Roller<Totals>): void;
  /** Present if its aggregates were ever edited: the fields as `report` names them now. */
  readonly conform?: ((reported: Record<string, unknown>) => Record<string, unknown>) | undefined;
  /** Frees whatever the totals hold elsewhere in state. */
  discard(totals: Totals): void;
  /** Warns of what only the end of a run shows. */
  close(): void;
}

/** Some aggregates of a set of totals that changes. Totals are removed as they were added. */
export interface Roller<Totals = unknown> {
  add(totals: Totals): void;
  remove(totals: Totals): void;
  /** The result of the aggregate at that place in the totals. */
  result(index: number): unknown;
}

/**
 * Whether totals are each a window's, which gives one result (`final`) or many (`single`), are put
 * together into windows, or never come to an end.
 */
export type Usage = "final" | "single" | "merged" | "endless";

/** An {@link Accumulator} before it has state. */
export interface Accumulation {
  /** Its part of the step's `stateShape`. */
  readonly shape: Readonly<Record<string, unknown>>;
  /** The step's `aggregateDetails`. */
  readonly details: readonly object[];
  /** What it reads of a value, if it may be given a {@link Cursor} for a record. */
  readonly reads?: Reads | undefined;
  /** Present if results hold lists without a bound: how many results a batch should have for now. */
  readonly pace?: (() => number) | undefined;
  open(context: StepContext, usage: Usage): Accumulator;
}

/** Has the accumulator take a row. If the row is unfit, it is rejected and the answer is false. */
export function taken(accumulator: Accumulator, row: Row | Cursor, batch: StepBatch): boolean {
  try {
    accumulator.take(row);
    return true;
  } catch (error) {
    batch.reject(row.kept(), error);
    return false;
  }
}
