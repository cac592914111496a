import { isInteger, narrow } from "./operators.ts";
import { ExpressionError, type Place } from "./syntax.ts";

export interface Token {
  /** A character that CEL does not use is a symbol too, which the parser refuses. */
  readonly kind: "literal" | "word" | "symbol" | "end";
  readonly text: string;
  readonly pos: number;
  readonly value?: unknown;
}

const BLANK = /(?:[ \t\n\r\f]|\/\/[^\n]*)*/y;
const OPENING_QUOTE = /(br|rb|b|r|)('''|"""|'|")/iy;
const NUMBER = /(0x[\da-f]+|\d+(?!\d|\.\d|e[+-]?\d))u?|\d*\.?\d+(?:e[+-]?\d+)?/iy;
const WORD = /[a-z_]\w*/iy;
const SYMBOL = /[=!<>]=|&&|\|\||`[^`\n]+`|./suy;
const ESCAPE = /\\(?:[xX][\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[0-3][0-7]{2}|.?)|[^\\]+/gs;

const ESCAPED = new Map(
  Object.entries({ a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 }).concat(
    Array.from("\\?\"'`", (same) => [same, same.charCodeAt(0)]),
  ),
);

function matchAt(pattern: RegExp, { input, pos }: Place): RegExpExecArray | null {
  pattern.lastIndex = pos;
  return pattern.exec(input);
}

/** The character or byte that an escape stands for; undefined if there is none. */
function escaped(code: string, bytes: boolean): number | undefined {
  if (code.length <= 1) return ESCAPED.get(code);
  if (/^\d/.test(code)) return parseInt(code, 8);
  const point = parseInt(code.slice(1), 16);
  if (/^x/i.test(code)) return point;
  const character = point <= 0x10ffff && (point < 0xd800 || point > 0xdfff);
  return character && !bytes ? point : undefined;
}

/** The runs of plain text in a literal, and the codes of the escapes between them. */
function pieces(body: string, { input, pos }: Place, bytes: boolean): (string | number)[] {
  return Array.from(body.matchAll(ESCAPE), ({ 0: piece, index }) => {
    const meant = piece.startsWith("\\") ? escaped(piece.slice(1), bytes) : piece;
    if (meant !== undefined) return meant;
    const cause = `${piece} is not an escape here: double the backslash, or write r"…"`;
    throw new ExpressionError({ input, pos: pos + index }, cause);
  });
}

function quoted(place: Place, [opening, prefix = "", quote = ""]: RegExpExecArray, bare: boolean) {
  const { input, pos } = place;
  const [raw, bytes] = [/r/i.test(prefix), /b/i.test(prefix)];
  const start = pos + opening.length;
  let end = start;
  while (!input.startsWith(quote, end)) {
    if (end >= input.length || (quote.length === 1 && /[\n\r]/.test(input.charAt(end)))) {
      throw new ExpressionError(place, "this text has no closing quote on its line");
    }
    end += input[end] === "\\" && !(raw && bare) ? 2 : 1;
  }
  const body = input.slice(start, end);
  const parts = raw ? [body] : pieces(body, { input, pos: start }, bytes);
  const value = bytes
    ? Buffer.concat(
        parts.map((one) => (typeof one === "string" ? Buffer.from(one) : Buffer.of(one))),
      )
    : parts.map((one) => (typeof one === "string" ? one : String.fromCodePoint(one))).join("");
  return { text: input.slice(pos, end + quote.length), value };
}

function number(place: Place, [text, digits]: RegExpExecArray) {
  const value = digits === undefined ? Number(text) : narrow(BigInt(digits));
  if (digits === undefined ? Number.isFinite(value) : isInteger(value)) return { text, value };
  const cause = digits
    ? "this integer does not fit in 64 bits: add .0 for a float"
    : "this number is too large: the greatest is about 1.8e308";
  throw new ExpressionError(place, cause);
}

/**
 * The first token at or after a place. In raw text a backslash keeps a quote from closing it,
 * unless `bareBackslash` is set.
 */
export function tokenAt(from: Place, bareBackslash: boolean): Token {
  const pos = from.pos + (matchAt(BLANK, from)?.[0].length ?? 0);
  const place = { input: from.input, pos };
  const quote = matchAt(OPENING_QUOTE, place);
  if (quote) return { kind: "literal", pos, ...quoted(place, quote, bareBackslash) };
  const digits = matchAt(NUMBER, place);
  if (digits) return { kind: "literal", pos, ...number(place, digits) };
  const word = matchAt(WORD, place);
  if (word) return { kind: "word", pos, text: word[0] };
  const symbol = matchAt(SYMBOL, place);
  return symbol ? { kind: "symbol", pos, text: symbol[0] } : { kind: "end", pos, text: "" };
}
