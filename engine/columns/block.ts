import { UNKNOWN } from "../../expression/paths.ts";
import type { Headers, Key, Records, SourceRecord } from "../record.ts";
import { type Arrays, arraysFor, grown } from "./arrays.ts";
import { ABSENT, type Cells, clearFields, copyRecord, FALSE, HELD } from "./cells.ts";
import { NULL, NUMBER, type Projection, QUOTED, TRUE, UNSCANNED } from "./cells.ts";
import type { Dictionary } from "./dictionary.ts";

/** Some bytes of input, which cells point into. */
export interface Page {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** The value of an `ENCODED` or `VERBATIM` cell. It never throws. */
  decode(start: number, end: number): unknown;
}

/** Longer text seldom repeats, so it is not worth a place in the dictionary. */
const LONGEST_INTERNED = 32;
/** Past this many bytes, a dictionary takes only keys, and a source starts a new one. */
export const FULL_DICTIONARY = 8 * 2 ** 20;

/**
 * Records as they were read: their bytes, their keys and times, and a column for each projected
 * field. A whole value is made only when it is asked for.
 */
export class ColumnBlock implements Records {
  readonly projection: Projection;
  readonly dictionary: Dictionary;
  length = 0;
  arrays: Arrays;
  /** These two have entries only if the source has such things. */
  readonly headers: (Headers | undefined)[] = [];
  readonly partitions: number[] = [];
  /** How many records came whole, from the general path. */
  declined = 0;
  /** How many times a step has needed a whole value all the same. */
  needed = 0;
  /** What it had, once it is released. */
  left: { readonly arrays: Arrays; readonly length: number; readonly pages: Page[] } | undefined;
  readonly #pages: Page[] = [];
  readonly #held: unknown[] = [];

  constructor(projection: Projection, dictionary: Dictionary, arrays: Arrays) {
    this.projection = projection;
    this.dictionary = dictionary;
    this.arrays = arrays;
  }

  get cells(): Cells {
    return this.arrays.cells;
  }

