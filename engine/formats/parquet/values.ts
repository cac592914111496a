import type { ParquetParsers, SchemaElement } from "hyparquet";
import { isMap } from "../../../expression/values.ts";
import { narrow, readSigned } from "../decimal.ts";
import { readJson } from "../read-json.ts";
import { DAY } from "../time/calendar.ts";
import { writeIso } from "../time/iso.ts";
import { isoOf } from "../time/nanos.ts";

export interface ColumnReader {
  readonly name: string;
  /** Makes a decoded cell into a value as JSON would give it. */
  readonly read: (cell: unknown) => unknown;
}

const decoder = new TextDecoder();

/** Times become ISO 8601 text, since a Date would drop their nanoseconds. */
export const parsers: Partial<ParquetParsers> = {
  timestampFromMilliseconds: (count) => isoOf(count * 1_000_000n),
  timestampFromMicroseconds: (count) => isoOf(count * 1000n),
  timestampFromNanoseconds: isoOf,
  dateFromDays: (days) => writeIso(days * DAY).replace(/T.*/, ""),
  jsonFromBytes: (bytes) => readJson(decoder.decode(bytes), ""),
};

/** How to read a top-level column. It may change `element`, to steer the library's decoding. */
export function columnReader(element: SchemaElement): ColumnReader {
  const { name, logical_type: logical } = element;
  const decimal = logical?.type === "DECIMAL" ? logical : undefined;
  if ((element.converted_type === "DECIMAL" || decimal) && !(element.scale ?? decimal?.scale)) {
    // Warehouses export their integers so, and the library would round them to doubles.
    delete element.converted_type;
    delete element.logical_type;
    return { name, read: (cell) => plain(cell instanceof Uint8Array ? readSigned(cell) : cell) };
  }
  if (logical?.type === "TIMESTAMP" && !logical.isAdjustedToUTC) {
    // A wall-clock time names no zone, which leaves it to the source's timeZone.
    return { name, read: (cell) => (typeof cell === "string" ? cell.slice(0, -1) : null) };
  }
  return { name, read: plain };
}

function plain(cell: unknown): unknown {
  if (typeof cell === "bigint") return narrow(cell);
  if (typeof cell !== "object") return cell ?? null;
  if (Array.isArray(cell)) return cell.map(plain);
  if (!isMap(cell)) return cell;
  return Object.fromEntries(Object.entries(cell).map(([name, part]) => [name, plain(part)]));
}
