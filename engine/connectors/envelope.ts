import type { RecordFields } from "../../crds/pipeline/connectors/record-fields.ts";
import { isMap } from "../../expression/values.ts";
import { stringifyJson } from "../formats/json.ts";
import type { Headers, StreamRecord } from "../record.ts";
import { BadRecord, listed, quoted } from "../formats/bad-record.ts";
import { type Draft, draftOf, type Fields, keyOf } from "../formats/fields.ts";
import { timeReader } from "../formats/time/index.ts";

const readTime = timeReader({});

/** One line of JSON, with its line break. `_nanos` is there only if the record has any. */
export function jsonLine(record: StreamRecord, envelope: boolean): string {
  const value = stringifyJson(record.value);
  if (!envelope) return `${value}\n`;
  const nanos = record.nanos ? `,"_nanos":${record.nanos}` : "";
  return `{"_key":${JSON.stringify(record.key)},"_value":${value},"_timestamp":${record.timestamp}${nanos}}\n`;
}

/** A value that has neither of these fields is no envelope. */
export const ENVELOPE_MARKS = ["_value", "_timestamp"];

/**
 * If the record's value is an envelope, takes it apart. That is either `_value` with nothing but
 * a key and a time, or `_key` and `_timestamp` beside the fields, as in a table.
 */
export function unwrap(record: Draft): void {
  const outer = record.value as Fields | null;
  if (outer?._value === undefined && outer?._timestamp === undefined) return;
  if (!isMap(outer)) return;
  const { _key, _timestamp, _nanos, ...rest } = outer;
  const wrapped = "_value" in rest && Object.keys(rest).length === 1;
  const marks = Number(_key !== undefined) + Number(_timestamp !== undefined);
  if (marks < (wrapped ? 1 : 2)) return;

  if (_timestamp != null) readTime(_timestamp, record);
  if (_nanos != null) record.nanos = nanosOf(_nanos);
  record.key = keyOf(_key);
  record.value = wrapped ? rest._value : rest;
}

/** An envelope's own key and time are taken anyway, and are no longer fields once it is unwrapped. */
export function besideEnvelope(settings: RecordFields): RecordFields {
  const { key, timestamp } = settings;
  return {
    ...settings,
    key: key === "_key" ? undefined : key,
    timestamp: timestamp === "_timestamp" ? undefined : timestamp,
  };
}

/**
 * The record that a test's item stands for. Any one of the envelope's fields makes an envelope
 * here, and so does `_headers`. Throws a {@link BadRecord} if one of them is wrong.
 */
export function recordOf(item: unknown): Draft {
  const record = draftOf(item);
  if (!isMap(item)) return record;
  const { _key, _timestamp, _nanos, _headers, ...rest } = item;
  if ("_value" in rest && Object.keys(rest).length > 1) {
    const others = listed(Object.keys(rest).filter((name) => name !== "_value"));
    throw new BadRecord(`it has _value, and ${others} beside it: move those into _value`);
  }
  if (_timestamp != null) readTime(_timestamp, record);
  if (_nanos != null) record.nanos = nanosOf(_nanos);
  if (_headers != null) record.headers = headersOf(_headers);
  record.key = keyOf(_key);
  record.value = "_value" in rest ? rest._value : rest;
  return record;
}

function headersOf(field: unknown): Headers {
  const fits = (one: unknown) => one === null || typeof one === "string" || one instanceof Buffer;
  if (isMap(field) && Object.values(field).every(fits)) return field as Headers;
  throw new BadRecord("_headers must be a map of texts: put numbers in quotes");
}

function nanosOf(field: unknown): number {
  if (typeof field === "number" && Number.isInteger(field) && field >= 0 && field < 1e6)
    return field;
  throw new BadRecord(`_nanos is ${quoted(field)}, and must be a whole number from 0 to 999999`);
}
