import { isUtf8 } from "node:buffer";
import { messageOf } from "../../errors.ts";
import type { Key } from "../../record.ts";
import type { SourceBatch } from "../../source.ts";
import { causeOf } from "../../formats/bad-record.ts";
import { type Draft, fieldReader, keyOf } from "../../formats/fields.ts";
import { readJson } from "../../formats/read-json.ts";
import { type TopicPartition, partitionName } from "../../kafka/cluster.ts";
import type { Cursor } from "../../kafka/cursor.ts";
import type { KafkaSourceOptions } from "./options.ts";
import type { Registry } from "./registry.ts";
import type { Message } from "../../kafka/wire/batch.ts";

/** A message as a record. One with a `flaw` could not be read, and its value is the raw one. */
export interface Received extends Draft {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** The size of its encoded value. */
  readonly bytes: number;
  flaw: string | undefined;
}

/** A batch ends at about this many bytes of values, however few records that is. */
export const BATCH_BYTES = 32 * 2 ** 20;

type Read<Result> = (data: Buffer, start: number, end: number) => Result;

const readText: Read<string> = (data, start, end) => {
  const text = data.toString("utf8", start, end);
  if (!text.includes("\ufffd") || isUtf8(data.subarray(start, end))) return text;
  throw new Error("it is not UTF-8; for binary data, use the format bytes");
};

const readDocument: Read<unknown> = (data, start, end) => {
  const byteOrderMark = data[start] === 0xef && data[start + 1] === 0xbb;
  return readJson(readText(data, byteOrderMark ? start + 3 : start, end), "; check format");
};

/** A copy, since a part would keep the whole fetch in memory. */
const readBytes: Read<Buffer> = (data, start, end) => Buffer.from(data.subarray(start, end));

/** Turns a topic's messages into records, as a source's settings say. */
export class Decoder {
  readonly #options: KafkaSourceOptions;
  readonly #registry: Registry | undefined;
  readonly #readKey: Read<Key>;
  readonly #readValue: Read<unknown>;
  readonly #readFields: (record: Draft) => void;

  static async open(options: KafkaSourceOptions, signal: AbortSignal): Promise<Decoder> {
    const { schemaRegistry } = options;
    const registry =
      schemaRegistry && new (await import("./registry.ts")).Registry(schemaRegistry, signal);
    return new Decoder(options, registry);
  }

  private constructor(options: KafkaSourceOptions, registry: Registry | undefined) {
    const { format = "json", keyFormat = "text" } = options;
    const avro: Read<unknown> = (data, start, end) => registry?.decode(readBytes(data, start, end));
    const keys: Record<typeof keyFormat, Read<Key>> = {
      text: readText,
      bytes: (data, start, end) => data.toString("base64", start, end),
      avro: (...range) => keyOf(avro(...range)),
    };
    this.#options = options;
    this.#registry = registry;
    this.#readKey = keys[keyFormat];
    this.#readValue =
      typeof format === "object"
        ? (...range) => format.decode(readBytes(...range))
        : { json: readDocument, text: readText, bytes: readBytes, avro }[format];
    this.#readFields = fieldReader(options);
  }

  /**
   * Adds the next few records at a cursor to `received`, `limit` at most, and gives their size. Lost
   * offsets count as one with a flaw.
   */
  async take(cursor: Cursor, limit: number, received: Received[]): Promise<number> {
    const gap = cursor.takeGap();
    if (gap) {
      const flaw = `offsets ${gap.from} to ${gap.to - 1} were deleted before they were read, as by the topic's retention`;
      const blank = { key: null, value: null, timestamp: undefined, nanos: 0, headers: undefined };
      const { topic, partition } = cursor;
      received.push({ ...blank, topic, partition, offset: gap.to - 1, bytes: 0, flaw });
      return 0;
    }
    const messages = cursor.take(limit);
    if (this.#registry) await this.#prepare(messages, this.#registry);
    let bytes = 0;
    for (const message of messages) {
      const record = this.#decode(message, cursor);
      received.push(record);
      bytes += record.bytes;
    }
    return bytes;
  }

  async #prepare(messages: readonly Message[], registry: Registry): Promise<void> {
    const { format, keyFormat } = this.#options;
    for (const { data, keyStart, keyEnd, valueStart, valueEnd } of messages) {
      const forKey = keyFormat === "avro" && registry.prepare(data, keyStart, keyEnd);
      if (forKey) await forKey;
      const forValue = format === "avro" && registry.prepare(data, valueStart, valueEnd);
      if (forValue) await forValue;
    }
  }

  #decode(message: Message, { topic, partition }: TopicPartition): Received {
    const { data, keyStart, keyEnd, valueStart, valueEnd, offset, timestamp, headers } = message;
    const record: Received = {
      key: null,
      value: null,
      timestamp: timestamp < 0 ? undefined : timestamp,
      nanos: 0,
      headers,
      topic,
      partition,
      offset,
      bytes: valueStart < 0 ? 0 : valueEnd - valueStart,
      flaw: undefined,
    };
    let part: string | undefined = "key";
    try {
      // A tombstone has no fields, so it keeps the message's key and time.
      const keyed = keyStart >= 0 && (this.#options.key === undefined || valueStart < 0);
      if (keyed) record.key = this.#readKey(data, keyStart, keyEnd);
      if (valueStart < 0) return record;
      part = "value";
      record.value = this.#readValue(data, valueStart, valueEnd);
      part = undefined;
      this.#readFields(record);
    } catch (error) {
      const raw = valueStart < 0 ? null : readBytes(data, valueStart, valueEnd);
      record.value = raw && isUtf8(raw) ? raw.toString() : raw;
      record.flaw = part ? `its ${part} cannot be read: ${messageOf(error)}` : causeOf(error);
    }
    return record;
  }
}

/** Sorts out the records that could not be read. */
export function asBatch<Offset>(
  received: readonly Received[],
  to: Offset,
): SourceBatch<unknown, Offset> & { records: readonly Received[] } {
  const positionOf = (one: Received) => `${partitionName(one)} offset ${one.offset}`;
  const flawed = received.filter(({ flaw }) => flaw !== undefined);
  const records =
    flawed.length === 0 ? received : received.filter(({ flaw }) => flaw === undefined);
  return {
    records,
    to,
    position: (index) => positionOf(records[index] as Received),
    unreadable: flawed.map((one) => ({
      raw: one.value,
      position: positionOf(one),
      cause: one.flaw ?? "",
    })),
  };
}
