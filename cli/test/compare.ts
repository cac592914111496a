import { recordOf } from "../../engine/connectors/envelope.ts";
import { parseJson, stringifyJson } from "../../engine/formats/json.ts";
import { writeIso } from "../../engine/formats/time/iso.ts";
import type { SourceRecord, StreamRecord } from "../../engine/record.ts";
import { isMap } from "../../expression/values.ts";

/** Which parts of a record an expected item checks. */
interface Form {
  /** The fields of the envelope that it has. */
  envelope: string[];
  /** For a dead letter: the fields of it that it has. */
  fields?: string[];
}

/** How what a sink got differs from what was expected. Items are JSON values. */
export interface Difference {
  sink: string;
  expected: number;
  got: number;
  /** The expected items that no record matched, by their place in the list. */
  missing: Map<number, unknown>;
  /** The records that no item matched, each written in the form of the test's items. */
  unexpected: unknown[];
}

const ENVELOPE = ["_key", "_timestamp", "_headers"];

function formOf(item: unknown, deadLetter: boolean): Form {
  const { value } = recordOf(item);
  return {
    envelope: ENVELOPE.filter((name) => isMap(item) && name in item),
    ...(deadLetter && isMap(value) && { fields: Object.keys(value) }),
  };
}

/** A record as a test would write it. Its value is what a sink would make of it as JSON. */
function itemOf(record: SourceRecord, { envelope, fields }: Form): unknown {
  const { key = null, timestamp, nanos = 0, headers = {}, value: whole } = record;
  const value =
    fields && isMap(whole) ? Object.fromEntries(fields.map((name) => [name, whole[name]])) : whole;
  const parts = Object.entries({
    _key: key,
    _timestamp: timestamp === undefined ? null : writeIso(timestamp, nanos),
    _headers: headers,
  }).filter(([name]) => envelope.includes(name));
  const ambiguous = isMap(value) && [...ENVELOPE, "_nanos", "_value"].some((one) => one in value);
  const bare = parts.length === 0 && !ambiguous;
  return parseJson(stringifyJson(bare ? value : { ...Object.fromEntries(parts), _value: value }));
}

/** The same text for JSON values that differ only in the order of their keys. */
export function canonical(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (!isMap(value)) return stringifyJson(value);
  const names = Object.keys(value).sort();
  return `{${names.map((name) => `${JSON.stringify(name)}:${canonical(value[name])}`).join()}}`;
}

/**
 * Gives as many items as possible a record of their own, and returns each taken record's item. An
 * item that checks less may have to give its record up to one that checks more.
 */
function assign(candidates: readonly (readonly number[])[]): Map<number, number> {
  const owners = new Map<number, number>();
  /** Equal items share one list. This is how much of each list is known to be taken. */
  const taken = new Map<readonly number[], number>();
  const place = (item: number, tried: Set<unknown>): boolean => {
    const records = candidates[item] ?? [];
    if (tried.has(records)) return false;
    tried.add(records);
    let free = taken.get(records) ?? 0;
    while (owners.has(records[free] ?? -1)) free++;
    taken.set(records, free);
    const record = records[free] ?? records.find((one) => place(owners.get(one) ?? item, tried));
    if (record !== undefined) owners.set(record, item);
    return record !== undefined;
  };
  for (const item of candidates.keys()) place(item, new Set());
  return owners;
}

/** Compares in any order. A value that is expected twice must come twice. */
export function compare(
  sink: string,
  expected: readonly unknown[],
  records: readonly StreamRecord[],
): Difference {
  const forms = expected.map((item) => formOf(item, sink === "deadLetter"));
  const items = expected.map((item, at) => itemOf(recordOf(item), forms[at] as Form));
  const indexes = new Map<string, Map<string, number[]>>();
  const candidates = forms.map((form, at) => {
    const id = JSON.stringify(form);
    const index =
      indexes.get(id) ??
      Map.groupBy(records.keys(), (one) => canonical(itemOf(records[one] as StreamRecord, form)));
    indexes.set(id, index);
    return index.get(canonical(items[at])) ?? [];
  });
  const owners = assign(candidates);
  const matched = new Set(owners.values());
  const missing = new Map([...items.entries()].filter(([at]) => !matched.has(at)));
  const form = forms[missing.keys().next().value ?? 0] ?? { envelope: [] };
  const unexpected = records.filter((_, at) => !owners.has(at)).map((one) => itemOf(one, form));
  return { sink, expected: expected.length, got: records.length, missing, unexpected };
}

export const differs = ({ missing, unexpected }: Difference) =>
  missing.size + unexpected.length > 0;
