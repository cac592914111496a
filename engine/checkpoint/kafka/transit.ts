/** What passes through a repartition topic: rows, and each sender's word on how far it has got. */
import type { Place } from "../../kafka/cluster.ts";
import type { Message } from "../../kafka/wire/batch.ts";
import { type Headers, type Key, NO_HEADERS, type Row } from "../../record.ts";
import { decodeValue, encodeValue } from "../../state/codec.ts";
import { foreign, FORMAT } from "./changelog.ts";

/** Sent to every partition, so that one which gets no rows from a sender does not wait for it. */
export interface Mark {
  /** The event time that the sender has reached. */
  readonly time: number;
  /** The greatest event time among the rows that it has sent, to any partition. */
  readonly newest?: number;
  /** Present if its input is idle: the clock time of the last that it had. */
  readonly quietSince?: number;
  /** Present if its input has ended: the epoch of the group's generation in which it did. */
  readonly endedIn?: number;
}

interface Traveller {
  readonly key: Key;
  readonly value: unknown;
  readonly timestamp: number;
  /** The event time that the sender had reached with this row. */
  readonly time: number;
  readonly source: string;
  readonly nanos: number;
  readonly headers: Headers;
  readonly roles: Row["roles"];
}

/** `from` is the sender's partition. */
export type Transit =
  { from: number; mark: Mark } | { from: number; mark?: undefined; row: Traveller };

export function writeMark(from: number, mark: Mark): string {
  return encodeValue([FORMAT, from, mark]);
}

export function writeRow(from: number, row: Row): string {
  const { key, value, timestamp, horizon, source, nanos, headers, roles } = row;
  const fields = [FORMAT, from, key, value, timestamp, Math.min(timestamp, horizon), source];
  if (nanos !== 0 || headers !== NO_HEADERS || roles) fields.push(nanos, headers);
  if (roles) fields.push(roles);
  return encodeValue(fields);
}

type Fields = [
  number,
  number,
  Key,
  unknown,
  number,
  number,
  string,
  number?,
  Headers?,
  Row["roles"]?,
];

export function readTransit(
  { data, valueStart, valueEnd, offset }: Message,
  place: Place,
): Transit {
  let fields;
  try {
    fields = decodeValue(data.toString("utf8", valueStart, valueEnd));
  } catch {
    throw foreign(place, offset, undefined);
  }
  if (!Array.isArray(fields)) throw foreign(place, offset, undefined);
  if (fields[0] !== FORMAT) throw foreign(place, offset, fields[0]);
  const [, from, key, value, timestamp, time, source, nanos = 0, headers = NO_HEADERS, roles] =
    fields as Fields;
  if (fields.length === 3) return { from, mark: fields[2] as Mark };
  return { from, row: { key, value, timestamp, time, source, nanos, headers, roles } };
}
