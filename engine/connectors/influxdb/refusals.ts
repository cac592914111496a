/** A server that refuses some lines of a request seldom says which. These find them in few tries. */
import type { Line } from "./lines.ts";

const ABOUT_LINES =
  /partial write|pars(e|ing)|line protocol|conflict|retention p|line \d|invalid (field|tag|column)|schema/i;
const CONFLICT = /input field "(.*?)" on measurement ".*?" is type (float|integer|string|boolean)/;
const WRITTEN_AS: Record<string, string> = {
  float: "[-\\d][\\d.e+-]*[, ]",
  integer: "-?\\d+i",
  string: '"',
  boolean: "[tf]",
};

/** Whether the lines are to blame for an answer, and not the request around them. */
export function blamesLines(status: number, reason: string): boolean {
  // InfluxDB 3 answers these with the statuses that it has for lines.
  if (/new database would exceed limit|^db name /.test(reason)) return false;
  return status === 413 || status === 422 || (status === 400 && ABOUT_LINES.test(reason));
}

/** The line numbers that InfluxDB 3 gives. */
function numbersIn(body: string): Set<number> {
  return new Set(Array.from(body.matchAll(/"line_number":\s*(\d+)/g), ([, at]) => Number(at)));
}

/** Whether the answer says that every one of `count` lines is at fault. */
export function blamesAll(body: string, count: number): boolean {
  const dropped = [...body.matchAll(/\bdropped=(\d+)/g)].at(-1)?.[1];
  return count === 1 || Number(dropped) === count || numbersIn(body).size === count;
}

function suspicion(
  lines: readonly Line[],
  body: string,
  reason: string,
): (line: Line, index: number) => boolean {
  const [, field, type = ""] = CONFLICT.exec(reason) ?? [];
  if (field !== undefined) {
    const name = RegExp.escape(field.replace(/[ ,=]/g, "\\$&"));
    const pattern = new RegExp(`[ ,]${name}=${WRITTEN_AS[type] ?? ""}`);
    // A line that matches may be good. Of two writes to one point the later wins, so they stay together.
    const points = new Set(lines.filter(({ text }) => pattern.test(text)).map(pointOf));
    return (line) => points.has(pointOf(line));
  }
  const numbers = numbersIn(body);
  return (_line, index) => numbers.has(index + 1);
}

/** A line's series and time. */
function pointOf({ text }: Line): string {
  return text.slice(0, text.search(/(?<!\\) /)) + text.slice(text.lastIndexOf(" "));
}

/**
 * Two smaller requests to send in place of one: the lines that the answer hints at and the rest, or
 * else the older and the newer half. A hint is never trusted, since both parts are sent again.
 */
export function split(lines: readonly Line[], body: string, reason: string): (readonly Line[])[] {
  const suspect = suspicion(lines, body, reason);
  const { rest, suspects } = Object.groupBy(lines, (line, index) =>
    suspect(line, index) ? "suspects" : "rest",
  );
  if (rest && suspects) return [rest, suspects];
  const inOrder = lines.toSorted((a, b) => a.timestamp - b.timestamp);
  return [inOrder.slice(0, lines.length >> 1), inOrder.slice(lines.length >> 1)];
}
