import { knownZone } from "../../validation/cron.ts";
import type { Fields } from "./fields.ts";

const TIME = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?$/;

/** A rule's `timeZone`, which is UTC by default. */
export function readTimeZone(fields: Fields): string {
  return fields.has("timeZone")
    ? fields.parsed("timeZone", knownZone, "is not a time zone: write one like Europe/Berlin")
    : "UTC";
}

/** Reads one end of a period, in milliseconds. A day with no time belongs to the period whole. */
export function readTime(fields: Fields, end: "from" | "until"): number {
  const timeZone = readTimeZone(fields);
  const parse = (text: string) => {
    const [whole, time, offset] = TIME.exec(text) ?? [];
    if (whole === undefined) return undefined;
    try {
      if (offset !== undefined) return Temporal.Instant.from(text).epochMilliseconds;
      const days = time === undefined && end === "until" ? 1 : 0;
      const local = Temporal.PlainDateTime.from(text).add({ days });
      return local.toZonedDateTime(timeZone).epochMilliseconds;
    } catch {
      return undefined;
    }
  };
  return fields.parsed(end, parse, "is not a time: write one like 2026-12-24 or 2026-12-24T18:00");
}
