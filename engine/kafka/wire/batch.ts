/**
 * Kafka's record batches. The client's own reader makes several objects and bigints for each
 * message, which would cost more than all the rest of a pipeline.
 */
import { crc32c, Reader } from "@platformatic/kafka";
import { AT, CONTROL, int64, TRANSACTIONAL } from "./header.ts";
import { dataOf, unpack } from "./messages.ts";

export interface Aborted {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

/** The client copies a plain buffer before it sums it, but not one that a reader has wrapped. */
export const checksumOf = (batch: Buffer) =>
  crc32c(Reader.from(batch.subarray(AT.attributes)).buffer);

/** The offset after a batch. Compaction leaves it as it was. */
const endOf = (batch: Buffer) => int64(batch, 0) + batch.readInt32BE(AT.lastOffsetDelta) + 1;

/**
 * Splits what a fetch gave into the batches that hold committed messages. `next` is the offset to
 * fetch from next, which is also past any markers and aborted batches.
 */
export function committedBatches(records: Buffer, aborted: readonly Aborted[]) {
  const upcoming = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<bigint>();
  const batches: Buffer[] = [];
  let next: number | undefined;
  for (let start = 0; start + AT.magic < records.length;) {
    const end = start + AT.leaderEpoch + records.readInt32BE(start + AT.length);
    // The broker cuts its answer at a size, and not between batches.
    if (end > records.length) break;
    const batch = records.subarray(start, end);
    start = end;
    if (batch[AT.magic] !== 2) throw new Error("it is in the format of Kafka 0.10 or older");
    if (checksumOf(batch) !== batch.readUInt32BE(AT.checksum)) {
      throw new Error("its checksum is wrong");
    }
    next = endOf(batch);
    while ((upcoming.at(-1)?.firstOffset ?? Infinity) < next) {
      aborting.add((upcoming.pop() as Aborted).producerId);
    }
    const attributes = batch.readInt16BE(AT.attributes);
    const producer = batch.readBigInt64BE(AT.producerId);
    if (attributes & CONTROL) {
      if (isAbortMarker(batch)) aborting.delete(producer);
    } else if (!(attributes & TRANSACTIONAL && aborting.has(producer))) {
      batches.push(batch);
    }
  }
  return { batches, next };
}

function isAbortMarker(batch: Buffer): boolean {
  const marker = unpack(batch, { batches: [0], from: 0, stop: Infinity });
  const [keyStart] = marker.keyStarts;
  return keyStart !== undefined && dataOf(marker, batch).readInt16BE(keyStart + 2) === 0;
}
