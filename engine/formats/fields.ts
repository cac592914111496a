import { isMap } from "../../expression/values.ts";
import type { RecordFields } from "../../crds/pipeline/connectors/record-fields.ts";
import type { Log } from "../context.ts";
import { stringifyJson } from "./json.ts";
import type { Headers, Key } from "../record.ts";
import { BadRecord, listed } from "./bad-record.ts";
import { type Stamp, timeReader } from "./time/index.ts";

/** A record that a source is still making. */
export interface Draft<Value = unknown> extends Stamp {
  key: Key;
  value: Value;
  headers: Headers | undefined;
}

export type Fields = Record<string, unknown>;

export function draftOf<Value>(value: Value): Draft<Value> {
  return { key: null, value, timestamp: undefined, nanos: 0, headers: undefined };
}

/**
 * Sets a record's key and time from the fields that the settings name, and leaves what they do
 * not name. Throws a {@link BadRecord} if a field is missing, or holds no time. `log`
 * is warned if the first time seems to be in another unit.
 */
export function fieldReader(
  settings: RecordFields,
  log?: Log,
  checkUnit = unitCheck(settings, log),
): (record: Draft) => void {
  const { key, timestamp } = settings;
  const readTime = timeReader(settings);
  // Reading a field in place is the fast way, but `constructor` must not find Object's.
  const plain = ![key, timestamp].some((name) => name !== undefined && name in Object.prototype);
  return (record) => {
    const { value } = record;
    const fields = plain && typeof value === "object" ? (value as Fields | null) : null;
    if (key !== undefined) record.key = keyOf(fields?.[key] ?? find(value, key, "key"));
    if (timestamp === undefined) return;
    const time = fields?.[timestamp] ?? find(value, timestamp, "timestamp");
    readTime(time, record);
    checkUnit(time);
  };
}

/** Seconds since 1970, and a spreadsheet's day numbers, pass for milliseconds in early 1970. */
export function unitCheck(settings: RecordFields, log?: Log): (time: unknown) => void {
  let unchecked = settings.timestampUnit === undefined && settings.timestampFormat === undefined;
  return (time) => {
    if (!unchecked) return;
    unchecked = false;
    if (typeof time !== "number" || time < 10_000 || time >= 1e10) return;
    log?.warn(
      `the timestamp ${time} is taken as milliseconds, and so lies in 1970: set timestampUnit, or if it is a spreadsheet's day number, save the column as dates`,
    );
  };
}

export function keyOf(field: unknown): Key {
  if (typeof field === "string") return field;
  return field == null ? null : stringifyJson(field);
}

/** The field called `name`, or else the one that its dots lead to. */
function find(value: unknown, name: string, setting: string): unknown {
  if (!isMap(value)) {
    throw new BadRecord(
      `the value is not an object, so it has no field "${name}" for the ${setting}`,
    );
  }
  if (Object.hasOwn(value, name)) return value[name];
  let found: unknown = value;
  for (const part of name.split(".")) {
    if (!isMap(found) || !Object.hasOwn(found, part)) {
      const others = listed(Object.keys(value)) || "none";
      throw new BadRecord(
        `there is no field "${name}" for the ${setting}; the fields are ${others}`,
      );
    }
    found = found[part];
  }
  return found;
}
