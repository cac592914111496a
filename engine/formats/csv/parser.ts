import { nearest } from "../../../validation/nearest.ts";
import { causeOf, listed, quoted } from "../bad-record.ts";
import { Damaged, type ColumnIntake, type Intake, type Reading } from "../reader.ts";
import { rowWeight } from "../table.ts";
import { asLatin1, Block, NOT_UTF8 } from "../text/encoding.ts";
import { type Parsed, type Parser, textFormat, TOO_LARGE } from "../text/reader.ts";
import { Columns, type Layout } from "./columns.ts";
import { type NumberedRow, SAMPLE_ROWS, type Top, topOf } from "./layout.ts";
import { type CsvRow, isBlank, pass, rowAt, type RowPlace } from "./rows.ts";
import { CsvScanner } from "./scanner.ts";

interface CsvPlace extends RowPlace {
  /** Absent until the header has been passed. */
  layout?: Layout;
}

const MOST_COLUMNS = 20_000;

export const csv = textFormat((place, reading) => new CsvParser(place, reading));

class CsvParser implements Parser {
  readonly byLine = true;
  readonly #place: CsvPlace;
  readonly #reading: Reading;
  #columns: Columns | undefined;
  #scanner: CsvScanner | undefined;

  constructor(place: CsvPlace, reading: Reading) {
    this.#place = place;
    this.#reading = reading;
  }

