import { startOfDay, type WrittenTime } from "./calendar.ts";

const ISO = /^\d{4}-\d\d-\d\d[T ]\d\d:[0-5]\d:[0-5]\d(?:\.\d{1,9})?(?:Z|[+-][01]\d:[0-5]\d)?$/;

const [ZERO, POINT, MINUS, LETTER_Z] = [48, 46, 45, 90];

const pairAt = (text: string, at: number) =>
  (text.charCodeAt(at) - ZERO) * 10 + text.charCodeAt(at + 1) - ZERO;

/** Records come in runs of one day, so the calendar is asked once for each. */
const last = { date: NaN, midnight: NaN };

/** Reads the spelling that machines write, with no strings made on the way. */
export function readIso(text: string): WrittenTime | undefined {
  if (!ISO.test(text)) return undefined;
  const hour = pairAt(text, 11);
  if (hour > 23) return undefined;

  let at = 19;
  let fraction = 0;
  if (text.length > at && text.charCodeAt(at) === POINT) {
    for (let scale = 1e8; ++at < text.length; scale /= 10) {
      const digit = text.charCodeAt(at) - ZERO;
      if (digit < 0 || digit > 9) break;
      fraction += digit * scale;
    }
  }
  const seconds = (hour * 60 + pairAt(text, 14)) * 60 + pairAt(text, 17);
  const millis = Math.floor(fraction / 1e6);
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  return {
    wall: midnightOf(year, pairAt(text, 5), pairAt(text, 8)) + seconds * 1000 + millis,
    nanos: (fraction - millis * 1e6) | 0,
    offset: at < text.length ? offsetAt(text, at) : undefined,
  };
}

/** As `startOfDay`, and quick for the same day as last time. */
export function midnightOf(year: number, month: number, day: number): number {
  const date = (year * 100 + month) * 100 + day;
  if (date !== last.date) {
    last.date = date;
    last.midnight = startOfDay(year, month, day);
  }
  return last.midnight;
}

function offsetAt(text: string, at: number): number {
  const sign = text.charCodeAt(at);
  if (sign === LETTER_Z) return 0;
  const size = (pairAt(text, at + 1) * 60 + pairAt(text, at + 4)) * 60_000;
  return sign === MINUS ? -size : size;
}

/** ISO 8601 in UTC, with as many of its nine decimals as it needs. */
export function writeIso(timestamp: number, nanos = 0): string {
  const text = new Date(timestamp).toISOString();
  if (nanos === 0) return text.replace(".000Z", "Z");
  return text.replace("Z", `${String(nanos).padStart(6, "0").replace(/000$/, "")}Z`);
}
