/**
 * A repartition topic carries records, and each sender's watermarks. A sender is the task of one
 * partition. It sends a record to the partition of its key, and a watermark to all partitions, so
 * that one which gets no records from it does not wait for it. A reader goes by its slowest sender.
 */
import type { TopicPartition } from "../../../kafka/cluster.ts";
import type { Message } from "../../../kafka/wire/messages.ts";
import { type Headers, type Key, NO_HEADERS, Row } from "../../../record.ts";
import { decodeValue, encodeValue } from "../../../state/codec.ts";
import { foreign, FORMAT } from "../changelog.ts";

export interface Watermark {
  /** The event time that the sender has reached. */
  readonly time: number;
  /** The greatest event time among the records that it has sent, to any partition. */
  readonly newest?: number;
  /** Present if its input is idle: the clock time of the last record that it had. */
  readonly quietSince?: number;
  /** True if it is idle but holds results, so that `time` still counts. */
  readonly holds?: true;
  /** Present if its input has ended: the epoch of the group's generation in which it did. */
  readonly endedIn?: number;
}

/** `from` is the sender's partition. A row's watermark is the time that the sender had reached. */
export type RepartitionMessage =
  | { from: number; watermark: Watermark }
  | { from: number; watermark?: undefined; row: Row; source: string };

export function encodeWatermark(from: number, watermark: Watermark): string {
  return encodeValue([FORMAT, from, watermark]);
}

/** The event time that a sender has reached with a row. Unlike -Infinity, the least is plain JSON. */
export function timeOf({ timestamp, watermark, ahead }: Row): number {
  return Math.max(Math.min(ahead ? -Infinity : timestamp, watermark), Number.MIN_SAFE_INTEGER);
}

export function encodeRow(from: number, row: Row): string {
  const { key, value, timestamp, source, nanos, headers, roles, ahead } = row;
  const fields = [FORMAT, from, key, value, timestamp, timeOf(row), source];
  if (nanos !== 0 || headers !== NO_HEADERS || roles || ahead) fields.push(nanos, headers);
  if (roles || ahead) fields.push(roles);
  if (ahead) fields.push(ahead);
  return encodeValue(fields);
}

type Fields = [
  format: number,
  from: number,
  key: Key,
  value: unknown,
  timestamp: number,
  time: number,
  source: string,
  nanos?: number,
  headers?: Headers,
  roles?: Row["roles"],
  ahead?: boolean,
];

export function decodeMessage(
  message: Message,
  topicPartition: TopicPartition,
): RepartitionMessage {
  const { data, valueStart, valueEnd, offset } = message;
  let fields;
  try {
    fields = decodeValue(data.toString("utf8", valueStart, valueEnd));
  } catch {
    throw foreign(topicPartition, offset, undefined);
  }
  if (!Array.isArray(fields)) throw foreign(topicPartition, offset, undefined);
  if (fields[0] !== FORMAT) throw foreign(topicPartition, offset, fields[0]);
  const [, from, key, value, timestamp, time, source, nanos, headers, roles, ahead] =
    fields as Fields;
  if (fields.length === 3) return { from, watermark: fields[2] as Watermark };
  const row = new Row(key, value, timestamp, time);
  row.nanos = nanos ?? 0;
  row.headers = headers ?? NO_HEADERS;
  row.roles = roles;
  row.ahead = ahead ?? false;
  return { from, row, source };
}
