import type { Block } from "../text/encoding.ts";
import type { Place } from "../text/reader.ts";
import { countLines } from "../text/values.ts";

export interface CsvRow {
  /** Unquoted cells are trimmed; quoted ones are exact. */
  readonly cells: string[];
  /** Where the next row starts. */
  readonly end: number;
  /** How many line breaks it takes up. */
  readonly breaks: number;
  /** Set if its quotes are wrong. It then ends with its first line, so that it swallows no others. */
  readonly flaw?: string | undefined;
  /** With a flaw: how many lines further down that came to light. */
  readonly reach?: number;
}

export interface RowPlace extends Place {
  /**
   * Rows that start above this line end with their first one. A row with wrong quotes ran this
   * far, and following each of its lines there again would take quadratic time.
   */
  tangledUntil?: number;
}

/** What is wrong with a row's quotes, and where in the text that shows. */
interface Tangle {
  readonly flaw: string;
  readonly at: number;
}

const UNCLOSED = 'a quote is never closed: end the cell with ", and write a quote inside it as ""';
const STRAY = 'a quoted cell goes on after its closing quote: write a quote inside a cell as ""';

/** The row at `start`, which is at `place`; undefined if its end is not in sight. */
export function rowAt(
  block: Pick<Block, "text" | "after">,
  start: number,
  separator: string,
  place: RowPlace,
): CsvRow | undefined {
  const { text, after } = block;
  const feed = text.indexOf("\n", start);
  if (start >= text.length || (feed < 0 && after !== "end")) return undefined;
  const line = text.slice(start, feed < 0 ? text.length : feed);
  const breaks = feed < 0 ? 0 : 1;
  const end = start + line.length + breaks;
  if (!line.includes('"')) return { cells: plainCells(line, separator), end, breaks };

  const tangled = place.line < (place.tangledUntil ?? 0);
  const view = tangled ? { text: text.slice(0, end), after: "end" as const } : block;
  const row = quotedRow(view, start, separator);
  if (!row || "cells" in row) return row;
  const reach = countLines(text, start, row.at);
  return { cells: plainCells(line, separator), end, breaks, flaw: row.flaw, reach };
}

/** Moves `place` past `row`. */
export function pass(place: RowPlace, { breaks, reach = 0 }: CsvRow): void {
  if (reach > 1) place.tangledUntil = place.line + reach;
  place.line += breaks;
}

/** Whether a row holds nothing. DOS programs end a file with a Ctrl-Z. */
export const isBlank = ({ cells }: CsvRow) => cells.every((cell) => cell === "" || cell === "\x1a");

function plainCells(line: string, separator: string): string[] {
  const cells = line.split(separator);
  for (let index = 0; index < cells.length; index++) cells[index] = cells[index]?.trim() ?? "";
  return cells;
}

function quotedRow(
  { text, after }: Pick<Block, "text" | "after">,
  start: number,
  separator: string,
): CsvRow | Tangle | undefined {
  const noMoreInSight = after === "end" || (after === "limit" && start === 0);
  const unclosed = (at: number) => (noMoreInSight ? { flaw: UNCLOSED, at } : undefined);
  const cells: string[] = [];
  for (let at = start; ; at++) {
    let end = endOfCell(text, at, separator);
    let cell = text.slice(at, end).trim();
    if (cell.startsWith('"')) {
      const open = text.indexOf('"', at);
      const close = closingQuote(text, open);
      if (close < 0) return unclosed(open);
      end = endOfCell(text, close + 1, separator);
      if (text.slice(close + 1, end).trim() !== "") return { flaw: STRAY, at: close };
      cell = text.slice(open + 1, close).replaceAll('""', '"');
    }
    cells.push(cell);
    at = end;
    if (text[at] === separator) continue;
    if (at === text.length && after !== "end") return unclosed(at);
    end = Math.min(at + 1, text.length);
    return { cells, end, breaks: countLines(text, start, end) };
  }
}

function endOfCell(text: string, start: number, separator: string): number {
  let at = start;
  while (at < text.length && text[at] !== separator && text[at] !== "\n") at++;
  return at;
}

function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}
