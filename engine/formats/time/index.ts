import type { RecordFields } from "../../../crds/pipeline/connectors/record-fields.ts";
import { BadRecord, quoted } from "../bad-record.ts";
import type { WrittenTime } from "./calendar.ts";
import { readIso } from "./iso.ts";
import { readIsoBytes } from "./iso-bytes.ts";
import { formatted, isCompactDate, yearFirst } from "./spellings.ts";
import { wallClock } from "./zone.ts";

/** The part of a record that holds its time. */
export interface Stamp {
  timestamp: number | undefined;
  nanos: number;
}

/** Sets `stamp` to the time that `raw` stands for, or throws a {@link BadRecord}. */
export type TimeReader = (raw: unknown, stamp: Stamp) => void;

type Unit = NonNullable<RecordFields["timestampUnit"]>;

/** The decimal places between each unit and a nanosecond. */
const PLACES: Record<Unit, number> = { s: 9, ms: 6, us: 3, ns: 0 };
/** The start of the year 10000. A count beyond it is surely in another unit. */
const LAST_TIME = 253_402_300_800_000;
const LONGEST_TEXT = 100;
const DECIMAL = /^(-?\d+)(?:\.(\d+))?$/;

export function timeReader({ timestampUnit, timestampFormat, timeZone }: RecordFields): TimeReader {
  const unit = timestampUnit ?? "ms";
  const toInstant = timeZone === undefined ? undefined : wallClock(timeZone);
  const custom = timestampFormat === undefined ? undefined : formatted(timestampFormat);

  function place(time: WrittenTime, raw: unknown, stamp: Stamp): void {
    const { wall, offset } = time;
    if (Number.isNaN(wall) || Number.isNaN(offset)) {
      throw new BadRecord(`the timestamp ${quoted(raw)} is not a time that the calendar has`);
    }
    stamp.timestamp = offset === undefined && toInstant ? toInstant(wall) : wall - (offset ?? 0);
    stamp.nanos = time.nanos;
  }

  function readAny(raw: unknown, stamp: Stamp): void {
    const text = textOf(raw);
    const isDate = typeof raw === "string" && !timestampUnit && isCompactDate(text);
    const isCount = DECIMAL.test(text) && !isDate;
    if (isCount && !custom) {
      readCount(text, unit, stamp);
      return;
    }
    const time = custom?.(text) ?? (isCount ? undefined : yearFirst(text));
    if (!time)
      throw new BadRecord(`the timestamp ${quoted(raw)} ${adviceOn(text, timestampFormat)}`);
    place(time, raw, stamp);
  }

  if (custom) return readAny;
  const scale = scaleOf({ timestampUnit });
  return (raw, stamp) => {
    const time = typeof raw === "string" ? readIso(raw) : undefined;
    const scaled = typeof raw === "number" ? scaledTime(raw, scale) : NaN;
    if (time) {
      place(time, raw, stamp);
    } else if (Number.isNaN(scaled)) {
      readAny(raw, stamp);
    } else {
      stamp.timestamp = scaled;
      stamp.nanos = 0;
    }
  };
}

/** The milliseconds in one unit of a time that is a number; NaN if {@link scaledTime} cannot read it. */
export function scaleOf({ timestampUnit = "ms", timestampFormat }: RecordFields): number {
  return timestampFormat === undefined ? { s: 1000, ms: 1, us: NaN, ns: NaN }[timestampUnit] : NaN;
}

/** Whole seconds and milliseconds need no bigint. NaN leaves any other count to a {@link TimeReader}. */
export function scaledTime(count: number, scale: number): number {
  const time = count * scale;
  return Math.floor(count) === count && Math.abs(time) < LAST_TIME ? time : NaN;
}

/**
 * Sets `stamp` from the text between `start` and `end`, and gives true, if that is a time in the
 * spelling that machines write. Any other text is left to the {@link TimeReader}.
 */
export type IsoByteReader = (
  bytes: Uint8Array,
  start: number,
  end: number,
  stamp: Stamp,
) => boolean;

export function isoByteReader({ timestampFormat, timeZone }: RecordFields): IsoByteReader {
  if (timestampFormat !== undefined) return () => false;
  const toInstant = timeZone === undefined ? undefined : wallClock(timeZone);
  const time: WrittenTime = { wall: NaN, nanos: 0, offset: undefined };
  return (bytes, start, end, stamp) => {
    if (!readIsoBytes(bytes, start, end, time)) return false;
    const { wall, offset } = time;
    stamp.timestamp = offset === undefined && toInstant ? toInstant(wall) : wall - (offset ?? 0);
    stamp.nanos = time.nanos;
    return true;
  };
}

function textOf(raw: unknown): string {
  if (typeof raw === "number" || typeof raw === "bigint") return String(raw);
  if (typeof raw === "string" && raw.length <= LONGEST_TEXT) return raw.trim();
  if (raw instanceof Date && !Number.isNaN(raw.getTime())) return raw.toISOString();
  throw new BadRecord(`the timestamp is ${raw === null ? "empty" : `${quoted(raw)}, not a time`}`);
}

/** Works on the digits, so that no nanosecond is rounded away. */
function readCount(text: string, unit: Unit, stamp: Stamp): void {
  const [whole = "", fraction = ""] = text.split(".");
  const places = PLACES[unit];
  splitNanos(BigInt(whole + fraction.slice(0, places).padEnd(places, "0")), stamp);
  if (Math.abs(stamp.timestamp ?? 0) < LAST_TIME) return;
  throw new BadRecord(
    `the timestamp ${text} is thousands of years away if it counts ${unit}: set timestampUnit to s, ms, us or ns`,
  );
}

/** Sets `stamp` from nanoseconds since 1970. */
export function splitNanos(total: bigint, stamp: Stamp): void {
  const nanos = ((total % 1_000_000n) + 1_000_000n) % 1_000_000n;
  stamp.timestamp = Number((total - nanos) / 1_000_000n);
  stamp.nanos = Number(nanos);
}

function adviceOn(text: string, format: string | undefined): string {
  if (format !== undefined) return `does not match the timestampFormat "${format}"`;
  const [, mark, year, clock] = /^\d\d?([-/.])\d\d?\1(\d{4}|\d\d)\b(.*)/.exec(text) ?? [];
  if (mark === undefined || year === undefined || clock === undefined) {
    return 'is neither a number nor a date with the year first: set timestampFormat, such as "%d %b %Y %H:%M"';
  }
  const time = clock
    .replace(/\d\d?:\d\d/, /[ap]m/i.test(clock) ? "%I:%M" : "%H:%M")
    .replace(/(?<=%M:)\d\d/, "%S")
    .replace(/(?<=%S[.,])\d+/, "%f")
    .replace(/[ap]m/i, "%p")
    .replace(/Z$|[+-]\d\d:?\d\d$/, "%z");
  const rest = `${mark}${year.length === 2 ? "%y" : "%Y"}${time}`;
  return `does not start with the year, and the order of day and month is never guessed: set timestampFormat to "%d${mark}%m${rest}" or "%m${mark}%d${rest}"`;
}
