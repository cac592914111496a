import { DURATION_ADVICE, parseDuration } from "../validation/duration.ts";
import { remember } from "./remember.ts";
import { isNumeric, mismatch } from "./values.ts";

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

function parseTime(text: string): number {
  const [, day = "", time = "00:00", zone = "Z"] = ISO_TIME.exec(text) ?? [];
  // Date.parse would turn 30 February into a day in March.
  const real = (new Date(day).toJSON() as string | null)?.startsWith(day);
  return real ? Date.parse(`${day}T${time}${zone}`) : NaN;
}

/** A time in epoch milliseconds, from those, from a date or from ISO 8601 text. */
export function toTime(value: unknown): number {
  if (typeof value !== "string" && !isNumeric(value) && !(value instanceof Date)) {
    throw mismatch("a time function", value);
  }
  const time = new Date(typeof value === "string" ? parseTime(value) : Number(value)).getTime();
  if (!Number.isNaN(time)) return time;
  throw new Error("this is not a time: give epoch milliseconds, or text like 2026-01-31T12:00:00Z");
}

export function toDuration(text: string): number {
  const duration = parseDuration(text);
  if (duration === undefined) throw new Error(`this is not a duration: ${DURATION_ADVICE}`);
  return duration;
}

export const TIME_ZONE_ADVICE = "is not a time zone: write a name such as Europe/Berlin or UTC";

/** Throws if there is no such zone. */
export const zoneFormat = remember((timeZone) => {
  try {
    return new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  } catch {
    throw new Error(`"${timeZone}" ${TIME_ZONE_ADVICE}`);
  }
});

/** How many milliseconds the clocks of a zone are ahead of UTC at `time`. */
export function zoneOffset(timeZone: string, time: number): number {
  const [, sign = "+", hours = 0, minutes = 0, seconds = 0] =
    /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(zoneFormat(timeZone).format(time)) ?? [];
  return Number(`${sign}1000`) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

/** CEL's accessors, each of a Date whose UTC fields show the local time. */
export const TIME_PARTS: Record<string, (local: Date) => number> = {
  getFullYear: (local) => local.getUTCFullYear(),
  getMonth: (local) => local.getUTCMonth(),
  getDate: (local) => local.getUTCDate(),
  getDayOfMonth: (local) => local.getUTCDate() - 1,
  getDayOfWeek: (local) => local.getUTCDay(),
  getDayOfYear: (local) => (local.getTime() - new Date(local).setUTCMonth(0, 1)) / 86_400_000,
  getHours: (local) => local.getUTCHours(),
  getMinutes: (local) => local.getUTCMinutes(),
  getSeconds: (local) => local.getUTCSeconds(),
  getMilliseconds: (local) => local.getUTCMilliseconds(),
};
