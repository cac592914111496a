/** The character before a number's decimals. */
export type Decimal = "point" | "comma";

const EXPONENT = String.raw`(?:[eE][+-]?\d+)?`;
const grouped = (marks: string) => String.raw`\d+|[1-9]\d{0,2}(?:[${marks}'’\u00a0\u202f]\d{3})+`;

const PATTERNS: Record<Decimal, RegExp> = {
  point: new RegExp(String.raw`^[+−-]?(?:(?:${grouped(",")})(?:\.\d+)?|\.\d+)${EXPONENT}$`),
  comma: new RegExp(String.raw`^[+−-]?(?:(?:${grouped(". ")})(?:,\d+)?|,\d+)${EXPONENT}$`),
};

/** A number in any style, and exact as a double. Nearly every cell is one. */
export const PLAIN_INTEGER = /^-?(?:0|[1-9]\d{0,14})$/;
export const PLAIN_DECIMAL = /^-?(?:0|[1-9]\d{0,14})(?:\.\d+)?$/;

/** Digits that a number would spoil: 00501, 0E8, +4930123456, or more than 64 bits hold. */
export function isCode(cell: string): boolean {
  return /^[+-]?0\d|^0[eE]\d+$|^\+\d{7,}$|^-?\d{21,}$/.test(narrow(cell));
}

/** East Asian keyboards type digits and signs at full width. */
const narrow = (cell: string) => cell.replace(/[＋-９]/g, (wide) => wide.normalize("NFKC"));

/** Accounts write -3.25 as (3.25) or 3.25-. Without decimals, that may as well be a label. */
const signFirst = (cell: string) => cell.replace(/^\((\d.*[.,]\d+)\)$|^(\d.*[.,]\d+)-$/, "-$1$2");

/** The number that `cell` spells, as a bigint if a double would round it. */
export function readNumber(cell: string, decimal: Decimal): number | bigint | undefined {
  if (cell.length > 400) return undefined;
  const usual = signFirst(narrow(cell));
  if (!PATTERNS[decimal].test(usual)) return undefined;
  const bare = usual.replace(decimal === "point" ? /[^\d.eE+−-]/g : /[^\d,eE+−-]/g, "");
  const text = bare.replace(",", ".").replace("−", "-");
  const value = Number(text);
  if (!Number.isSafeInteger(value) && /^[+-]?\d{1,20}$/.test(text)) return BigInt(text);
  return Number.isFinite(value) ? value : undefined;
}

/** The only style in which all of `cells` are numbers, if there is just one. */
export function styleOf(cells: readonly string[]): Decimal | undefined {
  const fits = (decimal: Decimal) => cells.every((cell) => readNumber(cell, decimal) !== undefined);
  if (fits("point")) return fits("comma") ? undefined : "point";
  // Without a comma, it may as well be an address or a version, such as 192.168.100.200.
  return fits("comma") && cells.some((cell) => cell.includes(",")) ? "comma" : undefined;
}

const MINUS = 0x2d;
const ZERO = 0x30;
/** A double holds this many decimal digits exactly. */
const EXACT_DIGITS = 15;
/** And a 32-bit integer holds this many. */
const INTEGER_DIGITS = 9;
const POWERS = Float64Array.from({ length: EXACT_DIGITS }, (_, power) => Number(`1e${power}`));

/**
 * The number that some bytes spell in at most 15 characters after its sign, with no leading zero, no groups and no
 * exponent. Its decimals follow the byte `mark`. NaN for anything else.
 */
export function readPlainNumber(
  bytes: Uint8Array,
  start: number,
  end: number,
  mark: number,
): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (end - first > EXACT_DIGITS) return NaN;
  let point = end;
  // Integer arithmetic is several times faster, so the digits are gathered in two parts.
  let high = 0;
  let low = 0;
  let scale = 1;
  for (let at = first; at < end; at++) {
    const digit = ((bytes[at] as number) - ZERO) | 0;
    if (digit < 0 || digit > 9) {
      if (bytes[at] !== mark || point < end || at + 1 === end) return NaN;
      point = at;
    } else if (at - first < INTEGER_DIGITS) {
      high = (Math.imul(high, 10) + digit) | 0;
    } else {
      low = (Math.imul(low, 10) + digit) | 0;
      scale = Math.imul(scale, 10);
    }
  }
  if (point === first || (point > first + 1 && bytes[first] === ZERO)) return NaN;
  const digits = high * scale + low;
  // Both operands are exact, so the quotient is the nearest double.
  const size = point === end ? digits : digits / (POWERS[end - point - 1] as number);
  return first > start ? -size : size;
}
