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

const NANOSECONDS = {
  ns: 1,
  us: 1e3,
  µs: 1e3,
  μs: 1e3,
  ms: 1e6,
  s: 1e9,
  m: 6e10,
  h: 36e11,
  d: 864e11,
};
const AMOUNT = /(\d{1,19}(?:\.\d{0,19})?|\.\d{1,19})([nuµμm]s|[smhd])/g;
const DURATION = new RegExp(`^[+-]?(?:0|(?:${AMOUNT.source}){1,8})$`);

/** The milliseconds in a duration as CEL writes it, or with days. */
export function toDuration(text: string): number {
  if (!DURATION.test(text)) {
    throw new Error("this is not a duration: write numbers and units, such as 10ms, 1.5h or 7d");
  }
  let total = 0n;
  for (const [, amount = "", unit] of text.matchAll(AMOUNT)) {
    const [whole = "", fraction = ""] = amount.split(".");
    const size = BigInt(NANOSECONDS[unit as keyof typeof NANOSECONDS]);
    total += (BigInt(whole + fraction) * size) / 10n ** BigInt(fraction.length);
  }
  const length = Number(total / 1_000_000n) + Number(total % 1_000_000n) / 1e6;
  if (length > Number.MAX_SAFE_INTEGER) throw new Error("this duration is too long");
  return text.startsWith("-") ? 0 - length : length;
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
