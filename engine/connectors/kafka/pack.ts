import { ByteWriter } from "../../columns/byte-writer.ts";
import { VERBATIM } from "../../columns/cells.ts";
import { Cursor } from "../../columns/cursor.ts";
import { Frame } from "../../columns/frame.ts";
import { FrameJson } from "../../columns/json-writer.ts";
import type { Segments } from "../../columns/segments.ts";
import { causeOf } from "../../formats/bad-record.ts";
import { RecordBatchBuilder } from "../../kafka/wire/batch-builder.ts";
import { partitionFor } from "../../kafka/wire/partitioner.ts";
import type { Row, StreamRecord } from "../../record.ts";
import type { SinkBatch } from "../../sink.ts";
import type { Encoder } from "./encoder.ts";
import type { KafkaSinkOptions } from "./options.ts";
import type { TopicRules } from "./topic-rules.ts";

interface Target {
  readonly options: KafkaSinkOptions;
  readonly encode: Encoder;
  readonly rules: TopicRules;
  readonly partitions: number;
  /** The partition for records without a key. */
  readonly keyless: number;
}

/** Sorts a batch's records into a topic's partitions. Only a sink that writes JSON is given frames. */
export function pack(
  records: Segments,
  target: Target,
  { reject }: SinkBatch,
): RecordBatchBuilder[] {
  const { options, encode, rules, partitions, keyless } = target;
  const packing = { compression: options.compression, maxBytes: rules.maxBytes };
  const newBuilder = (partition: number) =>
    new RecordBatchBuilder(options.topic, partition, packing);
  const builders = new Map<number, RecordBatchBuilder>();
  const clock = Date.now();
  const writer = new ByteWriter();

  /** Gives the reason if the record cannot be written. */
  function add(record: StreamRecord, encoded?: Uint8Array): string | undefined {
    try {
      const message = encode(record, clock, encoded);
      const flaw = rules.flawOf(message, clock);
      if (flaw !== undefined) return flaw;
      const partition = message.key === null ? keyless : partitionFor(message.key, partitions);
      if (builders.getOrInsertComputed(partition, newBuilder).add(message)) return undefined;
      return `it is larger than the topic's max.message.bytes, ${rules.maxBytes}`;
    } catch (error) {
      return causeOf(error);
    }
  }

  /** A value whose bytes are what JSON would write for it is copied, and never made. */
  function addFrame(frame: Frame): void {
    const { block, first } = frame.stretch;
    const json = new FrameJson(frame);
    const cursor = new Cursor(frame);
    for (const [number, place] of frame.places.entries()) {
      const copied = block.cells.kinds[first + place] === VERBATIM;
      cursor.place = place;
      writer.length = 0;
      if (copied) json.write(place, writer);
      const cause = add(cursor, copied ? writer.bytes : undefined);
      if (cause !== undefined) reject(frame.rows()[number] as Row, cause);
    }
  }

  for (const segment of records.list) {
    if (segment instanceof Frame) {
      addFrame(segment);
      continue;
    }
    for (const record of segment) {
      const cause = add(record);
      if (cause !== undefined) reject(record, cause);
    }
  }
  return [...builders.values()];
}
