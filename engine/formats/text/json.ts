import { Damaged, type Intake } from "../reader.ts";
import type { Block } from "./encoding.ts";
import { type Parsed, type Place, textFormat } from "./reader.ts";
import { addJson, countLines } from "./values.ts";

interface JsonPlace extends Place {
  /** True inside a list at the top of the file, whose items are the records. */
  inList?: boolean;
}

const NEXT_TOKEN = /[^\s,]/g;
const WORD = /[\w.+-]+/y;
const SCALAR = /-?\d[\d.eE+-]*|true|false|null/y;
const [QUOTE, BACKSLASH, LINE_FEED] = [0x22, 0x5c, 0x0a];

/** A list gives a record for each item, without being read whole. Any other value is one record. */
export const json = textFormat((place: JsonPlace) => ({
  byLine: false,
  parse(block, intake) {
    let length = 0;
    for (;;) {
      const next = step(block, length, place, intake);
      if (next.stop || next.length === length) return next;
      length = next.length;
    }
  },
}));

/** Passes the bracket or the record that comes next after `from`, if it is all there. */
function step(block: Block, from: number, place: JsonPlace, intake: Intake): Parsed {
  const { text } = block;
  const start = nextToken(text, from);
  const closes = place.inList === true && text[start] === "]";
  if (start === text.length || (closes && nextToken(text, start + 1) === text.length)) {
    // The last bracket is never passed, so a list that is saved again with more items carries on.
    return atEnd(block, from, closes || !place.inList);
  }
  const line = place.line + countLines(text, from, start);
  if (closes || (text[start] === "[" && !place.inList)) {
    place.inList = !closes;
    place.line = line;
    return { length: start + 1 };
  }

  const end = endOfValue(block, start);
  if (end === undefined) return { length: from };
  if (typeof end === "string") {
    return { length: from, stop: new Damaged(`it is not JSON: ${end}`, line) };
  }
  if (!addJson(intake, text.slice(start, end), line)) return { length: from, stop: "refused" };
  place.line = line + countLines(text, start, end);
  return { length: end };
}

function atEnd({ after }: Block, length: number, complete: boolean): Parsed {
  if (after === "more" || after === "limit") return { length };
  if (complete) return { length, stop: "end" };
  const cut = new Damaged("the file ends before the list's closing ]: it may be cut short");
  return after === "end" ? { length, stop: cut } : { length };
}

function nextToken(text: string, from: number): number {
  NEXT_TOKEN.lastIndex = from;
  return NEXT_TOKEN.exec(text)?.index ?? text.length;
}

/** Where the value at `start` ends; undefined if that is not in sight yet; or what is wrong. */
function endOfValue({ text, after }: Block, start: number): number | string | undefined {
  if ('{["'.includes(text.charAt(start))) {
    const cut = "the value that starts here is never closed, so the file may be cut short";
    return endOfNested(text, start) ?? (after === "end" ? cut : undefined);
  }
  WORD.lastIndex = start;
  if (after !== "end" && WORD.test(text) && WORD.lastIndex === text.length) return undefined;
  SCALAR.lastIndex = start;
  if (SCALAR.test(text)) return SCALAR.lastIndex;
  const found = text
    .slice(start, start + 20)
    .split("\n")[0]
    ?.trim();
  return `a value cannot start with ${JSON.stringify(found)}`;
}

function endOfNested(text: string, start: number): number | string | undefined {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      at = endOfString(text, at);
      if (at >= text.length) return undefined;
      if (text.charCodeAt(at) === LINE_FEED)
        return "the value that starts here has an unclosed quote";
    } else if (code === 0x7b || code === 0x5b) {
      depth++;
    } else if (code === 0x7d || code === 0x5d) {
      depth--;
    }
    if (depth === 0) return at + 1;
  }
  return undefined;
}

/** The place of the closing quote, or of the line break or the end that comes before it. */
function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length) {
    const code = text.charCodeAt(at);
    if (code === QUOTE || code === LINE_FEED) break;
    at += code === BACKSLASH ? 2 : 1;
  }
  return at;
}
