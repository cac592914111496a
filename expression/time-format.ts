/** Writes a time by strftime's codes, in English. */
import { spend } from "./meter.ts";
import { remember } from "./remember.ts";
import { zoneOffset } from "./time.ts";

const DAY = 86_400_000;
const LONGEST_FORMAT = 1000;

const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const MONTHS = ["January February March April May June July August"]
  .concat("September October November December")
  .flatMap((names) => names.split(" "));

interface Moment {
  /** Its UTC fields show the local time. */
  readonly local: Date;
  readonly offset: number;
  readonly zone: string;
}

type Writer = (moment: Moment) => string;

/** From 0. */
export const dayOfYear = (local: Date): number =>
  (local.getTime() - new Date(local).setUTCMonth(0, 1)) / DAY;

const isoDay = (local: Date) => local.getUTCDay() || 7;

/** An ISO week belongs to the year of its Thursday. */
const thursday = (local: Date) => new Date(local.getTime() + (4 - isoDay(local)) * DAY);

/** The codes for numbers, with the width to which each is padded. */
const NUMBERS: Partial<Record<string, [number, (local: Date) => number]>> = {
  Y: [4, (local) => local.getUTCFullYear()],
  y: [2, (local) => Math.abs(local.getUTCFullYear()) % 100],
  m: [2, (local) => local.getUTCMonth() + 1],
  d: [2, (local) => local.getUTCDate()],
  e: [2, (local) => local.getUTCDate()],
  j: [3, (local) => dayOfYear(local) + 1],
  H: [2, (local) => local.getUTCHours()],
  I: [2, (local) => local.getUTCHours() % 12 || 12],
  M: [2, (local) => local.getUTCMinutes()],
  S: [2, (local) => local.getUTCSeconds()],
  L: [3, (local) => local.getUTCMilliseconds()],
  f: [6, (local) => local.getUTCMilliseconds() * 1000],
  u: [1, isoDay],
  w: [1, (local) => local.getUTCDay()],
  G: [4, (local) => thursday(local).getUTCFullYear()],
  V: [2, (local) => Math.floor(dayOfYear(thursday(local)) / 7) + 1],
};

function padded(value: number, width: number, filler = "0"): string {
  if (Number.isNaN(value)) throw new Error("this time is too far from today");
  return (value < 0 ? "-" : "") + String(Math.abs(value)).padStart(width, filler);
}

function offsetText(offset: number, separator: string): string {
  const minutes = Math.floor(Math.abs(offset) / 60_000);
  const parts = [Math.floor(minutes / 60), minutes % 60].map((part) => padded(part, 2));
  return (offset < 0 ? "-" : "+") + parts.join(separator);
}

const day: Writer = ({ local }) => DAYS[local.getUTCDay()] ?? "";
const month: Writer = ({ local }) => MONTHS[local.getUTCMonth()] ?? "";

const WORDS: Partial<Record<string, Writer>> = {
  A: day,
  a: (moment) => day(moment).slice(0, 3),
  B: month,
  b: (moment) => month(moment).slice(0, 3),
  p: ({ local }) => (local.getUTCHours() < 12 ? "AM" : "PM"),
  z: ({ offset }) => offsetText(offset, ""),
  ":z": ({ offset }) => offsetText(offset, ":"),
  Z: ({ zone }) => zone,
  s: ({ local, offset }) => padded(Math.floor((local.getTime() - offset) / 1000), 1),
  "%": () => "%",
};

const SHORTHANDS: Partial<Record<string, string>> = { F: "%Y-%m-%d", T: "%H:%M:%S", R: "%H:%M" };

function writers(format: string): Writer[] {
  return Array.from(format.matchAll(/%(-?)(:?.?)|[^%]+/gs)).flatMap(([piece, bare, code]) => {
    if (code === undefined) return () => piece;
    const [number, word, shorthand] = [NUMBERS[code], WORDS[code], SHORTHANDS[code]];
    if (word) return word;
    if (shorthand) return writers(shorthand);
    if (!number) {
      const known = Object.keys({ ...NUMBERS, ...SHORTHANDS, ...WORDS });
      throw new Error(`the format has an unknown code: there are %${known.join(" %")}`);
    }
    const [width, part] = number;
    return ({ local }) => padded(part(local), bare ? 1 : width, code === "e" ? " " : "0");
  });
}

/** Throws if the format is wrong. */
export const timeFormat = remember((format) => {
  if (format.length > LONGEST_FORMAT) {
    throw new Error(`a format may have at most ${LONGEST_FORMAT} characters`);
  }
  if (!format.includes("%"))
    throw new Error("the format has no codes: write one like %Y-%m-%d %H:%M");
  return writers(format);
});

export function formatTime(time: number, format: string, zone: string): string {
  const offset = zone === "UTC" ? 0 : zoneOffset(zone, time);
  const moment = { local: new Date(time + offset), offset, zone };
  spend(format.length);
  return timeFormat(format).reduce((text, write) => text + write(moment), "");
}
