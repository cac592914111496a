import type { Database } from "better-sqlite3";
import type { SourceRecord } from "../record.ts";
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
}

/** All that decides a batch's result, apart from the committed state. */
export interface Intent {
  number: number;
  clock: number;
  /** A source that is not listed had nothing. */
  ranges: Range[];
  /** The sources that hold no watermark back, since they have ended or gone quiet. */
  idle: string[];
  quietFor: number;
  limit: number;
  /** True if the input has ended, and this batch releases what the steps hold. */
  drain: boolean;
}

/** How far a source has been read. */
export interface Position {
  offset: unknown;
  /** The greatest timestamp that it has given. */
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
