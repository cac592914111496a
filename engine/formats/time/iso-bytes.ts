import type { WrittenTime } from "./calendar.ts";
import { midnightOf } from "./iso.ts";

const [SPACE, PLUS, MINUS, POINT, ZERO, COLON, LETTER_T, LETTER_Z] = [
  32, 43, 45, 46, 48, 58, 84, 90,
];
/** The length of `2024-05-01T12:30:15`. */
const UP_TO_SECONDS = 19;
/** The length of `+02:00`. */
const OFFSET = 6;
/** What two bytes count as if they are not both digits. */
const NO_PAIR = 100;

function pairAt(bytes: Uint8Array, at: number): number {
  const tens = (bytes[at] as number) - ZERO;
  const ones = (bytes[at + 1] as number) - ZERO;
  return tens >>> 0 > 9 || ones >>> 0 > 9 ? NO_PAIR : tens * 10 + ones;
}

/** Reads what `readIso` does from bytes into `time`, and says whether they hold such a time. */
export function readIsoBytes(
  bytes: Uint8Array,
  start: number,
  end: number,
  time: WrittenTime,
): boolean {
  let at = start + UP_TO_SECONDS;
  if (at > end || !hasMarks(bytes, start)) return false;
  time.wall = wallAt(bytes, start);
  time.nanos = 0;
  if (at < end && bytes[at] === POINT) at = addFraction(bytes, at + 1, end, time);
  return !Number.isNaN(time.wall) && readOffset(bytes, at, end, time);
}

const hasMarks = (bytes: Uint8Array, start: number) =>
  bytes[start + 4] === MINUS &&
  bytes[start + 7] === MINUS &&
  (bytes[start + 10] === LETTER_T || bytes[start + 10] === SPACE) &&
  bytes[start + 13] === COLON &&
  bytes[start + 16] === COLON;

/** The time up to its seconds; NaN if there is no such time. */
function wallAt(bytes: Uint8Array, start: number): number {
  const century = pairAt(bytes, start);
  const year = pairAt(bytes, start + 2);
  const month = pairAt(bytes, start + 5);
  const day = pairAt(bytes, start + 8);
  const hour = pairAt(bytes, start + 11);
  const minute = pairAt(bytes, start + 14);
  const second = pairAt(bytes, start + 17);
  if (century > 99 || year > 99 || month > 12 || day > 31) return NaN;
  if (hour > 23 || minute > 59 || second > 59) return NaN;
  return midnightOf(century * 100 + year, month, day) + ((hour * 60 + minute) * 60 + second) * 1000;
}

/** Adds the one to nine decimals at `start` to `time`, and says where they end. */
function addFraction(bytes: Uint8Array, start: number, end: number, time: WrittenTime): number {
  let at = start;
  let millis = 0;
  let nanos = 0;
  for (let digit; at < end && (digit = (bytes[at] as number) - ZERO) >>> 0 <= 9; at++) {
    if (at - start < 3) millis = millis * 10 + digit;
    else nanos = nanos * 10 + digit;
  }
  for (let places = at - start; places < 3; places++) millis *= 10;
  for (let places = at - start; places < 9 && nanos > 0; places++) nanos *= 10;
  time.wall += at === start || at - start > 9 ? NaN : millis;
  time.nanos = nanos;
  return at;
}

function readOffset(bytes: Uint8Array, at: number, end: number, time: WrittenTime): boolean {
  if (end - at !== OFFSET) {
    time.offset = at < end ? 0 : undefined;
    return at === end || (at + 1 === end && bytes[at] === LETTER_Z);
  }
  const sign = bytes[at];
  const hours = pairAt(bytes, at + 1);
  const minutes = pairAt(bytes, at + 4);
  time.offset = (hours * 60 + minutes) * (sign === MINUS ? -60_000 : 60_000);
  return (sign === PLUS || sign === MINUS) && bytes[at + 3] === COLON && hours < 20 && minutes < 60;
}
