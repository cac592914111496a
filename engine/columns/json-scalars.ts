/**
 * Checks the texts, numbers and words of a JSON record. Each method takes the place where one starts,
 * and gives the place after it, or -1 if it is invalid.
 */
import * as kinds from "./cells.ts";
import { viewOf } from "./json-layout.ts";
import { characterLength, escapeLength } from "./json-text.ts";

// V8 compiles a constant into the code only if it is neither imported nor exported.
const { ABSENT, ENCODED, FALSE, NULL, NUMBER, QUOTED, TRUE, VERBATIM } = kinds;
const FAILED = -1;
const WORD = 4;

/** A double holds this many decimal digits exactly. */
const EXACT_DIGITS = 15;
/** And 32 bits hold this many. */
const SMALL_DIGITS = 9;
const POWERS = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

const SPACE = 0x20;
const QUOTE = 0x22;
const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const SLASH = 0x2f;
const ZERO = 0x30;
const NINE = 0x39;
const BACKSLASH = 0x5c;
const LETTER_E = 0x65;

const wordOf = (text: string) => Buffer.from(text).readInt32LE();
const NULL_WORD = wordOf("null");
const TRUE_WORD = wordOf("true");
const FALSE_WORD = wordOf("fals");

/** The number that the bytes of a word spell; -1 unless all four are digits. */
function fourDigits(word: number): number {
  const digits = word ^ 0x30303030;
  if (((digits | (digits + 0x06060606)) & 0xf0f0f0f0) !== 0) return -1;
  const pairs = (Math.imul(digits, 10) + (digits >> 8)) & 0x00ff00ff;
  return (pairs & 0xff) * 100 + (pairs >> 16);
}

/** The number that `count` digits from `first` on spell, given its lowest 32 bits. */
function widened(bits: number, bytes: Uint8Array, first: number, count: number): number {
  let billions = 0;
  for (let at = first, left = count - SMALL_DIGITS; left > 0; at++) {
    if (bytes[at] === POINT) continue;
    billions = (Math.imul(billions, 10) + (bytes[at] as number) - ZERO) | 0;
    left--;
  }
  return billions * 1e9 + ((bits - Math.imul(billions, 1e9)) | 0);
}

export class JsonScalars {
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = viewOf(this.bytes);
  limit = 0;
  /** How many more bytes than UTF-16 units the record has so far. */
  surplus = 0;
  /** The kind of the whole record: `VERBATIM`, until something shows that it is only `ENCODED`. */
  form: number = VERBATIM;
  /** The kind of the value that was scanned last. If it is a number, that is in `number`. */
  kind: number = ABSENT;
  number = NaN;

  /** Begins a record that is in `bytes`, before `limit`. */
  begin(bytes: Buffer, limit: number): void {
    if (bytes !== this.bytes) [this.bytes, this.view] = [bytes, viewOf(bytes)];
    this.limit = limit;
    this.surplus = 0;
    this.form = VERBATIM;
  }

  /** Passes `true`, `false` or `null`. */
  word(start: number): number {
    if (start + WORD > this.limit) return FAILED;
    const word = this.view.getInt32(start, true);
    if (word === FALSE_WORD) {
      this.kind = FALSE;
      return this.bytes[start + WORD] === LETTER_E ? start + WORD + 1 : FAILED;
    }
    this.kind = word === TRUE_WORD ? TRUE : NULL;
    return word === TRUE_WORD || word === NULL_WORD ? start + WORD : FAILED;
  }

  text(start: number): number {
    const view = this.view;
    const last = this.limit - WORD;
    let at = start + 1;
    this.kind = QUOTED;
    for (; at <= last; at += WORD) {
      const word = view.getInt32(at, true);
      // The lowest bit that is set marks the first quote, backslash, control or non-ASCII byte.
      const quotes = ((word ^ 0x22222222) - 0x01010101) | 0;
      const backslashes = ((word ^ 0x5c5c5c5c) - 0x01010101) | 0;
      const marks = (word | quotes | backslashes | (word - 0x20202020)) & 0x80808080;
      if (marks === 0) continue;
      at += (31 - Math.clz32(marks & -marks)) >> 3;
      if (this.bytes[at] === QUOTE) return at + 1;
      break;
    }
    return this.#restOfText(at);
  }

