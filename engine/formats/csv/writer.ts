import type { FileSinkOptions } from "../../../crds/pipeline/connectors/file.ts";
import { stringifyJson } from "../json.ts";
import type { Table } from "../table.ts";

/** What a spreadsheet would run. A negative number is only a number. */
const FORMULA = /^(?!-\d+(\.\d+)?$)(\s*[=+@＝＋－＠-]|[\t\r])/;

/** The lines of a CSV file, the header first. */
export function* csvLines(table: Table, options: FileSinkOptions): Iterable<string> {
  const { separator = ",", escapeFormulas = true } = options;
  // A spreadsheet may split at any of the usual separators, and a formula may follow one.
  const needsQuotes = new RegExp(String.raw`[",;\t\r\n${RegExp.escape(separator)}]|^\s|\s$`);

  function cellOf(value: unknown): string {
    if (value == null) return "";
    let text = textOf(value);
    if (escapeFormulas && typeof value !== "number" && FORMULA.test(text)) text = `'${text}`;
    return needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  const line = (values: readonly unknown[]) => `${values.map(cellOf).join(separator) || '""'}\n`;
  yield line(table.names);
  for (let row = 0; row < table.length; row++) {
    yield line(table.names.map((name) => table.cell(row, name)));
  }
}

function textOf(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  return value instanceof Date ? value.toISOString() : stringifyJson(value);
}
