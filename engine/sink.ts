import type { Awaitable, Context } from "./context.ts";
import type { StreamRecord } from "./record.ts";

/** @internal How far a sink that sends records in turn has got with a batch. */
export interface Delivery {
  /** How many of the records, from the first on, need not be sent again. */
  sent: number;
  /** A hash of the requests that had them. A replay through edited steps may have others. */
  digest: string;
  readonly rejected: [index: number, cause: string][];
}

/** @internal Lets a stop end a long batch, and the next run carry on where it ended. */
export interface Handover {
  /** By the batch's id and the sink's name. Each sink keeps its own entry up to date. */
  readonly delivered: Map<string, Delivery>;
  /** It throws if a stop has waited long enough. */
  readonly checkStop: () => void;
}

/** What a sink is told of the batch that it writes. */
export interface SinkBatch {
  /** Counts from 1 in each store. A replay has the same number. */
  readonly number: number;
  /**
   * Random, and made with the store: it tells this pipeline's batch 1 from another's. After a restore
   * or a reset, when numbers come again, it ends in a new epoch.
   */
  readonly storeId: string;
  /**
   * The batch's name among those of all pipelines and replicas, for a file name or an idempotency
   * key. A replay has the same one, and one writer's ids sort in the order of its batches.
   */
  readonly id: string;
  /** True if an earlier process or run may have written some or all of this batch. */
  readonly replay: boolean;
  /** @internal True if the first release would give other results in a replay of this batch. */
  readonly reordered?: boolean;
  /** @internal */
  readonly handover?: Handover;
  /** Hands a record that can never be written to `onError`. If that is `fail`, it throws. */
  readonly reject: (record: StreamRecord, cause: string) => void;
  /** Runs one part of the write again after each `Outage`, so that other parts are not repeated. */
  readonly retry: <Result>(part: () => Awaitable<Result>) => Promise<Result>;
}

/** Where results go. */
export interface Sink<Value = unknown> {
  /** @internal Which built-in connector it is, for the checks of a topology. */
  readonly connector?: { readonly kind: string; readonly settings: unknown };
  /** @internal For a sink that may be slow: the most records for a run's first batch. */
  readonly firstBatch?: number;
  /** Connects. A run calls it first, and `close` last; a later run may open the sink again. */
  open?(context: Context): Awaitable<void>;
  /**
   * Returns once the records are durable: the batch is committed next. After an `Outage` it is
   * called again with the whole batch. `records` is empty only in a replay, where an edited
   * pipeline may have nothing to put in place of what the first attempt wrote.
   */
  write(records: readonly StreamRecord<Value>[], batch: SinkBatch): Awaitable<void>;
  /** @internal Names some output that a store other than `storeId` has left where this writes. */
  outputOfOthers?(storeId: string): Promise<string | undefined>;
  close?(): Awaitable<void>;
}
