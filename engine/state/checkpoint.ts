import type { Database } from "better-sqlite3";
import type { SourceRecord } from "../record.ts";
import type { Delivery } from "../sink.ts";
import type { Unreadable } from "../source.ts";
import { decodeValue } from "./codec.ts";

/** A batch as its source gave it, kept because the source cannot give it again. */
export interface Spool {
  records: readonly SourceRecord[];
  positions?: readonly string[];
  unreadable?: readonly Unreadable[];
}

/** What one source contributes to a batch. */
export interface Range {
  source: string;
  to: unknown;
  /** How many records and unreadable items it held. */
  size: number;
  spool?: Spool;
  /** True for records that an earlier batch read, and that the merge had not reached. */
  carried?: true;
  /** True if its source had a way of its own through the pipeline. See `parked.ts`. */
  diverges?: true;
  /** The clock by which the source merged its partitions. */
  clock?: number;
  /** The records from before this time were passed over, after a reset. */
  skipBefore?: number;
}

/** What the last read showed of a source. */
export interface Standing {
  /** True if it has more than was read. */
  behind: boolean;
  quietFor: number;
  /** True if it is a Job's, and will give no more. */
  ended: boolean;
  /** The partitions that hold its watermark back. Undefined if they are not known yet. */
  counted: number[] | undefined;
}

/** All that decides a batch's result, apart from the committed state. */
export interface Intent {
  number: number;
  clock: number;
  /** A source that is not listed had nothing. */
  ranges: Range[];
  limit: number;
  /** How the ranges are merged. Without it, they follow one another, as the first release had it. */
  merge?: {
    /** The most records that the batch takes. The rest are carried over. */
    records: number;
    standings: Map<string, Standing>;
  };
  /** True if the batch has not begun: this only stores the records that are carried over to it. */
  waiting?: true;
  /** What sinks had delivered when a stop ended the batch. */
  delivered?: ReadonlyMap<string, Delivery>;
  // The first release reads these in place of `merge`.
  /** The sources that hold no watermark back, since they have ended or gone quiet. */
  idle: string[];
  quietFor: number;
  /** True if the input has ended, and this batch releases what the steps hold. */
  drain: boolean;
}

/** How far a source has been read. */
export interface Position {
  offset: unknown;
  /** The greatest trusted timestamp that it has given. */
  eventTime: number;
}

export interface Checkpoint {
  storeId: string;
  /** The last committed batch; 0 before the first. */
  batch: number;
  committedAt: number | undefined;
  /** A batch that was begun and not committed. */
  intent: Intent | undefined;
  positions: Map<string, Position>;
}

export function readCheckpoint(database: Database): Checkpoint {
  const [storeId, batch, committedAt, intent] = database
    .prepare("SELECT store_id, batch, committed_at, intent FROM checkpoint")
    .raw()
    .get() as [string, number, number | null, string | null];
  const offsets = database
    .prepare<[], [string, string, number | null]>(
      "SELECT source, position, event_time FROM offsets ORDER BY source",
    )
    .raw()
    .all();
  return {
    storeId,
    batch,
    committedAt: committedAt ?? undefined,
    intent: intent === null ? undefined : (decodeValue(intent) as Intent),
    positions: new Map(
      offsets.map(([source, offset, eventTime]) => [
        source,
        { offset: decodeValue(offset), eventTime: eventTime ?? -Infinity },
      ]),
    ),
  };
}
