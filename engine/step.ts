import type { Awaitable, Context } from "./context.ts";
import type { Coverage, Key, Row } from "./record.ts";
import type { State, TimedState } from "./state/state.ts";

export interface StepContext extends Context {
  /**
   * One of the step's tables, for the partition that it was opened for. All that a step must
   * remember goes here: the engine may close and reopen it between any two batches.
   */
  readonly state: <Value>(table: string) => TimedState<Value>;
  /** One of the tables that the step's {@link Step.feed} fills. All partitions see the same. */
  readonly fed: <Value>(table: string) => State<Value>;
}

export interface StepBatch {
  /** The clock reading stored with the intent. Use no other clock, or a replay would differ. */
  readonly clock: number;
  /** {@link Row.horizon} at the end of the batch. It can move on when no row reaches the step. */
  readonly horizon: number;
  /** Behind a repartition: the greatest event time that has come to this step, on any partition. */
  readonly newest?: number;
  /** What the only source has covered with this batch. Absent behind a step that holds records. */
  readonly coverage?: Coverage;
  /** For how many milliseconds no source has given a record; 0 if one did in this batch. */
  readonly quietFor: number;
  /** How many held results to release at most, to bound memory. Ask to be woken for the rest. */
  readonly limit: number;
  /** Hands a row that can never succeed to `onError`. If that is `fail`, it throws. */
  readonly reject: (row: Row, cause: unknown) => void;
  /** Counts a late row, and dead-letters it if a cause is given. */
  readonly late: (row: Row, deadLetterCause?: string) => void;
  /** Runs a call to another system again after each `Outage`. `process` is never retried whole. */
  readonly retry: <Result>(call: () => Awaitable<Result>) => Promise<Result>;
}

/** What is known of a batch while its rows are still arriving. */
export type OpenBatch = Pick<StepBatch, "coverage" | "reject" | "late">;

/** A step at work on one partition. */
export interface Processor {
  /**
   * Handles some of a batch's rows ahead of `process`, which gets the rest. Together they must give
   * what `process` would for all of them. Rows that pass the steps a few at a time die young, which
   * spares the garbage collector.
   */
  take?(rows: readonly Row[], batch: OpenBatch): readonly Row[];
  /** Called for every batch, even with no rows. It must not change `rows` or what they hold. */
  process(rows: readonly Row[], batch: StepBatch): Awaitable<readonly Row[]>;
  /**
   * When the step wants a batch even if no input comes, as a clock time; 0 for at once.
   * `quietSince` is the clock of the last batch that had input.
   */
  wakeAt?(quietSince: number): number | undefined;
  /** Whether it holds results that the end of the input would release. */
  holds?(): boolean;
  /** Releases about `batch.limit` of them. At the end of a Job it is called while `holds`. */
  drain?(batch: StepBatch): readonly Row[];
  /** The greatest event time up to which it has closed windows, for the metrics. */
  watermark?(): number | undefined;
  close?(): Awaitable<void>;
}

export interface Step {
  /** As in a manifest: `filter`, `window`. */
  readonly kind: string;
  /** The default is made from the kind and, for a stateful step, its place among such steps. */
  readonly name?: string;
  /** Those that its traits in the topology depend on. */
  readonly settings?: unknown;
  /**
   * Present on a stateful step: the settings that give its state a meaning, as JSON values. The
   * engine refuses to open stored state under the same name when one of them differs.
   */
  readonly stateShape?: Readonly<Record<string, unknown>>;
  /** How many windows each row is added to. The engine reads fewer rows at a time for many. */
  readonly overlap?: number;
  /** True if rows may leave with another key than they came with. */
  readonly rekeys?: boolean;
  /**
   * For a stateful step that groups rows by something other than their key: the key of a row's
   * group, which is also that of the group's results. It throws for a row that has none.
   */
  readonly groupKey?: (row: Row) => Key;
  /** An input that has given nothing for this many milliseconds no longer holds the horizon. */
  readonly idleTimeout?: number;
  /**
   * Takes all records of the source `from`, which go no further. Every replica reads all of that
   * source, and catches up with it before it reads any other.
   */
  readonly feed?: { readonly from: string; open(context: StepContext): Awaitable<Processor> };
  open(context: StepContext): Awaitable<Processor>;
}
