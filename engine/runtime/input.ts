import type { Segments } from "../columns/segments.ts";
import type { Lag } from "../source.ts";
import type { Progress } from "../step.ts";
import type { ErrorHandler } from "./error-handler.ts";
import type { RecordCounts } from "./status.ts";
import type { Traffic } from "./traffic.ts";

/** All that a batch's results depend on, apart from its records and the committed state. */
export interface BatchHeader {
  readonly number: number;
  readonly clock: number;
  /** The most results that a step releases in it. */
  readonly limit: number;
}

export interface BatchContext extends BatchHeader {
  readonly counts: RecordCounts;
  readonly errors: ErrorHandler;
  readonly traffic: Traffic;
}

/** How much more may be taken in a batch. Taking uses it up. */
export interface Budget {
  records: number;
  bytes: number;
}

/** A few of a batch's records, which pass the steps together. */
export interface Slice {
  readonly batch: BatchContext;
  readonly budget: Budget;
  /** How many records it has, and how many it may have. */
  size: number;
  readonly capacity: number;
}

/** What a merge needs to know of its inputs. */
export interface Mergeable {
  /** True if it may have records that are not fetched yet. A merge waits for those. */
  readonly behind: boolean;
  /** The event time that it reaches with its next record; undefined if none is decoded. */
  peek(clock: number): number | undefined;
}

/** Gives the records of one node of a task. Their bytes are fetched elsewhere, between batches. */
export interface Input extends Mergeable {
  /** The id of that node. */
  readonly node: string;
  /** True if it has something fetched, if only an offset to move on to. */
  readonly ready: boolean;
  /** True if `decode` must be called before its next record can be known. */
  readonly undecoded?: boolean;
  decode?(slice: Slice): Promise<void>;
  /** Adds its next record to `taken`, and then those that fit and are no later than `until`. */
  take(taken: Segments, slice: Slice, until: number): void;
  progress(): Progress;
  lag?(): readonly Lag[];
}
