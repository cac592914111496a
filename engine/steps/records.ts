/** The steps that look at one record at a time. A callback that throws rejects its record. */
import type { Expression } from "../../expression/index.ts";
import { assign, describe, isList, isNumeric } from "../../expression/values.ts";
import { readsOfAll } from "../columns/evaluate.ts";
import { stringifyJson } from "../formats/json.ts";
import type { Key, Row, StreamRecord } from "../record.ts";
import type { Step, StepBatch } from "../step.ts";
import { fieldsOf } from "./fields-of.ts";
import { dropFrames, filterFrames, type FrameStep, keyFrames, setFrames } from "./frames.ts";
import { computing } from "./roles.ts";

export type Callback<Value, Result> = (record: StreamRecord<Value>) => Result;

/** How a step handles frames, which it does only if all its callbacks are expressions. */
interface InColumns {
  readonly callbacks: readonly unknown[];
  readonly writes?: readonly string[];
  readonly passes: "all" | "some";
  readonly processFrame: FrameStep;
}

function eachRow<Value>(
  kind: string,
  handle: (row: Row<Value>, results: Row[]) => void,
  inColumns?: InColumns,
): Step {
  function process(rows: readonly Row[], batch: StepBatch): Row[] {
    const results: Row[] = [];
    for (const row of rows) {
      try {
        handle(row as Row<Value>, results);
      } catch (error) {
        batch.reject(row, error);
      }
    }
    return results;
  }
  const reads = inColumns && readsOfAll(inColumns.callbacks);
  if (!reads) return { kind, open: () => ({ process }) };
  const { writes, passes, processFrame } = inColumns;
  return { kind, columns: { reads, writes, passes }, open: () => ({ process, processFrame }) };
}

/** A promise would pass every filter, and be written as `{}`. */
export function settled<Result>(result: Result): Result {
  if (!(result instanceof Promise)) return result;
  result.catch(() => undefined);
  throw new Error("its callback gave a promise: only that of withState may be async");
}

/** Keeps the records that pass `test`. */
export function filter<Value>(test: Callback<Value, unknown>): Step {
  const processFrame = filterFrames(test as Expression);
  return eachRow<Value>(
    "filter",
    (row, results) => {
      if (settled(test(row))) results.push(row);
    },
    { callbacks: [test], passes: "some", processFrame },
  );
}

/** Replaces each value. */
export function map<Value>(change: Callback<Value, unknown>): Step {
  return eachRow<Value>("map", (row, results) => results.push(row.with(settled(change(row)))));
}

/** Adds or replaces fields. Every callback sees the record as it came in. */
export function set<Value>(fields: Readonly<Record<string, Callback<Value, unknown>>>): Step {
  const computed = Object.entries(fields).map(([name, compute]) => ({ name, compute }));
  const rolesAfter = computing(Object.keys(fields));
  const processFrame = setFrames(Object.entries(fields) as [string, Expression][]);
  return eachRow<Value>(
    "set",
    (row, results) => {
      const value = { ...fieldsOf(row) };
      for (const { name, compute } of computed) assign(value, name, settled(compute(row)));
      const result = row.with(value);
      result.roles = rolesAfter(row.roles);
      results.push(result);
    },
    { callbacks: Object.values(fields), writes: Object.keys(fields), passes: "all", processFrame },
  );
}

/** Removes fields. One that is not there is no error. */
export function drop(names: readonly string[]): Step {
  const dropped = new Set(names);
  return eachRow(
    "drop",
    (row, results) => {
      const [fields, kept] = [fieldsOf(row), {}];
      for (const name of Object.keys(fields))
        if (!dropped.has(name)) assign(kept, name, fields[name]);
      results.push(row.with(kept));
    },
    { callbacks: [], writes: names, passes: "all", processFrame: dropFrames(names) },
  );
}

/** Gives a record for each item, with the key, time and headers of the one it came from. */
export function expand<Value>(items: Callback<Value, Iterable<unknown>>): Step {
  return eachRow<Value>("expand", (row, results) => {
    const given = items(row);
    // A generator runs to its end first, so that a record that fails gives nothing.
    for (const item of isList(given) ? given : [...given]) results.push(row.with(item));
  });
}

/** The key that a value stands for. A list becomes JSON, of the keys of its items. */
export function keyFrom(key: unknown): Key {
  if (typeof key === "string") return key;
  if (key == null) return null;
  if (typeof key === "number" || typeof key === "bigint" || typeof key === "boolean") {
    return String(key);
  }
  if (isList(key)) return JSON.stringify(keysIn(key));
  throw new Error(
    `the new key is ${describe(key)}: give text, a number, a boolean, null or a list of those`,
  );
}

/** A list in a list stays one. As text, its escapes would double with each level. */
function keysIn(list: readonly unknown[]): unknown[] {
  return list.map((item) => (isList(item) ? keysIn(item) : keyFrom(item)));
}

/** Gives each record a new key. A number, a boolean or a list becomes text. */
export function keyBy<Value>(key: Callback<Value, unknown>): Step {
  return eachRow<Value>(
    "keyBy",
    (row, results) => {
      results.push(row.with(row.value, keyFrom(key(row))));
    },
    { callbacks: [key], passes: "all", processFrame: keyFrames(key as Expression, keyFrom) },
  );
}

function headerFrom(name: string, given: unknown): string | Uint8Array {
  if (typeof given === "string" || given instanceof Uint8Array) return given;
  if (isNumeric(given) || typeof given === "boolean") return String(given);
  throw new Error(
    `the header "${name}" is ${describe(given)}: give text, bytes, a number, a boolean or null`,
  );
}

/** Adds or replaces headers, and removes those whose callback gives null. */
export function setHeaders<Value>(
  headers: Readonly<Record<string, Callback<Value, unknown>>>,
): Step {
  const callbacks = Object.entries(headers);
  return eachRow<Value>("setHeaders", (row, results) => {
    const changed = { ...row.headers };
    for (const [name, compute] of callbacks) {
      const given = settled(compute(row));
      if (given == null) Reflect.deleteProperty(changed, name);
      else assign(changed, name, headerFrom(name, given));
    }
    const result = row.with(row.value);
    result.headers = changed;
    results.push(result);
  });
}

/** Logs each record that passes. */
export function print({ label }: { readonly label?: string } = {}): Step {
  const prefix = label ? `${label} ` : "";
  return {
    kind: "print",
    open: ({ log }) => ({
      process(rows) {
        for (const { key, value, timestamp } of rows) {
          log.info(prefix + stringifyJson({ key, value, timestamp }));
        }
        return rows;
      },
    }),
  };
}
