import type { FileSourceOptions } from "../../../crds/pipeline/connectors/file.ts";
import { BadRecord, quoted } from "../bad-record.ts";
import type { Fields } from "../fields.ts";
import { isCompactDate } from "../time/spellings.ts";
import type { Reading } from "../reader.ts";
import type { NumberedRow } from "./layout.ts";
import {
  type Decimal,
  isCode,
  PLAIN_DECIMAL,
  PLAIN_INTEGER,
  readNumber,
  styleOf,
} from "./numbers.ts";

type ColumnType = NonNullable<FileSourceOptions["types"]>[string];

/** What is known of one file. It is stored with the file's bookmark. */
export interface Layout {
  readonly separator: string;
  /** The header's cells. A column without a name has an empty one. */
  readonly header: readonly string[];
  readonly headerLine: number;
  /** Absent until a cell shows it. */
  decimal?: Decimal | undefined;
}

export interface Column {
  readonly name: string;
  /** A column that has no name is left out while it is empty, as spreadsheets save spare ones. */
  readonly spare: boolean;
  /** True if the settings give the type. */
  readonly given: boolean;
  /** Absent until the column has had a value. */
  type: ColumnType | undefined;
}

/** A column keeps its type from file to file, so types are in the source's state under this. */
const PREFIX = "column:";
const BOOLEAN = /^(true|false)$/i;

/** Turns the cells of one file into typed fields. */
export class Columns {
  readonly all: readonly Column[];
  readonly #layout: Layout;
  readonly #reading: Reading;
  /** Copying this makes each row's fields at once, and makes `__proto__` a field like any other. */
  readonly #blank: Fields;

  constructor(layout: Layout, reading: Reading) {
    this.#layout = layout;
    this.#reading = reading;
    const { types = {}, key } = reading.options;
    const titles = new Set(layout.header);
    this.all = layout.header.map((title, index) => {
      let name = title || `column${index + 1}`;
      while (title === "" && titles.has(name)) name += "_";
      const declared = Object.hasOwn(types, name) ? types[name] : undefined;
      const given = name === key || name === "_key" ? "text" : declared;
      const type = given ?? (reading.state.get(PREFIX + name) as ColumnType | undefined);
      return { name, spare: title === "", given: given !== undefined, type };
    });
    const named = this.all.filter(({ spare }) => !spare);
    this.#blank = Object.fromEntries(named.map(({ name }) => [name, null]));
  }

  /** Settles the file's decimal mark, and the types that are still open. */
  infer(sample: readonly NumberedRow[]): void {
    const values = this.all.map((_column, index) =>
      sample.map(({ cells }) => cells[index]?.trim() ?? "").filter((cell) => cell !== ""),
    );
    const styles = values.filter((_, at) => this.all[at]?.type !== "text").map(styleOf);
    this.#layout.decimal = (["point", "comma"] as const).find((style) => styles.includes(style));
    for (const [index, column] of this.all.entries()) {
      const cells = values[index] ?? [];
      if (column.type === undefined && cells.length > 0) this.#settle(column, cells);
    }
  }

  /** Throws a {@link BadRecord} for a cell that does not fit its column. */
  read(cells: readonly string[]): Fields {
    const fields = { ...this.#blank };
    let index = 0;
    for (const column of this.all) {
      const cell = cells[index++] ?? "";
      if (cell !== "")
        fields[column.name] = column.type === "text" ? cell : this.#value(column, cell);
    }
    return fields;
  }

  /**
   * What `read` makes of a cell that is not empty, if reading it settles nothing, and nothing that
   * is settled later can change that. Otherwise undefined, as it is for a cell that does not fit.
   */
  settledValue(column: Column, cell: string): unknown {
    if (column.type === undefined) return undefined;
    if (column.type === "text") return cell;
    if (column.type !== "boolean" && this.decimal === undefined && !/^-?\d+$/.test(cell))
      return undefined;
    try {
      return this.#value(column, cell);
    } catch (error) {
      if (error instanceof BadRecord) return undefined;
      throw error;
    }
  }

  get decimal(): Decimal | undefined {
    return this.#reading.options.decimal ?? this.#layout.decimal;
  }

  #settle(column: Column, cells: readonly string[]): void {
    const decimal = this.decimal ?? styleOf(cells) ?? "point";
    const others = cells.filter((cell) => isCode(cell) || readNumber(cell, decimal) === undefined);
    if (others.length === 0) column.type = this.#isWrittenTime(column, cells) ? "text" : "number";
    else column.type = cells.every((cell) => BOOLEAN.test(cell)) ? "boolean" : "text";
    this.#reading.state.set(PREFIX + column.name, column.type);

    const odd = others.find((cell) => !isCode(cell));
    if (odd === undefined || others.length * 2 > cells.length) return;
    this.#reading.warn(
      `column "${column.name}" is text, because of cells such as ${quoted(odd)}: if it holds numbers, say so in types`,
    );
  }

  /** Digits that the timestamp needs as they were written: a date, or nanoseconds as decimals. */
  #isWrittenTime({ name }: Column, cells: readonly string[]): boolean {
    const { timestamp, timestampFormat, timestampUnit } = this.#reading.options;
    if (name !== timestamp) return false;
    if (timestampFormat !== undefined || cells.some((cell) => /^\d{10,}\.\d{6,}$/.test(cell)))
      return true;
    return timestampUnit === undefined && cells.every(isCompactDate);
  }

  #value(column: Column, padded: string): unknown {
    if (column.type === "number") {
      const plain = this.decimal === "point" ? PLAIN_DECIMAL : PLAIN_INTEGER;
      if (plain.test(padded)) return Number(padded);
    }
    const cell = padded.trim();
    if (cell === "") return null;
    if (column.type === undefined) this.#settle(column, [cell]);
    if (column.type === "text") return padded;
    const value = column.type === "boolean" ? readBoolean(cell) : this.#number(column, cell);
    if (value !== undefined) return value;
    const kind = { boolean: "true or false", integer: "an integer", number: "a number" }[
      column.type ?? "number"
    ];
    throw new BadRecord(
      `${quoted(cell)} in column "${column.name}" is not ${kind}: mend the cell, or give the column another type in types`,
    );
  }

  #number(column: Column, cell: string): number | bigint | undefined {
    if (!column.given && isCode(cell)) return undefined;
    if (this.decimal === undefined) this.#layout.decimal = styleOf([cell]);
    const value = readNumber(cell, this.decimal ?? "point");
    // 1.234 is taken as it stands, unless semicolons hint at a country that groups with points.
    const doubtful = cell.includes(",") || (cell.includes(".") && this.#layout.separator === ";");
    if (value !== undefined && this.decimal === undefined && doubtful) {
      throw new BadRecord(
        `${quoted(cell)} in column "${column.name}" may have decimals or thousands: set decimal to point or comma`,
      );
    }
    const broken =
      column.type === "integer" && typeof value === "number" && !Number.isInteger(value);
    return broken ? undefined : value;
  }
}

function readBoolean(cell: string): boolean | undefined {
  if (/^(true|yes|1)$/i.test(cell)) return true;
  return /^(false|no|0)$/i.test(cell) ? false : undefined;
}
