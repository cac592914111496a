/**
 * Unpacks record batches into columns, with no object for each message. The second thread runs this
 * too, so it loads Kafka's client only for the codecs that Node lacks.
 */
import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import { gunzipSync, zstdDecompressSync } from "node:zlib";
import type * as Client from "@platformatic/kafka";
import { type Headers, NO_HEADERS } from "../../record.ts";
import { type Allocate, allocateApart } from "../../thread/protocol.ts";
import { AT, codecOf, int64, LOG_APPEND_TIME } from "./header.ts";

const MOST_UNPACKED_MIB = 128;
/** No further batch is unpacked once there are this many bytes. */
const ENOUGH_UNPACKED = 2 ** 20;
/** A message has at least its length, attributes, time, offset and three more lengths. */
const SMALLEST_MESSAGE = 7;

/** The codecs, by number, with which a megabyte can unpack to gigabytes. */
const UNBOUNDED = new Map<number, (packed: Buffer, limit: { maxOutputLength: number }) => Buffer>([
  [1, gunzipSync],
  [4, zstdDecompressSync],
]);

/** Which of the batches in some bytes to unpack, and which of their messages to keep. */
export interface Selection {
  /** Where each batch starts. */
  readonly batches: readonly number[];
  /** The first offset that is wanted, and the first that is not. */
  readonly from: number;
  readonly stop: number;
}

/** Messages by index. Keys and values are ranges of bytes, and a start of -1 stands for null. */
export interface Columns {
  readonly length: number;
  readonly offsets: Float64Array;
  readonly timestamps: Float64Array;
  readonly keyStarts: Int32Array;
  readonly keyEnds: Int32Array;
  readonly valueStarts: Int32Array;
  /** A message's headers follow its value. */
  readonly valueEnds: Int32Array;
}

export interface Messages extends Columns {
  /** How many of the selected batches they are from. */
  readonly batches: number;
  /** What the ranges refer to, if that is not the batches' own bytes. */
  readonly unpacked: Uint8Array | undefined;
}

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

/** A batch's header, and the range of the unpacked bytes that holds its messages. */
interface Body {
  readonly header: number;
  readonly start: number;
  readonly end: number;
}

/** Unpacks the first of the selected batches, and as many more as are quick to hold. */
export function unpack(bytes: Buffer, selection: Selection, allocate = allocateApart): Messages {
  const { bodies, unpacked } = bodiesOf(bytes, selection.batches, allocate);
  const countOf = ({ header, start, end }: Body) => {
    const count = bytes.readInt32BE(header + AT.count);
    if (count * SMALLEST_MESSAGE > end - start) throw new Error("a message is cut short");
    return Math.max(count, 0);
  };
  const most = bodies.reduce((sum, body) => sum + countOf(body), 0);
  const messages = {
    length: 0,
    offsets: allocate(Float64Array, most),
    timestamps: allocate(Float64Array, most),
    keyStarts: allocate(Int32Array, most),
    keyEnds: allocate(Int32Array, most),
    valueStarts: allocate(Int32Array, most),
    valueEnds: allocate(Int32Array, most),
    batches: bodies.length,
    unpacked,
  };
  for (const body of bodies) {
    scanner.turnTo(unpacked ?? bytes, body.start);
    messages.length = readBatch(bytes, body, selection, messages);
  }
  return messages;
}

/** Adds the messages that the scanner stands at, and gives how many there are then. */
function readBatch(
  bytes: Buffer,
  body: Body,
  { from, stop }: Selection,
  messages: Columns,
): number {
  const { offsets, timestamps, keyStarts, keyEnds, valueStarts, valueEnds } = messages;
  const { header } = body;
  const firstOffset = int64(bytes, header);
  const restamped = (bytes.readInt16BE(header + AT.attributes) & LOG_APPEND_TIME) !== 0;
  const time = int64(bytes, header + (restamped ? AT.maxTimestamp : AT.firstTimestamp));
  let { length } = messages;
  for (let left = bytes.readInt32BE(header + AT.count); left > 0; left--) {
    const end = scanner.varint() + scanner.at++;
    const delay = scanner.varint();
    const offset = firstOffset + scanner.varint();
    offsets[length] = offset;
    timestamps[length] = restamped ? time : time + delay;
    keyStarts[length] = scanner.field();
    keyEnds[length] = scanner.at;
    valueStarts[length] = scanner.field();
    valueEnds[length] = scanner.at;
    if (!(end <= body.end && end > scanner.at)) throw new Error("a message is cut short");
    if (offset >= from && offset < stop) length++;
    scanner.at = end;
  }
  return length;
}

