import { compressionsAlgorithms } from "@platformatic/kafka";
import type { KafkaSinkSettings } from "../../../crds/pipeline/connectors/kafka.ts";
import { type Headers, NO_HEADERS } from "../../record.ts";
import { checksumOf } from "./batch.ts";
import { AT, TRANSACTIONAL } from "./header.ts";
import { byteLength, writeText } from "./text.ts";

/** The size at which a batch is ended: within any broker's default, even if compression adds. */
const BATCH_BYTES = 900_000;
/** The most that a message takes besides its key, value and headers. */
const FRAMING = 36;

export type Field = string | Uint8Array | null;

const NO_FIELDS: readonly Field[] = [];

export interface Outgoing {
  readonly key: Field;
  readonly value: Field;
  readonly timestamp: number;
  readonly headers?: Headers;
}

export interface Packing {
  readonly compression?: KafkaSinkSettings["compression"];
  /** The topic's `max.message.bytes`. */
  readonly maxBytes: number;
}

export interface Stamp {
  readonly producerId: bigint;
  readonly producerEpoch: number;
  readonly sequence: number;
}

const lengthOf = (field: Field) =>
  field === null ? -1 : typeof field === "string" ? byteLength(field) : field.length;

const zigzag = (value: number) => (value < 0 ? -2 * value - 1 : 2 * value);

function varintSize(value: number): number {
  let size = 1;
  for (let rest = zigzag(value); rest > 0x7f; rest = Math.floor(rest / 128)) size++;
  return size;
}

const fieldSize = (length: number) => varintSize(length) + Math.max(length, 0);

/** Messages on their way to one partition, packed into record batches. */
export class RecordBatchBuilder {
  readonly topic: string;
  readonly partition: number;
  readonly #packing: Packing;
  readonly #batches: Buffer[] = [];
  #bytes = Buffer.allocUnsafe(1024);
  #at = 0;
  #count = 0;
  #firstTimestamp = 0;
  #maxTimestamp = 0;

  constructor(topic: string, partition: number, packing: Packing) {
    this.topic = topic;
    this.partition = partition;
    this.#packing = packing;
  }

  /** Returns false, and adds nothing, if the message is too large for the topic. */
  add({ key, value, timestamp, headers = NO_HEADERS }: Outgoing): boolean {
    const keyLength = lengthOf(key);
    const valueLength = lengthOf(value);
    const fields = headers === NO_HEADERS ? NO_FIELDS : Object.entries(headers).flat();
    let size = fieldSize(keyLength) + fieldSize(valueLength) + varintSize(fields.length / 2);
    for (const field of fields) size += fieldSize(lengthOf(field));

    const { maxBytes } = this.#packing;
    if (AT.records + FRAMING + size > maxBytes) return false;
    if (AT.records + this.#at + FRAMING + size > Math.min(BATCH_BYTES, maxBytes * 0.9))
      this.#seal();
    this.#reserve(FRAMING + size);
    if (this.#count === 0) this.#firstTimestamp = this.#maxTimestamp = timestamp;
    else if (timestamp > this.#maxTimestamp) this.#maxTimestamp = timestamp;

    const delta = timestamp - this.#firstTimestamp;
    this.#varint(1 + varintSize(delta) + varintSize(this.#count) + size);
    this.#bytes[this.#at++] = 0;
    this.#varint(delta);
    this.#varint(this.#count++);
    this.#field(key, keyLength);
    this.#field(value, valueLength);
    this.#varint(fields.length / 2);
    for (const field of fields) this.#field(field, lengthOf(field));
    return true;
  }

  /** All that was added, as batches that lack only their {@link stamp}. */
  batches(): readonly Buffer[] {
    this.#seal();
    return this.#batches;
  }

  #seal(): void {
    if (this.#count === 0) return;
    const plain = this.#bytes.subarray(0, this.#at);
    const { compressSync, bitmask } = compressionsAlgorithms[this.#packing.compression ?? "none"];
    const packed = compressSync(plain);
    const shrank = packed.length < plain.length;
    const batch = Buffer.concat([Buffer.alloc(AT.records), shrank ? packed : plain]);
    batch.writeInt32BE(batch.length - AT.leaderEpoch, AT.length);
    batch.writeInt32BE(-1, AT.leaderEpoch);
    batch.writeInt8(2, AT.magic);
    batch.writeInt16BE(TRANSACTIONAL | (shrank ? bitmask : 0), AT.attributes);
    batch.writeInt32BE(this.#count - 1, AT.lastOffsetDelta);
    batch.writeBigInt64BE(BigInt(this.#firstTimestamp), AT.firstTimestamp);
    batch.writeBigInt64BE(BigInt(this.#maxTimestamp), AT.maxTimestamp);
    batch.writeInt32BE(this.#count, AT.count);
    this.#batches.push(batch);
    this.#at = this.#count = 0;
  }

  #reserve(more: number): void {
    if (this.#at + more <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.#bytes.length * 4, this.#at + more));
    this.#bytes.copy(larger, 0, 0, this.#at);
    this.#bytes = larger;
  }

  #varint(value: number): void {
    let rest = zigzag(value);
    for (; rest > 0x7f; rest = Math.floor(rest / 128))
      this.#bytes[this.#at++] = (rest % 128) | 0x80;
    this.#bytes[this.#at++] = rest;
  }

  #field(field: Field, length: number): void {
    this.#varint(length);
    if (field === null) return;
    if (typeof field === "string") writeText(field, this.#bytes, this.#at);
    else this.#bytes.set(field, this.#at);
    this.#at += length;
  }
}

/** Signs a batch for a producer, and returns how many messages it holds. */
export function stamp(batch: Buffer, { producerId, producerEpoch, sequence }: Stamp): number {
  batch.writeBigInt64BE(producerId, AT.producerId);
  batch.writeInt16BE(producerEpoch, AT.producerEpoch);
  batch.writeInt32BE(sequence, AT.sequence);
  batch.writeUInt32BE(checksumOf(batch), AT.checksum);
  return batch.readInt32BE(AT.count);
}
