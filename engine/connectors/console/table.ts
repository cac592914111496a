import { styleText } from "node:util";
import { isMap } from "../../../expression/values.ts";
import type { Environment } from "../../context.ts";
import { stringifyJson } from "../../formats/json.ts";
import type { StreamRecord } from "../../record.ts";
import type { Fields } from "../../formats/fields.ts";
import { writeIso } from "../../formats/time/iso.ts";

type Screen = Pick<Environment["stdout"], "isTTY" | "columns" | "rows">;

interface Column {
  readonly title: string;
  width: number;
  readonly numeric: boolean;
}

/** A longer cell pushes its neighbours aside, so that it does not widen every other row. */
const WIDEST_COLUMN = 40;
/** Past this many, the table starts afresh with the columns of the record in hand. */
const MOST_COLUMNS = 100;

/**
 * A table that grows at its foot. The header comes again when the columns change; on a terminal,
 * also before it would scroll out of sight, and there each row is cut to one line.
 */
export class Table {
  readonly #screen: Screen;
  readonly #envelope: boolean;
  readonly #columns = new Map<string, Column>();
  #header = "";
  #sinceHeader = 0;

  constructor(screen: Screen, envelope: boolean) {
    this.#screen = screen;
    this.#envelope = envelope;
  }

  /** The text that shows `records` below what was shown before. */
  add(records: readonly StreamRecord[]): string {
    let text = "";
    let rows: Map<string, string>[] = [];
    for (const record of records) {
      if (this.#columns.size > MOST_COLUMNS) {
        text += this.#show(rows);
        rows = [];
        this.#columns.clear();
      }
      rows.push(this.#measure(record));
    }
    return text + this.#show(rows);
  }

  #measure(record: StreamRecord): Map<string, string> {
    const row = new Map<string, string>();
    for (const [id, value] of cellsOf(record, this.#envelope)) {
      const text = textOf(value);
      let column = this.#columns.get(id);
      if (!column) {
        const title = printable(id.replace(/^\./, ""));
        const numeric = typeof value === "number" || typeof value === "bigint";
        this.#columns.set(id, (column = { title, width: title.length, numeric }));
      }
      column.width = Math.max(column.width, Math.min(text.length, WIDEST_COLUMN));
      row.set(id, text);
    }
    return row;
  }

  #show(rows: readonly Map<string, string>[]): string {
    const { isTTY, rows: height } = this.#screen;
    const screenful = isTTY && height ? Math.max(height - 3, 5) : Infinity;
    const header = this.#line((_id, { title }) => title);
    let text = "";
    for (const row of rows) {
      if (header !== this.#header || this.#sinceHeader >= screenful) {
        text += `${isTTY ? styleText("bold", header) : header}\n`;
        this.#header = header;
        this.#sinceHeader = 0;
      }
      text += `${this.#line((id) => row.get(id) ?? "")}\n`;
      this.#sinceHeader++;
    }
    return text;
  }

  #line(cell: (id: string, column: Column) => string): string {
    const cells = [...this.#columns].map(([id, column]) =>
      cell(id, column)[column.numeric ? "padStart" : "padEnd"](column.width),
    );
    const line = cells.join("  ").trimEnd();
    const { isTTY, columns: width } = this.#screen;
    return isTTY && width && line.length > width ? `${line.slice(0, width - 1)}…` : line;
  }
}

/** A field's id starts with a dot, which keeps one called `key` apart from the record's key. */
function cellsOf(record: StreamRecord, envelope: boolean): [id: string, value: unknown][] {
  const fields = isMap(record.value) ? record.value : { value: record.value };
  const bounds = windowBounds(fields, record.timestamp);
  const cells = Object.entries({ ...fields, ...bounds }).map(([name, value]): [string, unknown] => [
    `.${name}`,
    value,
  ]);
  if (envelope && !bounds) cells.unshift(["timestamp", writeIso(record.timestamp, record.nanos)]);
  if (envelope) cells.unshift(["key", record.key]);
  return cells;
}

/** A window's result is stamped with its start or its end. People want to read those as times. */
function windowBounds({ start, end }: Fields, timestamp: number): Fields | undefined {
  if (typeof start !== "number" || typeof end !== "number") return undefined;
  if (timestamp !== start && timestamp !== end) return undefined;
  if (Number.isNaN(new Date(start).getTime() + new Date(end).getTime())) return undefined;
  return { start: writeIso(start), end: writeIso(end) };
}

function textOf(value: unknown): string {
  if (value == null) return "";
  if (typeof value === "number") {
    return String(Number(Math.abs(value) < 1 ? value.toPrecision(4) : value.toFixed(4)));
  }
  return printable(typeof value === "string" ? value : stringifyJson(value));
}

/** Control characters in data must neither break a row nor command the terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) =>
    character === "\n" ? "\\n" : `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}
