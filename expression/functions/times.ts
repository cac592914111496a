import { toDuration, toTime, zoneFormat, zoneOffset } from "../time.ts";
import { dayOfYear, formatTime, timeFormat } from "../time-format.ts";
import { DURATION, NUMBER, TEXT, TIME, type Type } from "../types.ts";
import { type Call, costly, define, finite, numeric, text } from "./builtin.ts";

/** CEL's accessors, each of a Date whose UTC fields show the local time. */
const PARTS: Record<string, (local: Date) => number> = {
  getFullYear: (local) => local.getUTCFullYear(),
  getMonth: (local) => local.getUTCMonth(),
  getDate: (local) => local.getUTCDate(),
  getDayOfMonth: (local) => local.getUTCDate() - 1,
  getDayOfWeek: (local) => local.getUTCDay(),
  getDayOfYear: dayOfYear,
  getHours: (local) => local.getUTCHours(),
  getMinutes: (local) => local.getUTCMinutes(),
  getSeconds: (local) => local.getUTCSeconds(),
  getMilliseconds: (local) => local.getUTCMilliseconds(),
};

/** The parts whose range is often mistaken, as by a test for month 12 or day 7. */
const RANGES: Partial<Record<string, [number, number]>> = {
  getMonth: [0, 11],
  getDate: [1, 31],
  getDayOfMonth: [0, 30],
  getDayOfWeek: [0, 6],
  getHours: [0, 23],
  getMinutes: [0, 59],
  getSeconds: [0, 59],
};

/** Of a duration they give its whole length in their unit, but for the milliseconds. */
const DURATION_PARTS: Partial<Record<string, (length: number) => number>> = {
  getHours: (length) => length / 3_600_000,
  getMinutes: (length) => length / 60_000,
  getSeconds: (length) => length / 1000,
  getMilliseconds: (length) => length % 1000,
};

/** CEL lets an offset from UTC go without its plus sign. */
const zoneName = (zone: unknown) => text(zone).replace(/^(?=\d\d:\d\d$)/, "+");

const checkZone = (zone: string) => zoneFormat(zoneName(zone));

const accessors = Object.entries(PARTS).map(([name, part]) => {
  const ofTime: Call = (value, zone) => {
    const time = toTime(value);
    return finite(
      part(new Date(time + (zone === undefined ? 0 : zoneOffset(zoneName(zone), time)))),
    );
  };
  const overload = (type?: Type, zone?: Type): Call | undefined => {
    const ofDuration = type?.measure === "duration" && !zone && DURATION_PARTS[name];
    return ofDuration ? (value) => Math.trunc(ofDuration(Number(numeric(value)))) + 0 : undefined;
  };
  const gives = (type?: Type, zone?: Type) =>
    overload(type, zone) ? NUMBER : { ...NUMBER, range: RANGES[name] };
  const first = name in DURATION_PARTS ? "time or duration" : "time";
  return define(`${name}(time[, zone])`, gives, ofTime, {
    first,
    overload,
    checks: { 1: checkZone },
  });
});

const format: Call = (time, codes, zone = "UTC") =>
  formatTime(toTime(time), text(codes), zoneName(zone));

export const TIMES = [
  define("timestamp(time)", TIME, toTime, { first: "time" }),
  define("duration(text)", DURATION, (value) => toDuration(text(value))),
  define("isoTime(time)", TEXT, (value) => new Date(toTime(value)).toISOString(), {
    first: "time",
  }),
  define("formatTime(time, format[, zone])", TEXT, format, {
    costly,
    first: "time",
    checks: { 1: timeFormat, 2: checkZone },
  }),
  ...accessors,
];