  /** Empties it, so that its bytes are freed and another block may use its arrays. */
  release(): void {
    this.left = { arrays: this.arrays, length: this.length, pages: this.#pages.splice(0) };
    this.arrays = arraysFor(this.projection, 0);
    this.length = this.#held.length = 0;
  }

  /** Makes room for one more record, whose index is `length`, and gives the cells to scan it into. */
  reserve(): Cells {
    if (this.length === this.cells.capacity) this.arrays = grown(this.arrays, this.projection);
    return this.cells;
  }

  /** Says which page the cells of the next `count` records point into. */
  turnTo(page: Page, count = 1): void {
    const pages = this.#pages;
    if (pages.length === 0 || pages[pages.length - 1] !== page) pages.push(page);
    const { pageNumbers } = this.arrays;
    const number = pages.length - 1;
    for (let index = this.length, end = index + count; index < end; index++) {
      pageNumbers[index] = number;
    }
  }

  /** Adds the record that was scanned. Its time is NaN if it has none. */
  add(key: number, time: number, nanos: number): void {
    const index = this.length++;
    this.arrays.keys[index] = key;
    this.arrays.times[index] = time;
    this.arrays.nanos[index] = nanos;
  }

  /** Adds a record that the general path has made. */
  push(record: SourceRecord): void {
    const { key = null, value, timestamp = NaN, nanos = 0, headers, partition } = record;
    clearFields(this.reserve(), this.length, UNSCANNED);
    this.hold(0, value);
    if (headers) this.headers[this.length] = headers;
    if (partition !== undefined) this.partitions[this.length] = partition;
    this.declined++;
    this.add(this.dictionary.idOf(key), timestamp, nanos);
  }

  /** Adds a record of another block, which has the same projection. */
  pushFrom(other: ColumnBlock, index: number): void {
    if (other.cells.kinds[index] === HELD) {
      this.push(other.at(index) as SourceRecord);
      return;
    }
    copyRecord(other.cells, index, this.reserve(), this.length);
    const { kinds, width, capacity } = other.cells;
    for (let column = 1; other.#held.length > 0 && column < width; column++) {
      if (kinds[column * capacity + index] === HELD) this.hold(column, other.cell(column, index));
    }
    this.turnTo(other.pageOf(index));
    const headers = other.headers[index];
    if (headers) this.headers[this.length] = headers;
    let key = other.arrays.keys[index] as number;
    if (other.dictionary !== this.dictionary)
      key = this.dictionary.idOf(other.dictionary.texts[key] as Key);
    this.add(key, other.arrays.times[index] as number, other.arrays.nanos[index] as number);
  }

  /** Gives a cell of the next record a value that is already made. */
  hold(column: number, value: unknown): void {
    const { kinds, numbers, starts, capacity } = this.cells;
    const cell = column * capacity + this.length;
    const isNumber = column > 0 && typeof value === "number" && !Number.isNaN(value);
    kinds[cell] = isNumber ? NUMBER : HELD;
    numbers[cell] = isNumber ? value : NaN;
    if (!isNumber) starts[cell] = this.#held.push(value) - 1;
  }

  pageOf(index: number): Page {
    return this.#pages[this.arrays.pageNumbers[index] as number] as Page;
  }

  /** The value in a cell: undefined if the record has no such field, or else perhaps `UNKNOWN`. */
  cell(column: number, index: number): unknown {
    const { kinds, numbers, starts, ends, capacity } = this.cells;
    const cell = column * capacity + index;
    switch (kinds[cell]) {
      case NUMBER:
        return numbers[cell];
      case QUOTED:
        return this.#text(index, (starts[cell] as number) + 1, (ends[cell] as number) - 1);
      case ABSENT:
        return undefined;
      case NULL:
        return null;
      case FALSE:
        return false;
      case TRUE:
        return true;
      case HELD:
        return this.#held[starts[cell] as number];
      case UNSCANNED:
        return UNKNOWN;
      default:
        return this.pageOf(index).decode(starts[cell] as number, ends[cell] as number);
    }
  }

  /** The id of a cell's text or finite number; -1 if it holds anything else. */
  idOf(column: number, index: number): number {
    const { kinds, numbers, starts, ends, capacity } = this.cells;
    const cell = column * capacity + index;
    if (kinds[cell] === QUOTED) {
      const { view } = this.pageOf(index);
      return this.dictionary.idOfBytes(
        view,
        (starts[cell] as number) + 1,
        (ends[cell] as number) - 1,
      );
    }
    const number = numbers[cell] as number;
    return Number.isFinite(number) ? this.dictionary.idOfNumber(number) : -1;
  }

  /** A record's time, which is cheaper to ask for than the record. */
  timeAt(index: number): number | undefined {
    const time = this.arrays.times[index] as number;
    return Number.isNaN(time) ? undefined : time;
  }

  at(index: number): SourceRecord | undefined {
    if (index < 0 || index >= this.length) return undefined;
    return {
      key: this.dictionary.texts[this.arrays.keys[index] as number],
      value: this.cell(0, index),
      timestamp: this.timeAt(index),
      nanos: this.arrays.nanos[index],
      headers: this.headers[index],
      ...(this.partitions.length > 0 && { partition: this.partitions[index] }),
    };
  }

  *[Symbol.iterator](): Iterator<SourceRecord> {
    for (let index = 0; index < this.length; index++) yield this.at(index) as SourceRecord;
  }

  #text(index: number, start: number, end: number): unknown {
    const { dictionary } = this;
    const { bytes, view } = this.pageOf(index);
    return end - start > LONGEST_INTERNED || dictionary.weight > FULL_DICTIONARY
      ? bytes.toString("utf8", start, end)
      : dictionary.texts[dictionary.idOfBytes(view, start, end)];
  }
}
