import { compareText } from "./config-map.ts";

const YEAR = String.raw`(?<!\d)(19\d\d|2\d{3})`;
const TIME = String.raw`(?:[01]\d|2[0-3])[0-5]\d(?:[0-5]\d)?`;
const COMPACT = String.raw`(\d\d)(\d\d)(?:${TIME})?`;
const SEPARATED = String.raw`([-.])(\d\d)\4(\d\d)`;
const DATE = new RegExp(String.raw`${YEAR}(?:${COMPACT}|${SEPARATED})(?!\d)`, "g");

/** The first real calendar date in `text`, and the text after its day. */
function firstDay(text: string): { day: string; rest: string } | undefined {
  for (const match of text.matchAll(DATE)) {
    const [year = "", month = "", day = ""] = [
      match[1],
      match[2] ?? match[5],
      match[3] ?? match[6],
    ];
    const date = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day)));
    if (date.getUTCMonth() !== Number(month) - 1) continue;
    const end = match.index + (match[4] === undefined ? 8 : 10);
    return { day: `${year}-${month}-${day}`, rest: text.slice(end) };
  }
  return undefined;
}

/** The first real calendar date in `text`, as `YYYY-MM-DD`, which sorts as the days do. */
export const findDate = (text: string): string | undefined => firstDay(text)?.day;

export const isDated = (text: string): boolean => firstDay(text) !== undefined;

const TIME_OF_DAY = /^[-_.T]?([01]\d|2[0-3])[-:.]?([0-5]\d)(?:[-:.]?([0-5]\d))?Z?(?![a-z\d])/i;
const COUNTER = /^[-_.]([a-z]*)(\d{1,6})(?![a-z\d])/i;

/** Orders two builds of one day by the time that follows it, or else by a counter, which starts at 0. */
function compareWithinDay(a: string, b: string): number {
  const [first, second] = [a, b].map((rest) => {
    const [, hour, minute = "", second = "00"] = TIME_OF_DAY.exec(rest) ?? [];
    return hour === undefined ? undefined : hour + minute + second;
  });
  if (first !== undefined && second !== undefined) return compareText(first, second);
  const [[, word, count] = [], [, otherWord, otherCount] = []] = [a, b].map(
    (rest) => COUNTER.exec(rest || ".0") ?? undefined,
  );
  return word !== undefined && word === otherWord ? Number(count) - Number(otherCount) : 0;
}

/** Negative if `a` is dated before `b`, and positive if after. Undefined if one has no date. */
export function compareDated(a: string, b: string): number | undefined {
  const [first, second] = [firstDay(a), firstDay(b)];
  if (!first || !second) return undefined;
  return compareText(first.day, second.day) || compareWithinDay(first.rest, second.rest);
}
