import { assign, describe, type Fields } from "../../../expression/values.ts";
import type { Roles, Row } from "../../record.ts";
import { MEASUREMENT } from "../../formats/series.ts";
import type { Stamp } from "../aggregates/fold.ts";
import { bisect } from "../../bisect.ts";
import type { Bucket, Field, FieldType, StoredSeries } from "./stored.ts";
import { isNumber, type Plan, type Planner } from "./outputs.ts";

export interface Column extends Plan {
  readonly field: Field;
  /** Its place among the series' fields; -1 until a value of it has been added. */
  place: number;
  readonly numeric: boolean;
  /** Its value in the record that was last taken. */
  input: unknown;
}

/** Which fields are taken, and what becomes of them. */
export interface Selection {
  readonly takes: (field: string) => boolean;
  readonly plan: Planner;
  /** How often the aggregates have been edited. */
  readonly edits: number;
}

const MOST_FIELDS = 10_000;

function typeOf(input: unknown, role: ReturnType<Roles["get"]>): FieldType {
  if (typeof input === "string") return "text";
  if (typeof input === "boolean") return "boolean";
  if (typeof input !== "number" && typeof input !== "bigint") return "other";
  return role === "integer" || role === "unsigned" ? role : "float";
}

/** A stored series while a batch works on it. */
export class Series {
  readonly key: string;
  readonly entry: StoredSeries;
  /** One for each of the series' fields. */
  readonly columns: Column[] = [];
  /** The fields of the record that was last taken. */
  readonly taken: Column[] = [];
  readonly #selection: Selection;
  /** Null for a name that is not taken. */
  readonly #byName = new Map<string, Column | null>();
  #inOrder: { name: string; column: Column | null }[] = [];
  /** The field that each name in the results comes from. */
  readonly #origins = new Map<string, string>();
  /** The roles of the records for which `#byName` was made. */
  #roles: Roles | undefined;

  constructor(key: string, entry: StoredSeries, selection: Selection) {
    this.key = key;
    this.entry = entry;
    this.#selection = selection;
    for (const [name] of entry.tags) this.#origins.set(name, name);
    for (const field of entry.fields) this.#enrol(this.#column(field));
  }

  /** Takes up the record that `add` will add. It throws if that is unfit, and changes no state. */
  take({ value, roles }: Row<Fields>): void {
    if (roles !== this.#roles) this.#meet(roles);
    const { taken } = this;
    let count = 0;
    let fresh = false;
    let at = 0;
    for (const name in value) {
      let column = this.#find(name, at++);
      const input = value[name];
      if (column === null || input == null || Number.isNaN(input)) continue;
      column ??= this.#newColumn(name, input);
      if (!column) continue;
      if (column.numeric !== (typeof input === "number" || typeof input === "bigint")) {
        throw new Error(
          `the field "${name}" is ${describe(input)}, unlike before in its series: convert it in an earlier step, or list it in notFields`,
        );
      }
      fresh ||= column.place < 0;
      column.input = input;
      taken[count++] = column;
    }
    if (taken.length > count) taken.length = count;
    if (fresh) this.#admit(taken.filter(({ place }) => place < 0));
  }

  /** Adds the record that was last taken to a window. */
  add(index: number, stamp: Stamp): void {
    let parts: Bucket["parts"] | undefined;
    for (const { outputs, start, field, place, input } of this.taken) {
      if (outputs.length === 0) continue;
      parts ??= this.#bucket(index).parts;
      while (parts.length <= place) parts.push(null);
      const own = (parts[place] ??= start());
      for (const { fold, index: at } of outputs) {
        if (at < own.length) own[at] = fold.add(own[at], input, stamp);
      }
      if (index < field.since) field.since = index;
    }
  }

  /** Frees what a window holds elsewhere in state. */
  discard({ parts }: Bucket): void {
    for (const { folds, place } of this.columns) {
      for (const [at, part] of parts[place]?.entries() ?? []) {
        if (part !== null) folds[at]?.discard(part);
      }
    }
  }

  /** False for a field that an edit of the step has left out since. */
  takes({ name }: Field): boolean {
    return this.#byName.get(name) !== null;
  }

  /** A value with the series' measurement and tags, and no fields yet. */
  blank(): Record<string, unknown> {
    const { measurement, tags } = this.entry;
    const value = measurement === null ? {} : { [MEASUREMENT]: measurement };
    for (const [name, tag] of tags) assign(value, name, tag);
    return value;
  }

  /** Records of a series mostly have the same fields in the same order, which saves a search. */
  #find(name: string, at: number): Column | null | undefined {
    const seen = this.#inOrder[at];
    if (seen?.name === name) return seen.column;
    const column = this.#byName.get(name);
    if (column !== undefined) this.#inOrder[at] = { name, column };
    return column;
  }

  #bucket(index: number): Bucket {
    const { buckets } = this.entry;
    const last = buckets.at(-1);
    if (last?.index === index) return last;
    const place = bisect(buckets, (bucket) => bucket.index < index);
    if (buckets[place]?.index !== index) buckets.splice(place, 0, { index, parts: [] });
    return buckets[place] as Bucket;
  }

  #meet(roles: Roles | undefined): void {
    this.#roles = roles;
    this.#inOrder = [];
    // The series that are merged into one may differ in their tags.
    for (const [name, role] of roles ?? []) if (role === "tag") this.#byName.set(name, null);
  }

  #newColumn(name: string, input: unknown): Column | null {
    if (this.#selection.takes(name)) {
      const type = typeOf(input, this.#roles?.get(name));
      return this.#column({ name, type, since: Number.MAX_SAFE_INTEGER });
    }
    this.#byName.set(name, null);
    return null;
  }

  #column(field: Field): Column {
    const { outputs, copies, folds, start } = this.#selection.plan(field.name, field.type);
    return {
      outputs,
      copies,
      folds,
      start,
      field,
      place: -1,
      numeric: isNumber(field.type),
      input: undefined,
    };
  }

  #admit(columns: Column[]): void {
    if (this.columns.length + columns.length > MOST_FIELDS) {
      throw new Error(`its series has over ${MOST_FIELDS} fields: list those to keep in fields`);
    }
    const claimed = new Map<string, string>();
    for (const column of columns) {
      for (const name of resultNames(column)) {
        const other = claimed.get(name) ?? this.#origins.get(name);
        if (other !== undefined) {
          throw new Error(
            `"${other}" and "${column.field.name}" would both be written as "${name}": change an aggregate's as or suffix`,
          );
        }
        claimed.set(name, column.field.name);
      }
    }
    for (const column of columns) this.entry.fields.push(this.#enrol(column).field);
  }

  #enrol(column: Column): Column {
    const { name } = column.field;
    column.place = this.columns.push(column) - 1;
    this.#byName.set(name, this.#selection.takes(name) ? column : null);
    for (const result of resultNames(column)) this.#origins.set(result, name);
    return column;
  }
}

function resultNames({ outputs, copies }: Plan): string[] {
  return [...outputs.map(({ name }) => name), ...copies];
}
