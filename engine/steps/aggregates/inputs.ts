import { describe, isMap, own } from "../../../expression/values.ts";
import { nearest } from "../../../validation/nearest.ts";
import type { StreamRecord } from "../../record.ts";

/** What an aggregate takes from a record. Null and undefined are skipped. */
export type Read = (record: StreamRecord) => unknown;

/** Reads the field of that very name or, if there is none, follows the dots in it. */
export function fieldReader(name: string): Read {
  const path = name.split(".");
  const field = (holder: unknown, part: string) => (isMap(holder) ? own(holder, part) : undefined);
  if (path.length === 1) return ({ value }) => field(value, name);
  return ({ value }) => field(value, name) ?? path.reduce(field, value);
}

/** Lets only numbers through. True is 1, false is 0, and NaN is a missing value. */
export function numbersOnly(read: Read, complaint: (kind: string) => string): Read {
  return (record) => {
    const input = read(record);
    if (typeof input === "number") return Number.isNaN(input) ? undefined : input;
    if (input == null || typeof input === "bigint") return input;
    if (typeof input === "boolean") return Number(input);
    throw new Error(complaint(describe(input)));
  };
}

/** The field that `name` was likely meant for, if the record has that one and not `name`. */
export function meantField(name: string, record: StreamRecord): string | undefined {
  const has = (field: string) => fieldReader(field)(record) !== undefined;
  if (!isMap(record.value) || has(name)) return undefined;
  const bare = name.replace(/^value\./, "");
  return has(bare) ? bare : nearest(bare, Object.keys(record.value));
}
