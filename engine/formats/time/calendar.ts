export const DAY = 86_400_000;

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );

/** A time as it was written. */
export interface WrittenTime {
  /** What the clock on the wall showed, as if it hung in UTC. NaN if there is no such time. */
  wall: number;
  nanos: number;
  /** Milliseconds ahead of UTC, if the text says. */
  offset: number | undefined;
}

/** The parts of a time as a pattern's groups give them. */
export type TimeParts = Partial<
  Record<
    "year" | "month" | "day" | "hour" | "minute" | "second" | "fraction" | "half" | "zone",
    string
  >
>;

export const ZONE_PATTERN = String.raw`Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?`;

/** Midnight of a date in UTC; NaN if the calendar has no such day. */
export function startOfDay(year: number, month: number, day: number): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}

export function fromParts(parts: TimeParts): WrittenTime {
  const { year = "", month = "", day = "1", fraction = "", zone } = parts;
  const nanos = Number(fraction.slice(0, 9).padEnd(9, "0"));
  const midnight = startOfDay(yearOf(year), monthOf(month), Number(day));
  return {
    wall: midnight + timeOfDay(parts) + Math.floor(nanos / 1e6),
    nanos: nanos % 1e6,
    offset: zone === undefined ? undefined : offsetOf(zone),
  };
}

/** The milliseconds in `+02:00`, `-0530`, `GMT+1` or `Z`; NaN if no zone is that far out. */
export function offsetOf(zone: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /([+-])(\d\d?)(?::?(\d\d))?(?::(\d\d))?$/.exec(zone) ?? [];
  if (Number(hours) > 23 || Number(minutes) > 59) return NaN;
  const size = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
  return sign === "-" ? -size : size;
}

/** Two digits mean 1969 to 2068, as in POSIX. */
function yearOf(text: string): number {
  const year = Number(text);
  return text.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function monthOf(text: string): number {
  if (/^\d/.test(text)) return Number(text);
  return MONTHS.findIndex((name) => name.startsWith(text.toLowerCase())) + 1;
}

function timeOfDay({ hour = "0", minute = "0", second = "0", half }: TimeParts): number {
  let hours = Number(hour);
  if (half !== undefined) hours = hours > 12 ? NaN : (hours % 12) + (/^p/i.test(half) ? 12 : 0);
  // 24:00 and a leap second both run over into the next day.
  const time = ((hours * 60 + Number(minute)) * 60 + Number(second)) * 1000;
  return Number(minute) > 59 || Number(second) > 60 || time > DAY ? NaN : time;
}
