import type { SnapshotStatus } from "../snapshots/options.ts";
import type { Lag } from "../source.ts";

/** Records by the name of the source, step or sink that they were counted at. */
export type Counts = Record<string, number>;

export interface RecordCounts {
  /** Given by each source. */
  read: Counts;
  /** Written by each sink. */
  written: Counts;
  /** Too late for a window of each step. */
  late: Counts;
  /** Dated too far ahead to move a watermark, by source or `setTimestamp` step. */
  ahead: Counts;
  skipped: Counts;
  deadLettered: Counts;
}

/** Where an engine stands. */
export interface EngineStatus {
  /** `finished` is the end of a Job's input; `stopped` is any other end that is no failure. */
  phase: "created" | "starting" | "running" | "stopped" | "finished" | "failed";
  /** The last committed batch, and the clock time of its commit. */
  batch: number;
  committedAt: number | undefined;
  /** Since when the batch in hand, or a read that meets an outage, has been under way. */
  busySince: number | undefined;
  /** Counted at each commit, over all runs of this engine. */
  records: RecordCounts;
  /** Attempts that met an outage, by part. */
  retries: Counts;
  /** The outage that the engine is waiting out. */
  outage: string | undefined;
  /** From 0 to 1, if every source knows how much it has left. */
  progress: number | undefined;
  /** The greatest trusted timestamp that each source has given. */
  eventTimes: Record<string, number>;
  /** The event time up to which each step has closed windows. */
  watermarks: Record<string, number>;
  /** For each partition that this engine reads. */
  lag: Lag[];
  /** The size of the store on disk. */
  stateBytes: number;
  /** @internal Absent unless it takes snapshots. */
  snapshots?: SnapshotStatus;
  /** Why the last run failed. */
  error: Error | undefined;
}

export function noRecords(): RecordCounts {
  return { read: {}, written: {}, late: {}, ahead: {}, skipped: {}, deadLettered: {} };
}

export function initialStatus(): EngineStatus {
  return {
    phase: "created",
    batch: 0,
    committedAt: undefined,
    busySince: undefined,
    records: noRecords(),
    retries: {},
    outage: undefined,
    progress: undefined,
    eventTimes: {},
    watermarks: {},
    lag: [],
    stateBytes: 0,
    error: undefined,
  };
}

export function countOf(counts: Counts, name: string): number {
  return Object.hasOwn(counts, name) ? (counts[name] ?? 0) : 0;
}

export function count(counts: Counts, name: string, more = 1): void {
  counts[name] = countOf(counts, name) + more;
}

export function addCounts(totals: Counts, counts: Counts): void {
  for (const [name, more] of Object.entries(counts)) count(totals, name, more);
}

export function addRecords(totals: RecordCounts, batch: RecordCounts): void {
  for (const kind of Object.keys(totals) as (keyof RecordCounts)[]) {
    addCounts(totals[kind], batch[kind]);
  }
}

/** The sum over all parts. */
export function total(counts: Counts): number {
  return Object.values(counts).reduce((sum, more) => sum + more, 0);
}
