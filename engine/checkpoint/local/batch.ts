/** What the engine concludes from one read of a source. */
import { DEEPEST } from "../../formats/json.ts";
import type { Source, SourceBatch } from "../../source.ts";
import type { Range } from "../../state/checkpoint.ts";

export type Batch = SourceBatch<unknown, unknown>;

/** A record that is dated within this many milliseconds of the clock is live. */
const LIVE = 60_000;

export function sizeOf({ records, unreadable }: Batch): number {
  return records.length + (unreadable?.length ?? 0);
}

/**
 * Whether more input is waiting behind a batch. Unless the source says so itself, that is assumed
 * of a full batch, and of one that does not end in a live record. A live source may never have an
 * empty read, and a merge must not wait for one.
 */
export function hasBacklog(batch: Batch, limit: number, clock: number): boolean {
  const size = sizeOf(batch);
  if (batch.more !== undefined || size === 0) return batch.more ?? false;
  const last = batch.records.length > 0 ? batch.records.at(batch.records.length - 1) : undefined;
  return size >= limit || !last || Math.abs((last.timestamp ?? clock) - clock) > LIVE;
}

/** A replayed batch, which says so if it has fewer records than it had at first. */
export function withLoss(batch: Batch, { to, size }: Range): Batch {
  const missing = size - batch.records.length;
  if (missing <= 0 || batch.unreadable?.length) return batch;
  const cause = `${missing} of the ${size} records of an interrupted batch are no longer there`;
  const position = `the input before offset ${JSON.stringify(to)}`;
  return { ...batch, unreadable: [{ raw: null, position, cause }] };
}

/** Whether the store would give a value back as it is. It would not, with a function or a class. */
function isData(value: unknown, depth = 0): boolean {
  if (typeof value !== "object") return typeof value !== "function" && typeof value !== "symbol";
  if (value === null || value instanceof Uint8Array || value instanceof Date) return true;
  const isList = Array.isArray(value) || value instanceof Map || value instanceof Set;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (depth > DEEPEST || !(isList || prototype === Object.prototype || prototype === null))
    return false;
  const parts: unknown[] = isList ? [...(value as Iterable<unknown>)] : Object.values(value);
  return parts.every((part) => isData(part, depth + 1));
}

/** Whether a batch's records can be stored, to be carried over. Only a user's source may give others. */
export function isStorable({ records }: Batch, { connector, replayable }: Source): boolean {
  if (replayable !== true || (connector?.kind ?? "module") !== "module") return true;
  for (const record of records) if (!isData(record.value)) return false;
  return true;
}
