import type { Shape, StepNote } from "../../state/parts.ts";
import type { StepContext } from "../../step.ts";

/** One step's state in one partition. Its tables can only be asked to `get`. */
export interface StoredStep extends Pick<StepContext, "state"> {
  readonly shape: Shape;
  readonly note: StepNote;
}

/** One line of a dump, without its step and partition. */
export interface Line {
  readonly key: string | null;
  readonly type: string;
  readonly [field: string]: unknown;
}

/** How the entries of one table are shown. */
export interface View {
  readonly table: string;
  /** The stored key of all lines with a key. Without it, the whole table is searched for them. */
  readonly storedKey?: (key: string) => string;
  lines(stored: string, value: never): Iterable<Line>;
}

/** An event time as people read it. One that no date can hold stays a number. */
export const shownTime = (time: number) => (new Date(time).toJSON() as string | null) ?? time;
