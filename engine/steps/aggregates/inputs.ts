import { type Path, pathsNamed, UNKNOWN } from "../../../expression/paths.ts";
import { describe, isMap, own } from "../../../expression/values.ts";
import { nearest } from "../../../validation/nearest.ts";
import { Cursor } from "../../columns/cursor.ts";
import type { StreamRecord } from "../../record.ts";

/** What an aggregate takes from a record. Null and undefined are skipped. */
export type Read = (record: StreamRecord) => unknown;

/** Reads the field of that very name or, if there is none, follows the dots in it. */
export function fieldReader(name: string): Read {
  const [exact, dotted] = pathsNamed(name) as [Path, Path?];
  if (!dotted) return (record) => fieldAt(record, exact);
  return (record) => fieldAt(record, exact) ?? fieldAt(record, dotted);
}

function fieldAt(record: StreamRecord, path: Path): unknown {
  let found = record instanceof Cursor ? record.field(path) : UNKNOWN;
  if (found !== UNKNOWN) return found;
  found = record.value;
  for (const name of path) found = isMap(found) ? own(found, name) : undefined;
  return found;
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
