import type { FileSourceOptions } from "../../../crds/pipeline/connectors/file.ts";
import type { Block } from "../text/encoding.ts";
import { type CsvRow, isBlank, pass, rowAt } from "./rows.ts";

/** A row with something in it, and the line that it starts on. */
export interface NumberedRow extends CsvRow {
  readonly line: number;
}

/** The top of a file, taken apart. */
export interface Top {
  readonly separator: string;
  readonly titles: readonly NumberedRow[];
  readonly header: NumberedRow | undefined;
  /** The rows that types are inferred from. */
  readonly sample: readonly NumberedRow[];
}

export const SAMPLE_ROWS = 1000;
/** The rows in which the separator and the header are looked for. */
const TOP_ROWS = 50;
/** The comma comes last: in a tie, it is the one that is also found inside cells. */
const SEPARATORS = ["\t", ";", "|", ","];
/** The line with which Excel is told the separator. */
const HINT = /^\ufeff?"?sep=(.)"?\r?\n/i;

export function topOf(block: Block, options: FileSourceOptions): Top {
  const { headerLine = 1 } = options;
  const hint = HINT.exec(block.text)?.[1];
  const from = Math.max(headerLine, hint === undefined ? 1 : 2);
  const separator = options.separator ?? hint ?? detectSeparator(block, from);
  const rows = rowsOf(block, separator, from, TOP_ROWS + SAMPLE_ROWS);
  const wanted = [options.key, options.timestamp].filter((name) => name !== undefined);
  const at = options.headerLine ? 0 : findHeader(rows.slice(0, TOP_ROWS), wanted);
  const sample = rows.slice(at + 1, at + 1 + SAMPLE_ROWS);
  return { separator, titles: rows.slice(0, at), header: rows[at], sample };
}

function rowsOf(block: Block, separator: string, from: number, count: number): NumberedRow[] {
  let start = 0;
  for (let line = 1; line < from; line++) {
    start = block.text.indexOf("\n", start) + 1;
    if (start === 0) return [];
  }
  const rows: NumberedRow[] = [];
  const place = { line: from };
  while (rows.length < count) {
    const row = rowAt(block, start, separator, place);
    if (!row) break;
    if (!isBlank(row)) rows.push({ ...row, line: place.line });
    start = row.end;
    pass(place, row);
  }
  return rows;
}

/** The number of cells that most rows have, and how many have it. */
function usualWidth(rows: readonly CsvRow[]): { width: number; count: number } {
  const sound = rows.filter(({ flaw }) => flaw === undefined);
  let best = { width: 1, count: 0 };
  for (const [width, { length: count }] of Map.groupBy(sound, ({ cells }) => cells.length)) {
    if (count > best.count || (count === best.count && width > best.width)) best = { width, count };
  }
  return best;
}

/** The separator that gives the largest share of the rows one width. */
function detectSeparator(block: Block, from: number): string {
  let best = { separator: ",", share: 0 };
  for (const separator of SEPARATORS) {
    const rows = rowsOf(block, separator, from, TOP_ROWS);
    const { width, count } = usualWidth(rows);
    const share = count / rows.length;
    if (width > 1 && share > best.share) best = { separator, share };
  }
  return best.separator;
}

const isName = (cell: string) => !/^[+-]?[\d.,]+$|^\d+[-/.:]\d/.test(cell);

/**
 * The index of the header. Rows above it are titles only if they are clearly not part of the
 * table, since a header that does not fit its rows must be reported.
 */
function findHeader(rows: readonly CsvRow[], wanted: readonly string[]): number {
  const named = rows.findIndex(({ cells }) => wanted.every((name) => cells.includes(name)));
  if (wanted.length > 0 && named >= 0) return named;

  const { width } = usualWidth(rows);
  const isTitle = ({ cells }: CsvRow, index: number) => {
    const filled = cells.filter((cell) => cell !== "").length;
    if (cells[0]?.startsWith("# ") && cells.length !== width) return true;
    if (filled === 1 && cells[0] !== "") return width > 1;
    // A title with a separator in it, or a note such as "Exported,2024-05-01".
    const table = rows.slice(index + 2, index + 4);
    return cells.length < width && table.some((row) => !row.cells.every(isName));
  };
  const first = rows.findIndex((row, index) => !isTitle(row, index));
  const cells = rows[first]?.cells ?? [];
  const fits = cells.length === width && cells.every(isName) && first < rows.length - 1;
  return fits ? first : 0;
}
