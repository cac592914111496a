import { type Duration, parseDuration } from "./duration.ts";

/** A duration, or a whole number of months. It is valid RE2 too. */
export const PERIOD_PATTERN = /^(([0-9]{1,9}(ms|d|h|m|s)){1,5}|[0-9]{1,4}mo)$/;

export const PERIOD_ADVICE = "write a whole number and a unit, such as 90s, 1h30m, 7d or 1mo";

export interface Period {
  readonly unit: "ms" | "mo";
  readonly count: number;
}

/** Reads `90s`, `1mo` or a number of milliseconds; undefined for anything else. */
export function parsePeriod(period: Duration): Period | undefined {
  if (typeof period === "string" && /^\d+mo$/.test(period)) {
    return { unit: "mo", count: parseInt(period) };
  }
  const count = typeof period === "number" ? period : parseDuration(period);
  return count !== undefined && Number.isSafeInteger(count) && count >= 0
    ? { unit: "ms", count }
    : undefined;
}
