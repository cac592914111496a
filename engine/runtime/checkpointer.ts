import type { Delivery } from "../sink.ts";
import type { BatchContext, BatchHeader } from "./input.ts";
import type { BatchName } from "./sinks.ts";
import type { Read, Results, Task } from "./task.ts";

/** Decides which tasks this process runs, and makes the effect of each batch happen once. */
export interface Checkpointer {
  /** The tasks, each at its last commit. It gives the same set until that is revoked. */
  assign(): Promise<TaskSet>;
  /** Runs one pass of the runner's loop. After a failure that it can recover from, it gives undefined. */
  attempt<Result>(work: () => Promise<Result>): Promise<Result | undefined>;
}

/** Tasks whose batches are committed together. */
export interface TaskSet {
  readonly tasks: readonly Task[];
  /** Fetches up to `records` from the sources, for the next batch. */
  fetch(records: number): Promise<void>;
  /** When to fetch again if nothing wakes the runner before, by `performance.now()`. */
  nextFetch(): number;
  /** Begins a batch in which the sources give up to `records`. Undefined if there is no work. */
  begin(header: BatchHeader, records: number): Promise<Transaction | undefined>;
  /** In a group: deletes some of the steps' state, which the next batch commits. False if none is left. */
  prune?(steps: readonly string[], limit: number): boolean;
  /** True if records that the sources gave are still on their way to later steps. */
  readonly inTransit?: boolean;
  /** True if the tasks are to be given up, which others wait for. */
  readonly revoked?: boolean;
}

/** The task that fills the global tables. Each process runs it by itself, also in a group. */
export interface TableSet extends TaskSet {
  /** True while a source that has nothing now is still on its way to its first content. */
  readonly loading: boolean;
  /** Has the next `fetch` ask every source, also one whose poll is not due. */
  refresh(): void;
}

/** One batch, from its beginning to its commit. */
export interface Transaction {
  readonly header: BatchHeader;
  /** The tasks that take part, in the order in which they run. */
  readonly tasks: readonly Task[];
  /** What a task reads in this batch. */
  readsOf(task: Task, batch: BatchContext): Read[];
  /** What the sinks are told. Undefined if the task's dead letters go with the next one's. */
  nameOf(task: Task, results: Results): BatchName | undefined;
  /** True if it cannot be committed: it is only run for probation to judge it. */
  readonly trial?: boolean;
  /** True if probation cannot hold it, since no later records could be added to it. */
  readonly sealed?: boolean;
  /** True if the results are only written by its commit, whose time then counts as the batch's. */
  readonly writes?: boolean;
  /** Called when a task fails or a hold ends, before any sink has been given its results. */
  abort?(error: unknown): void;
  /**
   * Ends it in memory alone, so that the next batch of its set goes on from there. Each later batch
   * must be set aside too, until the run or the group's session ends.
   */
  setAside(): void;
  /** What sinks had delivered of it when an earlier run was stopped. */
  readonly delivered?: ReadonlyMap<string, Delivery> | undefined;
  /** Leaves it to the next run, which is told what has been delivered. Close the store next. */
  suspend?(delivered: ReadonlyMap<string, Delivery>): void;
  /** Makes the offsets and the state durable, once the sinks have the results. */
  commit(): Promise<void>;
}
