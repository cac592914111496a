import { jsonPage } from "../../columns/json-page.ts";
import { DECLINED } from "../../columns/json-scanner.ts";
import { scannerFor } from "../../columns/json-scanners.ts";
import { canWorkAhead } from "../../thread/index.ts";
import { isTooDeep, mayHoldLongIntegers, SURELY_SHALLOW } from "../json.ts";
import type { ColumnIntake, Intake } from "../reader.ts";
import { LinesAhead } from "./ahead.ts";
import { asLatin1, Block, NOT_UTF8 } from "./encoding.ts";
import { type Parsed, type Place, textFormat } from "./reader.ts";
import { LINE_FEED } from "./scan-lines.ts";
import { addJson } from "./values.ts";

/** Each line that is not empty is a record, whose value is its text. */
export const lines = textFormat((place) => ({
  byLine: true,
  parse: (block, intake) =>
    eachLine(block, place, block.after === "end", (line) => {
      const text = line.replace(/^\ufeff|\r$/g, "");
      if (!text.isWellFormed()) return intake.reject(asLatin1(text), place.line, NOT_UTF8);
      return text === "" || intake.add(text, place.line, text.length);
    }),
}));

export const jsonLines = textFormat((place) => {
  let ahead: LinesAhead | undefined;
  return {
    byLine: true,
    parse: (block, intake) => parseLines(block, place, intake),
    scan(bytes, intake, columns, content) {
      if (canWorkAhead()) ahead ??= new LinesAhead(content, place, columns.block.projection);
      return scanLines(bytes, place, intake, columns, ahead);
    },
    close: () => ahead?.close(),
  };
});

function parseLines(block: Block, place: Place, intake: Intake): Parsed {
  const plain = !block.flawed && !mayHoldLongIntegers(block.text);
  const whole = block.after === "end" || (block.after === "unwritten" && endsWhole(block.text));
  return eachLine(block, place, whole, (line) => {
    const value = plain && line.length <= SURELY_SHALLOW ? parsePlain(line) : undefined;
    if (value === undefined) return addCarefully(intake, line, place.line);
    return intake.add(value, place.line, line.length);
  });
}

function scanLines(
  bytes: Buffer,
  place: Place,
  intake: Intake,
  columns: ColumnIntake,
  ahead: LinesAhead | undefined,
): number {
  const { block } = columns;
  const scanner = scannerFor(block.projection, { byLine: true });
  const page = jsonPage(bytes);
  const limit = bytes.lastIndexOf(LINE_FEED) + 1;
  let start = 0;
  while (start < limit && columns.room > 0) {
    const after = ahead ? ahead.add(page, start, limit, columns) : start;
    if (after > start) {
      start = after;
      continue;
    }
    let end = scanner.scan(bytes, start, limit, block.reserve(), block.length);
    const scanned = end !== DECLINED && end < limit && bytes[end] === LINE_FEED;
    if (scanned && columns.addScanned(page, place.line, end - start - scanner.surplus)) {
      place.line++;
    } else {
      end = bytes.indexOf(LINE_FEED, start);
      parseLines(new Block(bytes.subarray(start, end + 1), "more"), place, intake);
    }
    start = end + 1;
  }
  return start;
}

/** Calls `take` until it refuses. A last line without a line break is taken only if `whole`. */
function eachLine(
  { text }: Block,
  place: Place,
  whole: boolean,
  take: (line: string) => boolean,
): Parsed {
  let start = 0;
  for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", start)) {
    if (end > start && !take(text.slice(start, end))) return { length: start, stop: "refused" };
    start = end + 1;
    place.line++;
  }
  if (!whole || start === text.length) return { length: start };
  return take(text.slice(start)) ? { length: text.length } : { length: start, stop: "refused" };
}

function parsePlain(line: string): unknown {
  try {
    return line === "\r" ? undefined : JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** Whether the last line is a finished object, which needs no line break to show it. */
function endsWhole(text: string): boolean {
  if (!text.endsWith("}")) return false;
  const last = text.slice(text.lastIndexOf("\n") + 1).trim();
  return !isTooDeep(last) && parsePlain(last) !== undefined;
}

function addCarefully(intake: Intake, line: string, number: number): boolean {
  // This also takes off a byte-order mark, which joined files have in their middle.
  const text = line.trim();
  if (text === "" || text === "\x1a") return true;
  const spread = /[[{,]$/.test(text);
  const advice = spread
    ? ": if the file is a list, or its values span lines, set format to json"
    : "";
  return addJson(intake, text, number, advice);
}
