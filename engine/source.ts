import type { Reads } from "../expression/paths.ts";
import type { Duration } from "../validation/duration.ts";
import type { Awaitable, Context } from "./context.ts";
import type { Coverage, Records } from "./record.ts";
import type { State } from "./state/state.ts";

/** What the engine asks a source for. */
export interface ReadRange<Offset> {
  /** The last committed offset; undefined before the first commit. */
  readonly after: Offset | undefined;
  /** Given when a batch is replayed: the source must return the same records as it did before. */
  readonly to?: Offset;
  /** The most records that the engine wants. A replay ignores it. */
  readonly limit: number;
  /**
   * @internal For a source that merges partitions: the event time that one reaches with its next
   * record. Call it once for each record, in the partition's order.
   */
  readonly timeOf?: (partition: number, timestamp: number | undefined) => number;
}

/** Input that could not be made into a record, or that a replay found gone. It follows `onError`. */
export interface Unreadable {
  readonly raw: unknown;
  readonly position: string;
  readonly cause: string;
}

/** What one read of a source gives. */
export interface SourceBatch<Value, Offset> {
  /** It may be empty, to move the offset past input that held no records. */
  readonly records: Records<Value>;
  /** The offset after these records: a small JSON value. */
  readonly to: Offset;
  readonly unreadable?: readonly Unreadable[];
  /** Where a record came from, for people: `data/a.csv line 7`. Called only for one that fails. */
  readonly position?: (index: number) => string;
  /** @internal For a replayable source of ranges of event time: the one that this completes. */
  readonly coverage?: Coverage;
  /** @internal Whether more input is waiting. By default `hasBacklog` guesses that. */
  readonly more?: boolean;
  /** How much of the input has now been read, from 0 to 1, if that is known. */
  readonly progress?: number;
}

/** How far a reader is behind the end of one partition. */
export interface Lag {
  readonly topic: string;
  readonly partition: number;
  readonly records: number;
}

/** Where one partition of a source stands after a read. */
export interface PartitionStatus {
  readonly partition: number;
  /** Such as `topic "clicks" partition 3`. */
  readonly name: string;
  /** For how many milliseconds it is known to have had no records. */
  readonly quietFor: number;
  /** True if it will give no more records in this run. */
  readonly ended: boolean;
}

/** @internal Where the last reset has a source begin, in place of what its settings say. */
export interface Start {
  /** For a source that finds the place by itself, while it has no offset: earliest, latest or a time. */
  readonly at?: string | undefined;
  /** For any other: the engine passes over its records from before this time, until it has caught up. */
  readonly skipBefore?: number | undefined;
}

/** What a source gets when it is opened. */
export interface SourceContext extends Context {
  /**
   * The source's own state. Change it in `read`: the changes are committed with the batch, and
   * undone if `read` throws. A replay sees it as it was at the last commit.
   */
  readonly state: State;
  /** Says that there may be data, so that an idle engine reads now and not at its next poll. */
  readonly wake: () => void;
  /** @internal */
  readonly start?: Start;
  /** @internal True if its records are the rows of a table join. */
  readonly joined?: boolean;
  /**
   * @internal What is read of its values, if records are best given in a `ColumnBlock`. Even if
   * that is not the `whole`, a whole value may be asked for, as for a dead letter.
   */
  readonly fields?: Reads | undefined;
}

/** Where records come from. `Offset` is the JSON value that says how far it has been read. */
export interface Source<Value = unknown, Offset = unknown> {
  /**
   * True if `read` with a `to` returns the same records again. Otherwise the engine stores each
   * batch with its intent, and never asks for it twice.
   */
  readonly replayable?: boolean;
  /** True if no more will come once `read` has nothing, even in a Service. */
  readonly finite?: boolean;
  /**
   * The settings that give its offsets a meaning, as JSON values. The engine refuses to carry on
   * from stored offsets under the same name when one of them differs.
   */
  readonly stateShape?: Readonly<Record<string, unknown>>;
  /** @internal Where a lookup may fetch the content of its entries, and with which token. */
  readonly contentAccess?: { readonly hosts: string[]; readonly token: string };
  /** How long an idle Service waits between reads, in milliseconds. The default is 1000. */
  readonly pollInterval?: number;
  /**
   * A record that is this much later than both the clock and the source's event time so far moves
   * no watermark. The default is a year.
   */
  readonly maxAhead?: Duration;
  /** @internal Which built-in connector it is, for the checks of a topology. */
  readonly connector?: { readonly kind: string; readonly settings: unknown };
  /** Connects. A run calls it first, and `close` last; a later run may open the source again. */
  open?(context: SourceContext): Awaitable<void>;
  /** The next records, or undefined when there are none now. It does not wait for any. */
  read(range: ReadRange<Offset>): Awaitable<SourceBatch<Value, Offset> | undefined>;
  /**
   * Asked when `read` had nothing: the clock time at which more is known to be due, as for a source
   * that keeps a rate. A Job waits for it; without it, the Job's input has ended.
   */
  dueAt?(after: Offset | undefined): number | undefined;
  /** For a source that reads partitions: how far behind it is in each, for the metrics. */
  lag?(): readonly Lag[];
  /** @internal For a source whose partitions are each in order, and so have a watermark each. */
  partitions?(): readonly PartitionStatus[];
  /** For a source that is not replayable: the batch up to `to` is stored, so a queue may forget it. */
  acknowledge?(to: Offset): Awaitable<void>;
  close?(): Awaitable<void>;
}
