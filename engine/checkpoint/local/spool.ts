/** Records that are stored with an intent, because their source will not give them again. */
import type { SourceRecord } from "../../record.ts";
import type { Block } from "../../runtime/source-input.ts";
import type { Range, Spool } from "../../state/checkpoint.ts";
import type { Batch } from "./batch.ts";

export function spoolOf({ records, position, unreadable }: Batch): Spool {
  const spool: Spool = { records: [...records] };
  if (position) spool.positions = spool.records.map((_, index) => position(index));
  if (unreadable) spool.unreadable = unreadable;
  return spool;
}

export function unspool({ records, positions, unreadable }: Spool, to: unknown): Batch {
  return { records, to, unreadable, position: positions && ((index) => positions[index] ?? "") };
}

/** The range that carries the rest of a block over to a later batch. */
export function carry(block: Block, to: unknown, partitioned: boolean): Range {
  const spool = { records: [] as SourceRecord[], positions: [] as string[] };
  for (let index = block.next; index < block.records.length; index++) {
    const record = block.records.at(index) as SourceRecord;
    const { key = null, value, timestamp = block.clock, nanos, headers, roles, partition } = record;
    spool.records.push({
      ...{ key, value, timestamp },
      ...(nanos ? { nanos } : {}),
      ...(headers && { headers }),
      ...(roles && { roles }),
      ...(partitioned && { partition }),
    });
    spool.positions.push(block.position(index));
  }
  return { source: block.source, to, size: spool.records.length, spool, carried: true };
}
