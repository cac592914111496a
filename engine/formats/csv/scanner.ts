/**
 * Reads rows of CSV from bytes into columns. It checks that every cell fits its type, and makes a
 * value only of those that are projected. It may decline any row, and the parser then reads that
 * one. So it never words an error, and never settles a type or the decimal mark.
 */
import type { ColumnBlock, Page } from "../../columns/block.ts";
import { ABSENT, clearFields, columnOf, ENCODED, NULL, NUMBER } from "../../columns/cells.ts";
import { type Projection, QUOTED } from "../../columns/cells.ts";
import { viewOf } from "../../columns/json-layout.ts";
import { ByteRow } from "./byte-row.ts";
import type { Column, Columns, Layout } from "./columns.ts";
import { readPlainNumber } from "./numbers.ts";
import { type CsvRow, rowAt } from "./rows.ts";

const CONTROL_Z = 0x1a;
const MARKS = { point: 0x2e, comma: 0x2c };
const NO_MARK = -1;

/** The byte that may start a cell's decimals; undefined if its column holds no numbers. */
function markOf(type: Column["type"], point: number): number | undefined {
  if (type === "number") return point;
  return type === "integer" ? NO_MARK : undefined;
}

export class CsvScanner {
  /** The row that was scanned last. */
  readonly row: ByteRow;
  /** False if no row of the file can be scanned. */
  readonly suitsFile: boolean;
  readonly #columns: Columns;
  readonly #separator: string;
  /** For each of the file's columns, the block's column that takes it, or else 0. */
  readonly #targets: Int32Array;
  readonly #firstName: Buffer;

  constructor(columns: Columns, { separator, header }: Layout, projection: Projection) {
    const names = columns.all.map(({ name }) => name);
    const code = separator.charCodeAt(0);
    this.row = new ByteRow(code, names.length);
    this.suitsFile = code < 0x80 && !projection.unusual.some((name) => names.includes(name));
    this.#columns = columns;
    this.#separator = separator;
    this.#targets = Int32Array.from(names, (name) => columnOf(projection, [name]));
    this.#firstName = Buffer.from(header[0] ?? "");
  }

  /** The page of `bytes`, which makes the whole value of a row that was scanned in them. */
  pageOf(bytes: Buffer): Page {
    const decode = (start: number, end: number) => {
      const text = bytes.toString("utf8", start, end);
      const row = rowAt({ text, after: "end" }, 0, this.#separator, { line: 1 }) as CsvRow;
      return this.#columns.read(row.cells);
    };
    return { bytes, view: viewOf(bytes), decode };
  }

  /** Fills the cells of the block's next record, or gives false. `bytes` end with a line feed. */
  scan(bytes: Buffer, start: number, block: ColumnBlock): boolean {
    const { row } = this;
    if (!row.find(bytes, start) || this.#mayBeHeader(bytes)) return false;
    const cells = block.reserve();
    const { kinds, numbers, starts, ends, capacity } = cells;
    const index = block.length;
    const { all, decimal } = this.#columns;
    const point = decimal === undefined ? NO_MARK : MARKS[decimal];
    clearFields(cells, index, ABSENT);
    let blank = true;
    for (let at = 0; at < all.length; at++) {
      const { type, spare } = all[at] as Column;
      const from = row.starts[at] as number;
      const to = row.ends[at] as number;
      const target = this.#targets[at] as number;
      // Without a target this is the whole value's cell, which is written last.
      const cell = target * capacity + index;
      if (from === to) {
        if (!spare) kinds[cell] = NULL;
        continue;
      }
      blank &&= bytes[from] === CONTROL_Z;
      if (type === "text" && row.doubled[at] === 0) {
        kinds[cell] = QUOTED;
        starts[cell] = from - 1;
        ends[cell] = to + 1;
        continue;
      }
      const mark = markOf(type, point);
      const number = mark === undefined ? NaN : readPlainNumber(bytes, from, to, mark);
      if (Number.isNaN(number)) {
        if (!this.#readOther(bytes, at, block)) return false;
      } else if (target > 0) {
        kinds[cell] = NUMBER;
        numbers[cell] = number;
      }
    }
    kinds[index] = ENCODED;
    starts[index] = start;
    ends[index] = row.end;
    return !blank;
  }

  /** Reads a cell by way of its text. */
  #readOther(bytes: Buffer, at: number, block: ColumnBlock): boolean {
    const { starts, ends, doubled } = this.row;
    const text = bytes.toString("utf8", starts[at], ends[at]);
    const cell = doubled[at] === 0 ? text : text.replaceAll('""', '"');
    const value = this.#columns.settledValue(this.#columns.all[at] as Column, cell);
    const target = this.#targets[at] as number;
    if (value !== undefined && target > 0) block.hold(target, value);
    return value !== undefined;
  }

  /** Files that were joined have their header again in the middle. */
  #mayBeHeader(bytes: Buffer): boolean {
    const { starts, ends, doubled } = this.row;
    const start = starts[0] as number;
    const name = this.#firstName;
    if ((ends[0] as number) - start !== name.length) return doubled[0] === 1;
    for (let at = 0; at < name.length; at++) if (bytes[start + at] !== name[at]) return false;
    return true;
  }
}