/** The bytes that the ranges of messages refer to, given those that they were unpacked from. */
export function dataOf({ unpacked }: Messages, bytes: Buffer): Buffer {
  return unpacked ? bufferOf(unpacked) : bytes;
}

const bufferOf = ({ buffer, byteOffset, length }: Uint8Array) =>
  Buffer.from(buffer, byteOffset, length);

export function messageAt(messages: Columns, data: Buffer, index: number): Message {
  const valueEnd = messages.valueEnds[index] as number;
  return {
    offset: messages.offsets[index] as number,
    timestamp: messages.timestamps[index] as number,
    data,
    keyStart: messages.keyStarts[index] as number,
    keyEnd: messages.keyEnds[index] as number,
    valueStart: messages.valueStarts[index] as number,
    valueEnd,
    headers: headersAt(data, valueEnd),
  };
}

/** A header is text if it is UTF-8, and else bytes. Of two with one name, the last is kept. */
export function headersAt(data: Buffer, at: number): Headers {
  if (data[at] === 0) return NO_HEADERS;
  scanner.turnTo(data, at);
  const count = scanner.varint();
  const entries: [string, Headers[string]][] = [];
  while (entries.length < count && scanner.at < data.length) {
    const name = data.toString("utf8", scanner.field(), scanner.at);
    const start = scanner.field();
    const bytes = start < 0 ? null : data.subarray(start, scanner.at);
    entries.push([name, bytes && (isUtf8(bytes) ? bytes.toString() : Buffer.from(bytes))]);
  }
  return Object.fromEntries(entries);
}

/** Messages that are not compressed are left where they are, unless others are compressed. */
function bodiesOf(bytes: Buffer, batches: readonly number[], allocate: Allocate) {
  const inPlace = batches.map((header): Body => {
    const end = header + AT.leaderEpoch + bytes.readInt32BE(header + AT.length);
    return { header, start: header + AT.records, end };
  });
  if (batches.every((header) => codecOf(bytes, header) === 0)) return { bodies: inPlace };

  const bodies: Body[] = [];
  const parts: Buffer[] = [];
  let size = 0;
  for (const { header, start, end } of inPlace) {
    const part = decompress(bytes.subarray(start, end), codecOf(bytes, header));
    parts.push(part);
    bodies.push({ header, start: size, end: (size += part.length) });
    if (size >= ENOUGH_UNPACKED) break;
  }
  const unpacked = bufferOf(allocate(Uint8Array, size));
  for (const [at, part] of parts.entries()) unpacked.set(part, bodies[at]?.start);
  return { bodies, unpacked };
}

let client: typeof Client | undefined;

function decompress(packed: Buffer, codec: number): Buffer {
  const bounded = UNBOUNDED.get(codec);
  try {
    if (codec === 0) return packed;
    if (bounded) return bounded(packed, { maxOutputLength: MOST_UNPACKED_MIB * 2 ** 20 });
  } catch (error) {
    if ((error as { code?: string }).code !== "ERR_BUFFER_TOO_LARGE") throw error;
    throw new Error(`it unpacks to more than ${MOST_UNPACKED_MIB} MiB`, { cause: error });
  }
  client ??= createRequire(import.meta.url)("@platformatic/kafka") as typeof Client;
  const algorithm = client.compressionsAlgorithmsByBitmask[codec];
  if (!algorithm) throw new Error("it is compressed in an unknown way");
  return algorithm.decompressSync(packed);
}

class Scanner {
  #data: Buffer = Buffer.alloc(0);
  at = 0;

  turnTo(data: Buffer, at: number): void {
    this.#data = data;
    this.at = at;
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
}

/** While one is alive, V8 keeps the code that it has compiled for the class. */
const scanner = new Scanner();
