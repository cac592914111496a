import type { ParquetParsers, SchemaElement } from "hyparquet";
import { isMap } from "../../../expression/values.ts";
import { readJson } from "../read-json.ts";
import { DAY } from "../time/calendar.ts";
import { splitNanos } from "../time/index.ts";
import { writeIso } from "../time/iso.ts";

export interface ColumnReader {
  readonly name: string;
  /** Makes a decoded cell into a value as JSON would give it. */
  readonly read: (cell: unknown) => unknown;
}

const decoder = new TextDecoder();

function isoOf(nanos: bigint): string {
  const stamp = { timestamp: 0, nanos: 0 };
  splitNanos(nanos, stamp);
  return writeIso(stamp.timestamp, stamp.nanos);
}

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
    return { name, read: (cell) => plain(cell instanceof Uint8Array ? signed(cell) : cell) };
  }
  if (logical?.type === "TIMESTAMP" && !logical.isAdjustedToUTC) {
    // A wall-clock time names no zone, which leaves it to the source's timeZone.
    return { name, read: (cell) => (typeof cell === "string" ? cell.slice(0, -1) : null) };
  }
  return { name, read: plain };
}

function signed(bytes: Uint8Array): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${Buffer.from(bytes).toString("hex")}`));
}

function plain(cell: unknown): unknown {
  if (typeof cell === "bigint") {
    const number = Number(cell);
    return Number.isSafeInteger(number) ? number : cell;
  }
  if (typeof cell !== "object") return cell ?? null;
  if (Array.isArray(cell)) return cell.map(plain);
  if (!isMap(cell)) return cell;
  return Object.fromEntries(Object.entries(cell).map(([name, part]) => [name, plain(part)]));
}
