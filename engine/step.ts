import type { Slot } from "../crds/pipeline/state/slots.ts";
import type { Reads } from "../expression/paths.ts";
import type { Order, Part, Upstream } from "../topology/index.ts";
import type { Frame } from "./columns/frame.ts";
import type { Segment } from "./columns/segments.ts";
import type { Awaitable, Context } from "./context.ts";
import type { Coverage, Key, Row } from "./record.ts";
import type { TimedState } from "./state/state.ts";

export interface StepContext extends Context {
  /**
   * One of the step's tables, for the partition that it was opened for. All that a step must
   * remember goes here: the engine may close and reopen it between any two batches.
   */
  readonly state: <Value>(table: string) => TimedState<Value>;
  /** One of the tables that {@link Step.table} fills. All partitions see the same. */
  readonly globalTable: <Value>(table: string) => TimedState<Value>;
  /** @internal Where its aggregates are in its stored totals, if they have ever been edited. */
  readonly slots?: readonly Slot[] | undefined;
  /** The order of event time that later steps rely on in its results. */
  readonly order: Order;
  readonly upstream: Upstream;
  /** The `maxAhead` of the source with that name in milliseconds, if it has one. */
  readonly maxAheadOf: (source: string) => number | undefined;
}

/** How far the records on one edge have got. */
export interface Progress {
  /**
   * The event time that the slowest input has reached, before any grace. A step closes nothing past
   * it. It is Infinity if there is nothing to wait for, as when every input is idle or has ended.
   */
  readonly watermark: number;
  /** For how many milliseconds it is known to have had no records. */
  readonly quietFor: number;
  /** True if it is a Job's, and no more records will come. */
  readonly ended: boolean;
  /** Behind a repartition: the greatest event time that has crossed it, to any partition. */
  readonly newest?: number | undefined;
  /** For a node with several inputs: how far each has got. The other fields are their least. */
  readonly inputs?: readonly Progress[];
  /** What the only source has covered with this batch. Absent behind a step that holds records. */
  readonly coverage?: Coverage | undefined;
}

export interface StepBatch extends Pick<Progress, "coverage"> {
  /** The clock reading stored with the intent. Use no other clock, or a replay would differ. */
  readonly clock: number;
  /** How many held results to release at most, to bound memory. */
  readonly limit: number;
  /** Hands a row that can never succeed to `onError`. If that is `fail`, it throws. */
  readonly reject: (row: Row, cause: unknown) => void;
  /** Counts a late row, and dead-letters it if a cause is given. */
  readonly late: (row: Row, deadLetterCause?: string) => void;
  /** Counts a row whose time is too far ahead to be trusted. */
  readonly ahead: () => void;
  /** Runs a call to another system again after each `Outage`. `process` is never retried whole. */
  readonly retry: <Result>(call: () => Awaitable<Result>) => Promise<Result>;
}

/** A node at work on one partition. Only one that holds results needs more than `process`. */
export interface Processor {
  /**
   * Handles some rows of the input with that number. A batch comes in many such slices, so that
   * its rows are collected while they are young. It must not change `rows` or what they hold.
   */
  process(rows: readonly Row[], batch: StepBatch, input: number): Awaitable<readonly Row[]>;
  /** @internal As `process`, with the same results, errors and state, for records that are in columns. */
  processFrame?(frame: Frame, batch: StepBatch, input: number): Segment;
  /**
   * Ends each batch, and gives about `batch.limit` of the results whose time has come. Once the
   * input has ended, that is true of all results.
   */
  advance?(progress: Progress, batch: StepBatch): Awaitable<readonly Row[]>;
  /** Whether results whose time has come are waiting. No more input is read until they are out. */
  backlogged?(): boolean;
  /** @internal True if it has got further than it has told the other side of a repartition. */
  owesWatermark?(input: Progress): boolean;
  /** Whether it holds results that the end of the input would release. */
  holds?(): boolean;
  /** For how many more milliseconds its input must stay quiet before `advance` has work. */
  dueIn?(progress: Progress): number;
  /** The watermark of its output: no later than the earliest result that it may still give. */
  watermark?(input: number, progress: Progress): number;
  /** The greatest event time up to which it has closed windows, for the metrics. */
  closedUpTo?(): number | undefined;
  close?(): Awaitable<void>;
}

/** What a step does with frames. It tells sources what to decode, and no result depends on it. */
interface ColumnUse {
  readonly reads: Reads;
  /** The fields that it sets or drops. */
  readonly writes?: readonly string[] | undefined;
  /** How many of the records it passes on in frames; `rows` if it makes some into rows instead. */
  readonly passes: "all" | "some" | "none" | "rows";
}

/** A step of a pipeline. Its traits in the topology follow from its `kind` and `settings`. */
export interface Step extends Part {
  /**
   * Present on a stateful step: the settings that give its state a meaning, as JSON values. The
   * engine refuses to open stored state under the same name when one of them differs.
   */
  readonly stateShape?: Readonly<Record<string, unknown>>;
  /** @internal For each aggregate in its shape: what else it takes to make results of stored totals. */
  readonly aggregateDetails?: readonly object[] | undefined;
  /** @internal Present if its processor takes frames. */
  readonly columns?: ColumnUse | undefined;
  /** How many windows each row is added to. The engine reads fewer rows at a time for many. */
  readonly overlap?: number;
  /** For a step whose results may be large: how many the next batch should release, and read for. */
  readonly pace?: (() => { results: number; records: number }) | undefined;
  /**
   * For a step that regroups: the key of a row's group, which is also that of the group's results.
   * It throws for a row that has none.
   */
  readonly groupKey?: (row: Row, input: number) => Key;
  /** For a step with a global table: what fills that from the records of its source. */
  readonly table?: { open(context: StepContext): Awaitable<Processor> };
  open(context: StepContext): Awaitable<Processor>;
}