  parse(block: Block, intake: Intake): Parsed {
    const { layout } = this.#place;
    if (!layout) return this.#readTop(block);
    const columns = (this.#columns ??= new Columns(layout, this.#reading));
    for (let length = 0; ;) {
      const row = rowAt(block, length, layout.separator, this.#place);
      if (!row) return { length };
      if (!isBlank(row) && !repeats(row, layout)) {
        const text = block.text.slice(length, row.end);
        const flaw = block.flawed && !text.isWellFormed() ? NOT_UTF8 : flawOf(row, layout);
        const taken = flaw
          ? this.#reject(text, flaw, intake)
          : this.#add(columns, row, text, intake);
        if (!taken) return { length, stop: "refused" };
      }
      length = row.end;
      pass(this.#place, row);
    }
  }

  scan(bytes: Buffer, intake: Intake, into: ColumnIntake): number {
    const place = this.#place;
    if (!place.layout) return 0;
    const { block } = into;
    const columns = (this.#columns ??= new Columns(place.layout, this.#reading));
    const scanner = (this.#scanner ??= new CsvScanner(columns, place.layout, block.projection));
    if (!scanner.suitsFile) return 0;
    const { row } = scanner;
    const lines = bytes.subarray(0, bytes.lastIndexOf("\n") + 1);
    const page = scanner.pageOf(lines);
    let start = 0;
    while (start < lines.length && into.room > 0) {
      const scanned = place.line >= (place.tangledUntil ?? 0) && scanner.scan(lines, start, block);
      if (scanned && into.addScanned(page, place.line, rowWeight(row.units, columns.all.length))) {
        place.line += row.breaks;
        start = row.end;
        continue;
      }
      const line = lines.subarray(start, lines.indexOf("\n", start) + 1);
      // A row that goes on past its first line is left to `parse`, which sees all of it.
      if (this.parse(new Block(line, "more"), intake).length === 0) break;
      start += line.length;
    }
    return start;
  }

  #add(columns: Columns, { cells }: CsvRow, text: string, intake: Intake): boolean {
    let fields;
    try {
      fields = columns.read(cells);
    } catch (error) {
      return this.#reject(text, causeOf(error), intake);
    }
    return intake.add(fields, this.#place.line, rowWeight(text.length, cells.length));
  }

  #reject(text: string, cause: string, intake: Intake): boolean {
    return intake.reject(asLatin1(text).replace(/\r?\n$/, ""), this.#place.line, cause);
  }

  /** Passes the header, once enough of the rows below it are in sight to tell their types. */
  #readTop(block: Block): Parsed {
    const top = topOf(block, this.#reading.options);
    const { separator, titles, header, sample } = top;
    if (!isEnough(top, block.after)) return { length: 0 };
    if (!header) return { length: 0, stop: withoutHeader(block, this.#reading) };
    const flaw = headerFlaw(header, this.#reading);
    if (flaw !== undefined) return { length: 0, stop: new Damaged(flaw, header.line) };
    if (titles[0]) {
      this.#reading.warn(
        `taking line ${header.line} as the header, and what is above it as a title: set headerLine to be sure`,
      );
    }

    const layout = { separator, header: namesOf(header), headerLine: header.line };
    this.#columns = new Columns(layout, this.#reading);
    this.#columns.infer(sample.filter((row) => !flawOf(row, layout) && !repeats(row, layout)));
    this.#place.layout = layout;
    this.#place.line = header.line + header.breaks;
    return { length: header.end };
  }
}

function isEnough({ header, sample }: Top, after: Block["after"]): boolean {
  if (after === "more") return sample.length >= SAMPLE_ROWS;
  if (after !== "unwritten") return true;
  // In a file that is being written, the first line may yet turn out to be a title.
  const [first, second] = sample;
  return (
    second !== undefined ||
    (first !== undefined && first.cells.length <= (header?.cells.length ?? 0))
  );
}

function withoutHeader({ text, after }: Block, { options }: Reading): Parsed["stop"] {
  if (after === "limit") return new Damaged(`${TOO_LARGE}, and it should be the header`);
  if (after !== "end") return undefined;
  if (options.headerLine === undefined || text.trim() === "") return "end";
  return new Damaged(`the file ends before its header: correct headerLine`, options.headerLine);
}

const namesOf = ({ cells }: CsvRow) => cells.map((cell) => cell.trim());

/** Files that were joined have their header again in the middle. */
function repeats({ cells }: CsvRow, { header }: Layout): boolean {
  if (cells[0] !== header[0] || cells.length < 2 || cells.length !== header.length) return false;
  return cells.every((cell, index) => cell === header[index]);
}

function flawOf({ cells, flaw }: CsvRow, { header, headerLine, separator }: Layout) {
  if (flaw !== undefined || cells.length === header.length) return flaw;
  const count = `${cells.length} ${cells.length === 1 ? "cell" : "cells"}`;
  const cure =
    cells.length < header.length
      ? "add the missing cells"
      : `quote cells that hold ${quoted(separator)}`;
  return `the row has ${count}, but the header on line ${headerLine} has ${header.length}: ${cure}, or set separator or headerLine if those were misjudged`;
}

function headerFlaw(header: NumberedRow, { options }: Reading): string | undefined {
  const names = namesOf(header).filter((name) => name !== "");
  if (header.flaw !== undefined) return header.flaw;
  if (!names.every((name) => name.isWellFormed())) return NOT_UTF8;
  if (header.cells.length > MOST_COLUMNS)
    return `the header has more than the limit of ${MOST_COLUMNS} columns`;

  const datum = names.find((name) => /^-?\d+[.,]\d+$|^\d{4}-\d\d-\d\d/.test(name));
  if (datum !== undefined && options.headerLine === undefined) {
    return `the first row has ${quoted(datum)}, and looks like data: add a header that names the columns, or set headerLine to ${header.line} if this is one`;
  }
  const seen = new Set<string>();
  const twice = names.find((name) => seen.size === seen.add(name).size);
  if (twice !== undefined) return `two columns are called ${quoted(twice)}: rename one`;

  // With partition folders, the key or the time may be in a folder's name.
  const wanted = options.partitionFolders ? [] : [options.key, options.timestamp];
  const missing = wanted.find((name) => name !== undefined && !seen.has(name));
  if (missing === undefined) return undefined;
  const guess = nearest(missing, names);
  const cure =
    guess === undefined ? `the columns are ${listed(names)}` : `the nearest name is "${guess}"`;
  return `there is no column "${missing}": ${cure}`;
}
