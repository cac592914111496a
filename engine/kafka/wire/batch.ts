/**
 * Kafka's record batches (message format 2). The client's own reader makes several objects and
 * bigints for each message, which would cost more than all the rest of a pipeline.
 */
import { isUtf8 } from "node:buffer";
import { gunzipSync, zstdDecompressSync } from "node:zlib";
import { compressionsAlgorithmsByBitmask, crc32c, Reader } from "@platformatic/kafka";
import { NO_HEADERS, type Headers } from "../../record.ts";

/** Where the fields of a batch's header are. */
export const AT = {
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  checksum: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  producerEpoch: 51,
  sequence: 53,
  count: 57,
  records: 61,
} as const;

export const TRANSACTIONAL = 0x10;
const CODEC = 0x07;
const LOG_APPEND_TIME = 0x08;
const CONTROL = 0x20;

const MOST_UNPACKED_MIB = 128;
/** The codecs, by number, with which a megabyte can unpack to gigabytes. */
const UNBOUNDED = new Map<number, (packed: Buffer, limit: { maxOutputLength: number }) => Buffer>([
  [1, gunzipSync],
  [4, zstdDecompressSync],
]);

/** One message. Its key and value are ranges of `data`; a start of -1 stands for null. */
export interface Message {
  readonly offset: number;
  readonly timestamp: number;
  readonly data: Buffer;
  readonly keyStart: number;
  readonly keyEnd: number;
  readonly valueStart: number;
  readonly valueEnd: number;
  readonly headers: Headers;
}

export interface Aborted {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

const int64 = (bytes: Buffer, at: number) => Number(bytes.readBigInt64BE(at));

/** The client copies a plain buffer before it sums it, but not one that a reader has wrapped. */
export const checksumOf = (batch: Buffer) =>
  crc32c(Reader.from(batch.subarray(AT.attributes)).buffer);

/** The offset after a batch. Compaction leaves it as it was. */
export const endOf = (batch: Buffer) => int64(batch, 0) + batch.readInt32BE(AT.lastOffsetDelta) + 1;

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
  const [marker] = messagesOf(batch);
  return marker?.data.readInt16BE(marker.keyStart + 2) === 0;
}

function unpack(packed: Buffer, codec: number): Buffer {
  const algorithm = compressionsAlgorithmsByBitmask[codec];
  if (!algorithm) throw new Error("it is compressed in an unknown way");
  const maxOutputLength = MOST_UNPACKED_MIB * 2 ** 20;
  try {
    return UNBOUNDED.get(codec)?.(packed, { maxOutputLength }) ?? algorithm.decompressSync(packed);
  } catch (error) {
    if ((error as { code?: string }).code !== "ERR_BUFFER_TOO_LARGE") throw error;
    throw new Error(`it unpacks to more than ${MOST_UNPACKED_MIB} MiB`, { cause: error });
  }
}

export function messagesOf(batch: Buffer): Message[] {
  const attributes = batch.readInt16BE(AT.attributes);
  const data = unpack(batch.subarray(AT.records), attributes & CODEC);
  const firstOffset = int64(batch, 0);
  const firstTimestamp = int64(batch, AT.firstTimestamp);
  const appendTime = attributes & LOG_APPEND_TIME ? int64(batch, AT.maxTimestamp) : undefined;
  const scanner = new Scanner(data);
  const messages: Message[] = [];
  for (let left = batch.readInt32BE(AT.count); left > 0; left--) {
    const end = scanner.varint() + scanner.at++;
    if (!(end <= data.length && end > scanner.at)) throw new Error("a message is cut short");
    const timestamp = firstTimestamp + scanner.varint();
    const offset = firstOffset + scanner.varint();
    const keyStart = scanner.field();
    const keyEnd = scanner.at;
    const valueStart = scanner.field();
    const valueEnd = scanner.at;
    messages.push({
      offset,
      timestamp: appendTime ?? timestamp,
      data,
      keyStart,
      keyEnd,
      valueStart,
      valueEnd,
      headers: scanner.headers(),
    });
    scanner.at = end;
  }
  return messages;
}

class Scanner {
  readonly #data: Buffer;
  at = 0;

  constructor(data: Buffer) {
    this.#data = data;
  }

  /** A zigzag number of up to 53 bits. */
  varint(): number {
    let byte = this.#data[this.at++] ?? 0;
    const negative = byte & 1;
    let value = (byte & 0x7f) >> 1;
    for (let scale = 64; byte > 0x7f; scale *= 128) {
      byte = this.#data[this.at++] ?? 0;
      value += (byte & 0x7f) * scale;
    }
    return negative ? -value - 1 : value;
  }

  /** Passes over a length and that many bytes, and returns where they start. */
  field(): number {
    const length = this.varint();
    if (length < 0) return -1;
    this.at += length;
    return this.at - length;
  }

  /** A header is text if it is UTF-8, and else bytes. Of two with one name, the last is kept. */
  headers(): Headers {
    const count = this.varint();
    if (count === 0) return NO_HEADERS;
    const entries: [string, Headers[string]][] = [];
    while (entries.length < count && this.at < this.#data.length) {
      const name = this.#data.toString("utf8", this.field(), this.at);
      const start = this.field();
      const bytes = start < 0 ? null : this.#data.subarray(start, this.at);
      entries.push([name, bytes && (isUtf8(bytes) ? bytes.toString() : Buffer.from(bytes))]);
    }
    return Object.fromEntries(entries);
  }
}
