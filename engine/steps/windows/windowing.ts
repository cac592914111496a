import type { Order } from "../../../topology/index.ts";
import type { Accumulator, Roller } from "../accumulator.ts";
import type { Pane } from "./grid.ts";
import type { Timeline, Track } from "./timeline.ts";

/** Earlier than any record. Unlike -Infinity, it is plain JSON. */
export const MIN_TIME = Number.MIN_SAFE_INTEGER;
export const MAX_TIME = Number.MAX_SAFE_INTEGER;

/** Leaves room for the bounds of a window within what a Date can hold. */
export const LAST_TIME = 8e15;
export const TOO_FAR = "its time is too far from 1970 for a window: check timestampUnit";

/**
 * The event time that all keys have reached. It goes no further than the newest record that came to
 * the step, unless a later step would then wait for a key or a partition that has fallen silent.
 */
export function reachOf(newest: number, watermark: number, order: Order): number {
  return order === "all" && watermark < Infinity ? watermark : Math.min(newest, watermark);
}

/** All that is stored for one key. */
export interface KeyWindows extends Track {
  /** The greatest trusted event time of its records. */
  newest: number;
  /** Every window that closes at or before this time has been closed. */
  watermark: number;
  /** For sessions: none may reach back before this time. */
  sealed?: number;
}

/** Is told of a window: its bounds, and the totals that together make it up. */
export type Report = (
  start: number,
  end: number,
  parts: readonly unknown[],
  roller?: Roller,
) => void;

/** The panes of tumbling or hopping windows. */
export interface Panes {
  at(time: number): Pane;
  /** How many windows usually hold a pane, at most. */
  readonly overlap: number;
}

/** Which windows of event time a record is in, and when they close. */
export interface Windowing {
  /** Present if the windows are the same for all keys. */
  readonly panes?: Panes;
  /**
   * Adds the record that the accumulator has taken to those of its windows that are open, and
   * reports each. The answer is false if any had closed.
   */
  add(windows: KeyWindows, time: number, report: Report | undefined): boolean;
  /** The watermark at which the key's first open window closes; Infinity if none is open. */
  closesAt(windows: KeyWindows): number;
  /** Closes that window, and reports it. */
  closeFirst(windows: KeyWindows, report: Report | undefined): void;
  /** The watermark at which the last window that can hold a record at `time` closes. */
  lastClose(time: number): number;
  /** The least that a bound can be, of any window that closes at `due` or later. */
  earliest(due: number, bound: "start" | "end"): number;
  /** For windows that may have started before that: the start of the first that is open. */
  firstStart?(windows: KeyWindows): number | undefined;
  /** Reports and removes all open windows, as if their records had never come. */
  evict(windows: KeyWindows, report: Report | undefined): void;
  /** The watermark from which a key with no open window no longer matters. */
  expiresAt(windows: KeyWindows): number;
  /** Frees what such a key still holds elsewhere in state. */
  discard?(windows: KeyWindows): void;
}

export interface Workspace {
  readonly accumulator: Accumulator;
  readonly timeline: Timeline;
}
