import { type Path, UNKNOWN } from "../../expression/paths.ts";
import { assign, type Fields } from "../../expression/values.ts";
import { type Key, NO_HEADERS, type Origin, Row } from "../record.ts";
import type { ColumnBlock } from "./block.ts";
import { ABSENT, columnOf, UNSCANNED } from "./cells.ts";

/** The records that one slice takes from one block. Their places count from 0. */
export class Stretch {
  readonly block: ColumnBlock;
  readonly origin: Origin;
  /** The index in the block of the record at place 0. */
  readonly first: number;
  /** These are by place, and are as in a {@link Row}. */
  readonly times: Float64Array;
  readonly nanos: Int32Array;
  readonly watermarks: Float64Array;
  readonly arrivals: Int32Array;
  readonly ahead: Uint8Array;
  /** How many places are filled. */
  size = 0;
  readonly #values: unknown[] = [];

  constructor(block: ColumnBlock, origin: Origin, first: number) {
    this.block = block;
    this.origin = origin;
    this.first = first;
    const { times, nanos, watermarks, arrivals, ahead } = block.arrays;
    this.times = times.subarray(first);
    this.nanos = nanos.subarray(first);
    this.watermarks = watermarks.subarray(first);
    this.arrivals = arrivals.subarray(first);
    this.ahead = ahead.subarray(first);
  }

  /** The value as the source gave it. It is decoded once, however many steps ask. */
  valueAt(place: number): unknown {
    const values = this.#values;
    if (values.length < this.size) values.length = this.size;
    if (values[place] === undefined) this.block.needed++;
    return (values[place] ??= this.block.cell(0, this.first + place));
  }
}

/** One field of a frame's records, by place. */
export class Column {
  /** NaN wherever the field is not a number. */
  readonly numbers: Float64Array;
  readonly #other: (place: number) => unknown;

  constructor(numbers: Float64Array, other: (place: number) => unknown) {
    this.numbers = numbers;
    this.#other = other;
  }

  /** Undefined if the record has no such field, and `UNKNOWN` if only its whole value can tell. */
  at(place: number): unknown {
    const number = this.numbers[place] as number;
    return Number.isNaN(number) ? this.#other(place) : number;
  }
}

/** What one step did to the fields of all values: it gave each a column, or else dropped it. */
export type Edit = ReadonlyMap<string, Column | undefined>;

interface Parts {
  /** The places of its records, in order. */
  readonly places: readonly number[];
  /** By place: ids in the block's dictionary. */
  readonly keys: Int32Array;
  /** Oldest first. */
  readonly edits: readonly Edit[];
}

/** Some records on an edge, in columns. Like a row, it is never changed once a step has given it. */
export class Frame implements Parts {
  readonly stretch: Stretch;
  readonly places: readonly number[];
  readonly keys: Int32Array;
  readonly edits: readonly Edit[];
  #rows: Row[] | undefined;

  constructor(stretch: Stretch, { places, keys, edits }: Parts) {
    this.stretch = stretch;
    this.places = places;
    this.keys = keys;
    this.edits = edits;
  }

  get length(): number {
    return this.places.length;
  }

  with({ places = this.places, keys = this.keys, edits = this.edits }: Partial<Parts>): Frame {
    return new Frame(this.stretch, { places, keys, edits });
  }

  column(path: Path): Column {
    const { block, first, size } = this.stretch;
    const name = path[0] as string;
    const edit = this.edits.findLast((one) => one.has(name));
    const computed = edit?.get(name);
    if (computed && path.length === 1) return computed;
    const column = edit ? 0 : columnOf(block.projection, path);
    if (column === 0) {
      const found = edit && !computed ? undefined : UNKNOWN;
      return new Column(new Float64Array(size).fill(NaN), () => found);
    }
    const start = column * block.cells.capacity + first;
    const numbers = block.cells.numbers.subarray(start, start + size);
    return new Column(numbers, (place) => block.cell(column, first + place));
  }

  /** By place: 1 if the record has the field, 0 if not, and NaN if only its whole value can tell. */
  presence(path: Path): Float64Array {
    const { block, first, size } = this.stretch;
    const edited = this.edits.some((edit) => edit.has(path[0] as string));
    const column = edited ? 0 : columnOf(block.projection, path);
    const presence = new Float64Array(size);
    if (column === 0) return presence.fill(NaN);
    const kinds = block.cells.kinds.subarray(column * block.cells.capacity + first);
    for (let place = 0; place < size; place++) {
      if (kinds[place] === UNSCANNED) presence[place] = NaN;
      else if (kinds[place] !== ABSENT) presence[place] = 1;
    }
    return presence;
  }

  keyAt(place: number): Key {
    return this.stretch.block.dictionary.texts[this.keys[place] as number] as Key;
  }

  valueAt(place: number): unknown {
    return this.#edited(this.stretch.valueAt(place), place);
  }

  /** As `valueAt`, for the last to ask: the value is not kept. */
  decode(place: number): unknown {
    const { block, first } = this.stretch;
    return this.#edited(block.cell(0, first + place), place);
  }

  rowAt(place: number): Row {
    const { block, origin, first, times, watermarks, arrivals, ahead } = this.stretch;
    const index = first + place;
    const row = new Row(this.keyAt(place), this.valueAt(place), times[place] as number);
    row.nanos = this.stretch.nanos[place] as number;
    row.headers = block.headers[index] ?? NO_HEADERS;
    row.origin = origin;
    row.index = index;
    row.arrival = arrivals[place] as number;
    row.watermark = watermarks[place] as number;
    row.ahead = ahead[place] === 1;
    return row;
  }

  /** Its record with that number, as a list of rows has it. */
  at(number: number): Row | undefined {
    const place = this.places.at(number);
    return place === undefined ? undefined : this.rowAt(place);
  }

  rows(): readonly Row[] {
    return (this.#rows ??= this.places.map((place) => this.rowAt(place)));
  }

  #edited(given: unknown, place: number): unknown {
    let value = given;
    for (const edit of this.edits) value = edited(value as Fields, edit, place);
    return value;
  }
}

function edited(value: Fields, edit: Edit, place: number): Fields {
  if (edit.values().next().value) {
    const fields = { ...value };
    for (const [name, column] of edit) assign(fields, name, column?.at(place));
    return fields;
  }
  const kept = {};
  for (const name of Object.keys(value)) if (!edit.has(name)) assign(kept, name, value[name]);
  return kept;
}
