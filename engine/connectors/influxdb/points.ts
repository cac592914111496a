import { assign, type Fields } from "../../../expression/values.ts";
import { PipelineError } from "../../errors.ts";
import type { Roles } from "../../record.ts";
import { MEASUREMENT, seriesKey, type Tag } from "../../formats/series.ts";
import { bisect } from "../../bisect.ts";
import { quoted } from "../../formats/bad-record.ts";
import { sortedBy } from "./radix-sort.ts";
import type { Chunk } from "./query.ts";

/** A place in the order in which points are given: by time, and then by series. */
export interface Place {
  readonly timestamp: number;
  readonly nanos: number;
  readonly key: string;
}

export interface Point extends Place {
  readonly value: Record<string, unknown>;
  readonly roles: Roles;
  /** Why it cannot become a record, if it cannot. */
  readonly flaw: string | undefined;
}

/** Each field's type, as `SHOW FIELD KEYS` names it. */
export type FieldTypes = ReadonlyMap<string, string>;

/** What the points of one chunk share. */
interface Series extends Pick<Point, "key" | "roles"> {
  readonly chunk: Chunk;
  /** A value whose fields are all null. Copying it is faster than adding fields one by one. */
  readonly blank: Record<string, unknown>;
  readonly types: FieldTypes;
  /** Absent if no name stands for two things in the chunk. */
  readonly flawOf: ((row: number) => string | undefined) | undefined;
  /** The number of its first point, in the order in which they were added. */
  readonly first: number;
}

const byText = (a: string, b: string) => (a < b ? -1 : Number(a > b));

/**
 * The points of one range of time. They stay in columns until the steps take them, so that a long
 * range is little work for the garbage collector.
 */
export class Points {
  readonly #series: Series[] = [];
  /** Series with the same tags and types share their roles. */
  readonly #roles = new Map<string, Roles>();
  #length = 0;
  #flawed = false;
  /** For each point, by its number: the place of its series. */
  #owners = new Uint32Array();
  /** The points' numbers, in order of their places. */
  #order: Uint32Array = new Uint32Array();

  get length(): number {
    return this.#length;
  }

  /** Whether any point has a flaw. */
  get flawed(): boolean {
    return this.#flawed;
  }

  add(chunk: Chunk, types: FieldTypes): void {
    const { name, columns, rows } = chunk;
    if (rows.numbers.length !== rows.timestamps.length * columns.length) {
      throw new PipelineError("The query gave rows without a time: it must be a SELECT.");
    }
    const tags = Object.entries(chunk.tags ?? {}).filter(([, tag]) => tag);
    const head: Tag[] = [[MEASUREMENT, name], ...tags];
    const fields = columns.slice(1).map((column): Tag => [column, null]);
    const flawOf = clashesIn(chunk, head);
    if (flawOf) this.#flawed ||= rows.timestamps.some((_, row) => flawOf(row) !== undefined);
    this.#series.push({
      chunk,
      // A field that is named like a tag must not blank it out.
      blank: Object.fromEntries([...head, ...fields, ...head]),
      types,
      first: this.#length,
      key: seriesKey(name, tags),
      roles: this.#rolesOf(tags, columns, types),
      flawOf,
    });
    this.#length += rows.timestamps.length;
  }

  /** Call it once all have been added. */
  sort(): void {
    const [times, nanos] = [new Float64Array(this.#length), new Float64Array(this.#length)];
    const owners = (this.#owners = new Uint32Array(this.#length));
    this.#series.sort((a, b) => byText(a.key, b.key));
    for (const [place, { chunk, first }] of this.#series.entries()) {
      times.set(chunk.rows.timestamps, first);
      nanos.set(chunk.rows.nanos, first);
      owners.fill(place, first, first + chunk.rows.timestamps.length);
    }
    this.#order = orderOf(times, nanos, this.#series);
  }

  /** How many come before the millisecond `time`. */
  countBefore(time: number): number {
    return bisect(this.#order, (number) => this.#point(number).timestamp < time);
  }

  /** How many come before `place`, or at it. */
  countUpTo(place: Place): number {
    return bisect(this.#order, (number) => {
      const { timestamp, nanos, key } = this.#point(number);
      return (timestamp - place.timestamp || nanos - place.nanos || byText(key, place.key)) <= 0;
    });
  }

  /** The point that has `count` others before it. */
  at(count: number): Point {
    return this.#point(this.#order[count] as number);
  }

  #point(number: number): Point {
    const series = this.#series[this.#owners[number] as number] as Series;
    const { chunk, first, key, roles, flawOf } = series;
    const row = number - first;
    const timestamp = chunk.rows.timestamps[row] as number;
    const nanos = chunk.rows.nanos[row] as number;
    return { timestamp, nanos, key, value: valueOf(series, row), roles, flaw: flawOf?.(row) };
  }

  #rolesOf(tags: readonly Tag[], columns: readonly string[], types: FieldTypes): Roles {
    const entries: [string, "tag" | "integer" | "unsigned"][] = tags.map(([tag]) => [tag, "tag"]);
    for (const column of columns) {
      const type = types.get(column);
      if (type !== "integer" && type !== "unsigned") continue;
      if (!tags.some(([tag]) => tag === column)) entries.push([column, type]);
    }
    const id = JSON.stringify(entries);
    const roles = this.#roles.get(id) ?? new Map(entries);
    this.#roles.set(id, roles);
    return roles;
  }
}

/** The points' numbers by time, and for one time in the order of `series`. */
function orderOf(times: Float64Array, nanos: Float64Array, series: readonly Series[]) {
  const order = new Uint32Array(times.length);
  let at = 0;
  for (const { chunk, first } of series) {
    for (let row = 0; row < chunk.rows.timestamps.length; row++) order[at++] = first + row;
  }
  return sortedBy(times, sortedBy(nanos, order));
}

function valueOf({ chunk: { columns, rows }, blank, roles, types }: Series, row: number) {
  const value = { ...blank };
  let whole = true;
  for (let at = 1; at < columns.length; at++) {
    const cell = rows.cell(row * columns.length + at);
    const name = columns[at] as string;
    const float = typeof cell === "bigint" && !roles.has(name) && types.has(name);
    if (cell === null) whole = false;
    else value[name] = float ? Number(cell) : cell;
  }
  return whole ? value : withoutNulls(value);
}

function withoutNulls(fields: Fields): Record<string, unknown> {
  const value = {};
  for (const name in fields) if (fields[name] !== null) assign(value, name, fields[name]);
  return value;
}

/**
 * A chunk has a column for each field of its measurement, also for one that is named like a tag of
 * this series. That is a flaw only in a point that has the field.
 */
function clashesIn({ columns, rows }: Chunk, head: readonly Tag[]): Series["flawOf"] {
  const names = [...head.map(([name]) => name), ...columns];
  if (new Set(names).size === names.length) return undefined;
  const repeats = [...names.keys()].filter((at) => names.indexOf(names[at] as string) < at);
  return (row) => {
    const start = row * columns.length - head.length;
    const at = repeats.find((one) => one <= head.length || rows.cell(start + one) !== null);
    if (at === undefined) return undefined;
    return `${quoted(names[at])} names two things in it, such as a tag and a field: list the others in fields, or rename it with AS in a query`;
  };
}
