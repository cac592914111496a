/** Times as binary formats hold them, as a count since 1970, and as a pipeline has them. */
import { splitNanos } from "./index.ts";
import { readIso, writeIso } from "./iso.ts";

/** The starts of the years 0 and 10000, in nanoseconds. */
const [FIRST, END] = [-62_167_219_200n * 10n ** 9n, 253_402_300_800n * 10n ** 9n];

/** ISO 8601 text in UTC, since a Date would drop the nanoseconds. */
export function isoOf(nanos: bigint): string {
  const stamp = { timestamp: 0, nanos: 0 };
  splitNanos(nanos, stamp);
  return writeIso(stamp.timestamp, stamp.nanos);
}

/** As {@link isoOf}, for a time that {@link nanosOf} can read again. */
export function checkedIsoOf(nanos: bigint): string {
  if (nanos >= FIRST && nanos < END) return isoOf(nanos);
  throw new Error(`a time lies outside the years 0 to 9999, at ${nanos / 10n ** 9n} s from 1970`);
}

/** The time in ISO 8601 text, a Date or epoch milliseconds, if any. Text without a zone is UTC. */
export function nanosOf(value: unknown): bigint | undefined {
  const time = typeof value === "string" ? readIso(value) : undefined;
  const millis = time ? time.wall - (time.offset ?? 0) : value instanceof Date ? +value : value;
  if (typeof millis !== "number" || !Number.isInteger(millis)) return undefined;
  const nanos = BigInt(millis) * 1_000_000n + BigInt(time?.nanos ?? 0);
  return nanos >= FIRST && nanos < END ? nanos : undefined;
}
