// Record batches. They share no code with the engine's.
import { compressionsAlgorithms, crc32c, Reader, Writer } from "@platformatic/kafka";

const TRANSACTIONAL = 0x10;
const CONTROL = 0x20;
const HEADER_BYTES = 61;

export interface Message {
  key?: string | Buffer | null;
  value: string | Buffer | null;
  timestamp?: number;
  headers?: [name: string, value: string | null][];
}

export function headerOf(batch: Buffer) {
  const attributes = batch.readInt16BE(21);
  const offset = Number(batch.readBigInt64BE(0));
  return {
    offset,
    /** The offset after the batch. */
    next: offset + batch.readInt32BE(23) + 1,
    compressed: (attributes & 7) !== 0,
    transactional: (attributes & TRANSACTIONAL) !== 0,
    control: (attributes & CONTROL) !== 0,
    timestamp: Number(batch.readBigInt64BE(27)),
    producerId: Number(batch.readBigInt64BE(43)),
    epoch: batch.readInt16BE(51),
    sequence: batch.readInt32BE(53),
    count: batch.readInt32BE(57),
  };
}

/** A batch with a `producerId` is part of a transaction. */
export function batchOf(
  messages: Message[],
  { producerId = -1, epoch = -1, sequence = -1, control = false } = {},
): Buffer {
  const times = messages.map(({ timestamp = Date.now() }) => timestamp);
  const body = Writer.create()
    .appendInt16((producerId < 0 ? 0 : TRANSACTIONAL) | (control ? CONTROL : 0))
    .appendInt32(messages.length - 1)
    .appendInt64(BigInt(times[0]))
    .appendInt64(BigInt(Math.max(...times)))
    .appendInt64(BigInt(producerId))
    .appendInt16(epoch)
    .appendInt32(sequence)
    .appendInt32(messages.length);
  for (const [index, { key = null, value, headers = [] }] of messages.entries()) {
    const record = Writer.create().appendInt8(0);
    record.appendVarInt64(BigInt(times[index] - times[0])).appendVarInt(index);
    const append = (field: Message["value"]) => {
      if (field === null) record.appendVarInt(-1);
      else record.appendVarInt(Buffer.byteLength(field)).append(Buffer.from(field));
    };
    [key, value].forEach(append);
    record.appendVarInt(headers.length);
    headers.flat().forEach(append);
    body.appendVarInt(record.length).append(record.buffer);
  }
  const summed = body.buffer;
  const head = Writer.create()
    .appendInt64(0n)
    .appendInt32(summed.length + 9);
  return head.appendInt32(0).appendInt8(2).appendUnsignedInt32(crc32c(summed)).append(summed)
    .buffer;
}

export function compressed(batch: Buffer, codec: keyof typeof compressionsAlgorithms): Buffer {
  const { compressSync, bitmask } = compressionsAlgorithms[codec];
  const packed = Buffer.concat([
    batch.subarray(0, HEADER_BYTES),
    compressSync(batch.subarray(HEADER_BYTES)),
  ]);
  packed.writeInt32BE(packed.length - 12, 8);
  packed.writeInt16BE(packed.readInt16BE(21) | bitmask, 21);
  packed.writeUInt32BE(crc32c(packed.subarray(21)), 17);
  return packed;
}

/** The batch that ends a producer's transaction in a partition. */
export function markerOf(producerId: number, epoch: number, commit: boolean): Buffer {
  const marker = { key: Buffer.from([0, 0, 0, Number(commit)]), value: Buffer.alloc(6) };
  return batchOf([marker], { producerId, epoch, control: true });
}

export function messagesOf(batch: Buffer) {
  const header = headerOf(batch);
  if (header.compressed) throw new Error("The in-memory Kafka cannot unpack a compressed batch");
  const reader = Reader.from(batch.subarray(HEADER_BYTES));
  return Array.from({ length: header.count }, () => {
    const record = Reader.from(reader.readVarIntBytes()).skip(1);
    const timestamp = header.timestamp + Number(record.readVarInt64());
    const offset = header.offset + record.readVarInt();
    const field = () => record.readVarIntBytes()?.toString() ?? null;
    const [key, value] = [field(), field()];
    const headers = Array.from({ length: record.readVarInt() }, () => [field(), field()]);
    return { offset, timestamp, key, value, headers };
  });
}

/** The whole batches in what a fetch gave. */
export function split(records: Buffer): Buffer[] {
  const length = records.length < 12 ? Infinity : 12 + records.readInt32BE(8);
  if (length > records.length) return [];
  return [records.subarray(0, length), ...split(records.subarray(length))];
}
