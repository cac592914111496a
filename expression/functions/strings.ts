import { spend, spendOnText, spendOnWriting } from "../meter.ts";
import { BOOLEAN, listOf, NUMBER, TEXT, type Type } from "../types.ts";
import { costly, define, list, text, whole } from "./builtin.ts";

/** Text that a function is about to go through, which a running meter counts. */
export function scanned(value: unknown): string {
  spendOnText(text(value).length);
  return value as string;
}

function charAt(value: unknown, place: unknown): string {
  const at = whole(place);
  const characters = Array.from(text(value).slice(0, Math.max(0, 2 * at + 2)));
  spendOnText(characters.length);
  if (at >= 0 && at <= characters.length) return characters[at] ?? "";
  throw new Error(`${at} is not within the text: test its size() first`);
}

function substring(value: unknown, start: unknown, end: unknown = text(value).length): string {
  const [from, to] = [whole(start), whole(end)];
  if (from < 0 || from > to || to > text(value).length) {
    throw new Error(`${from} to ${to} is not within the text: test its size() first`);
  }
  return text(value).slice(from, to);
}

function split(value: unknown, separator: unknown, most: unknown = -1): string[] {
  const parts = text(separator) ? text(value).split(text(separator)) : Array.from(text(value));
  spend(parts.length);
  const count = whole(most);
  if (count < 0 || parts.length <= count) return parts;
  if (count === 0) return [];
  return [...parts.slice(0, count - 1), parts.slice(count - 1).join(text(separator))];
}

function replace(value: unknown, old: unknown, next: unknown, most: unknown = -1): string {
  let left = whole(most);
  // Empty text is found between characters, and never inside one.
  return text(value).replaceAll(text(old) || /(?:)/gu, (found) => {
    spend(1 + (text(next).length >> 3));
    if (left === 0) return found;
    left--;
    return text(next);
  });
}

function join(items: unknown, separator: unknown = ""): string {
  const [parts, between] = [list(items).map(text), text(separator)];
  spendOnText(parts.reduce((length, part) => length + part.length + between.length, 0));
  return parts.join(between);
}

const CONTROLS = "\x07\b\t\n\v\f\r";

function quote(value: unknown): string {
  const escaped = scanned(value).replace(/[\p{Cc}\p{Cs}"\\]/gu, (found) => {
    spendOnWriting();
    if (CONTROLS.includes(found)) return `\\${"abtnvfr".charAt(CONTROLS.indexOf(found))}`;
    if (found === '"' || found === "\\") return `\\${found}`;
    return found >= "\ud800" ? "\ufffd" : found;
  });
  return `"${escaped}"`;
}

const LOWER: Type = { ...TEXT, role: "lower" };
const UPPER: Type = { ...TEXT, role: "upper" };
const POSITION: Type = { ...NUMBER, range: [-1, Infinity] };

export const STRINGS = [
  define("contains(text, part)", BOOLEAN, (value, part) => text(value).includes(text(part))),
  define("startsWith(text, part)", BOOLEAN, (value, part) => text(value).startsWith(text(part))),
  define("endsWith(text, part)", BOOLEAN, (value, part) => text(value).endsWith(text(part))),
  define("indexOf(text, part[, from])", POSITION, (value, part, from = 0) =>
    text(value).indexOf(text(part), whole(from)),
  ),
  define("lastIndexOf(text, part[, from])", POSITION, (value, part, from = text(value).length) =>
    text(value).lastIndexOf(text(part), whole(from)),
  ),
  define("lowerAscii(text)", LOWER, (value) =>
    text(value).replace(/[A-Z]+/g, (part) => part.toLowerCase()),
  ),
  define("upperAscii(text)", UPPER, (value) =>
    text(value).replace(/[a-z]+/g, (part) => part.toUpperCase()),
  ),
  define("lower(text)", LOWER, (value) => scanned(value).toLowerCase()),
  define("upper(text)", UPPER, (value) => scanned(value).toUpperCase()),
  define("trim(text)", TEXT, (value) => text(value).trim()),
  define("charAt(text, position)", TEXT, charAt),
  define("substring(text, start[, end])", TEXT, substring),
  define("split(text, separator[, most])", listOf(TEXT), split),
  define("replace(text, old, new[, most])", TEXT, replace, { costly }),
  define("join(list[, separator])", TEXT, join, { costly }),
  define("strings.quote(text)", TEXT, quote, { costly }),
];
