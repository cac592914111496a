/** The header of a record batch, in Kafka's message format 2. */

/** Where its fields are. */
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

/** The bits of its attributes. */
const CODEC = 0x07;
export const LOG_APPEND_TIME = 0x08;
export const TRANSACTIONAL = 0x10;
export const CONTROL = 0x20;

export const int64 = (bytes: Buffer, at: number) =>
  bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);

/** How the batch that starts at `header` is compressed: 0 for not at all. */
export const codecOf = (bytes: Buffer, header: number) =>
  bytes.readInt16BE(header + AT.attributes) & CODEC;