  #restOfText(start: number): number {
    const bytes = this.bytes;
    const limit = this.limit;
    for (let at = start; at < limit;) {
      const byte = bytes[at] as number;
      if (byte === QUOTE) return at + 1;
      let length = 1;
      if (byte === BACKSLASH) {
        length = escapeLength(bytes, at, limit);
        this.kind = ENCODED;
        if (length > 2 || bytes[at + 1] === SLASH) this.form = ENCODED;
      } else if (byte >= 0x80) {
        length = characterLength(bytes, at, limit);
        this.surplus += length === 2 ? 1 : 2;
      }
      if (length === 0 || byte < SPACE) return FAILED;
      at += length;
    }
    return FAILED;
  }

  /** It works out the number only if that is `wanted`. */
  // eslint-disable-next-line complexity -- a call for any part of it slows all scans down
  numeral(start: number, wanted: boolean): number {
    const bytes = this.bytes;
    const view = this.view;
    const negative = bytes[start] === MINUS;
    const first = (negative ? start + 1 : start) | 0;
    let at = first;
    // It keeps only the lowest 32 bits, since arithmetic on more is several times slower.
    let digits = 0;
    for (const last = (this.limit - WORD) | 0; at <= last; at = (at + WORD) | 0) {
      const four = fourDigits(view.getInt32(at, true));
      if (four < 0) break;
      digits = (Math.imul(digits, 10_000) + four) | 0;
    }
    let point = -1;
    let byte;
    for (; ; at = (at + 1) | 0) {
      byte = bytes[at] as number;
      if (byte >= ZERO && byte <= NINE) digits = (Math.imul(digits, 10) + byte - ZERO) | 0;
      else if (byte === POINT && point < 0) point = at;
      else break;
    }
    const whole = (point < 0 ? at : point) - first;
    const decimals = point < 0 ? 0 : at - point - 1;
    if (whole === 0 || point === at - 1 || (whole > 1 && bytes[first] === ZERO)) return FAILED;
    const count = whole + decimals;
    if ((byte | SPACE) === LETTER_E || count > EXACT_DIGITS) {
      const end = this.#restOfLongNumeral(at, decimals);
      if (wanted && end !== FAILED && this.kind === NUMBER) this.#readLongNumeral(start, end);
      return end;
    }
    // JavaScript writes no zero at the end of a fraction, no -0, and an exponent below 1e-6.
    const odd =
      decimals === 0
        ? negative && bytes[first] === ZERO
        : bytes[at - 1] === ZERO ||
          (decimals > 6 && bytes[first] === ZERO && bytes[point + 1] === ZERO);
    if (odd) this.form = ENCODED;
    if (!wanted) return at;
    let size = count <= SMALL_DIGITS ? digits : widened(digits, bytes, first, count);
    // Both operands are exact, so the quotient is the nearest double.
    if (decimals > 0) size /= POWERS[decimals] as number;
    this.kind = NUMBER;
    this.number = negative ? -size : size;
    return at;
  }

  #restOfLongNumeral(start: number, decimals: number): number {
    const bytes = this.bytes;
    this.form = ENCODED;
    if (((bytes[start] as number) | SPACE) !== LETTER_E) {
      // A long integer may have to be a bigint.
      this.kind = decimals === 0 ? ENCODED : NUMBER;
      return start;
    }
    const first = bytes[start + 1] === PLUS || bytes[start + 1] === MINUS ? start + 2 : start + 1;
    let at = first;
    while ((bytes[at] as number) >= ZERO && (bytes[at] as number) <= NINE) at++;
    this.kind = NUMBER;
    return at > first ? at : FAILED;
  }

  #readLongNumeral(start: number, end: number): void {
    this.number = Number(this.bytes.toString("latin1", start, end));
  }
}
