/**
 * Checks that some bytes are a JSON object in UTF-8, and notes where the projected fields are. It
 * makes no object and no string. It may decline any record, and the general path then reads that
 * one and words its error. So it declines all that is invalid, and also what is merely rare:
 * duplicate names, escapes in names, deep nesting.
 */
import * as kinds from "./cells.ts";
import { type Cells, clearFields, type Projection } from "./cells.ts";
import { Layout, Member, NONE, Shape, viewOf } from "./json-layout.ts";
import { characterLength, escapeLength } from "./json-text.ts";

export const DECLINED = -1;

// V8 compiles a constant into the code only if it is neither imported nor exported.
const { ABSENT, ENCODED, FALSE, NULL, NUMBER, QUOTED, TRUE, VERBATIM } = kinds;
const FAILED = DECLINED;
const WORD = 4;

const DEEPEST = 64;
/** A double holds this many decimal digits exactly. */
const EXACT_DIGITS = 15;
/** And 32 bits hold this many. */
const SMALL_DIGITS = 9;
/** The kind of a number that is only worked out if it is projected. No cell has it. */
const LONG_DECIMAL = -1;
const POWERS = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

const TAB = 0x09;
const LINE_FEED = 0x0a;
const RETURN = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const SLASH = 0x2f;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;
const LETTER_E = 0x65;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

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

export class JsonScanner {
  /** How many more bytes than UTF-16 units the last record has. */
  surplus = 0;
  readonly #layout: Layout;
  /** True if a line break ends a record, and so is no white space. */
  readonly #byLine: boolean;
  /** Stands for each member that there was no room to learn, in any object, and so expects none. */
  readonly #stranger = new Member(NONE);
  #bytes: Buffer = Buffer.alloc(0);
  #view: DataView = viewOf(this.#bytes);
  #limit = 0;
  #cells!: Cells;
  #index = 0;
  #objects = 0;
  /** The kind of the whole record: `VERBATIM`, until something shows that it is only `ENCODED`. */
  #form: number = VERBATIM;
  /** The kind of the value that was scanned last. If it is a number, that is in `#number`. */
  #kind = ABSENT;
  #number = NaN;

  constructor(projection: Projection, { byLine = false } = {}) {
    this.#layout = new Layout(projection);
    this.#byLine = byLine;
  }

  /**
   * Scans the object at `start` into the cells of record `index`. It gives the place after the
   * object and any white space, which is no further than `limit`, or else {@link DECLINED}.
   */
  scan(bytes: Buffer, start: number, limit: number, cells: Cells, index: number): number {
    if (bytes !== this.#bytes) [this.#bytes, this.#view] = [bytes, viewOf(bytes)];
    this.#limit = limit;
    this.#cells = cells;
    this.#index = index;
    this.surplus = 0;
    const first = bytes[start] === OPEN_OBJECT ? start : this.#space(start);
    if (first >= limit || bytes[first] !== OPEN_OBJECT) return FAILED;
    this.#form = VERBATIM;
    clearFields(cells, index, ABSENT);
    const end = this.#object(first, this.#layout.root, 0);
    if (end === FAILED || end > limit) return FAILED;
    cells.kinds[index] = this.#form;
    cells.starts[index] = first;
    cells.ends[index] = end;
    return this.#space(end);
  }

  /** White space is looked for only where something else was expected, since most input has none. */
  #object(start: number, shape: Shape, depth: number): number {
    const bytes = this.#bytes;
    const view = this.#view;
    const limit = this.#limit;
    const number = (this.#objects = (this.#objects + 1) & 0x3fffffff);
    let previous = shape.start;
    for (let at = (start + 1) | 0; ; at = (at + 1) | 0) {
      let member: Member | undefined = previous.next;
      if (!member.isAt(view, at, limit)) {
        at = this.#skip(at) | 0;
        if (bytes[at] === CLOSE_OBJECT && previous === shape.start) return at + 1;
        member = this.#unexpected(at, shape, previous);
        if (!member) return FAILED;
      }
      if (member.seenIn === number) return FAILED;
      member.seenIn = number;
      previous = member;

      let from = (at + member.length) | 0;
      let byte = bytes[from] as number;
      if (byte <= SPACE) byte = bytes[(from = this.#skip(from) | 0)] as number;
      if (byte === QUOTE) at = this.#text(from) | 0;
      else if (byte <= NINE) at = this.#numeral(from, member.column > 0) | 0;
      else at = this.#other(from, member, false, depth) | 0;
      if (at < 0) return FAILED;
      if (member.column > 0) this.#note(member.column, from, at);

      byte = bytes[at] as number;
      if (byte <= SPACE) byte = bytes[(at = this.#skip(at) | 0)] as number;
      if (byte !== COMMA) return byte === CLOSE_OBJECT ? at + 1 : FAILED;
    }
  }

  /** Finds the member at `start`, and expects it after `previous` from now on. */
  #unexpected(start: number, shape: Shape, previous: Member): Member | undefined {
    if (previous.next.isAt(this.#view, start, this.#limit)) return previous.next;
    const common = shape.commonAt(this.#view, start, this.#limit);
    if (!common) return this.#lookUp(start, shape, previous);
    return previous === this.#stranger ? common : (previous.next = common);
  }

  #lookUp(start: number, shape: Shape, previous: Member): Member | undefined {
    if (this.#bytes[start] !== QUOTE) return undefined;
    const { surplus } = this;
    const end = this.#text(start);
    const length = end + 1 - start;
    if (end === FAILED || end >= this.#limit || this.#kind !== QUOTED) return undefined;
    if (this.#bytes[end] !== COLON || length < WORD) return undefined;
    const member = this.#layout.find(shape, this.#view, start, length);
    if (member?.unusual) return undefined;
    // A member that is expected is only compared, so one that needs more than that never is.
    if (!member || member.reordered) this.#form = ENCODED;
    else if (this.surplus === surplus && previous !== this.#stranger)
      previous.next = shape.expect(member);
    if (member) return member;
    this.#stranger.length = length;
    this.#stranger.seenIn = -1;
    return this.#stranger;
  }

  #note(column: number, start: number, end: number): void {
    const cells = this.#cells;
    const cell = column * cells.capacity + this.#index;
    const kind = this.#kind;
    cells.kinds[cell] = kind;
    cells.starts[cell] = start;
    cells.ends[cell] = end;
    if (kind === NUMBER) cells.numbers[cell] = this.#number;
    else if (kind === LONG_DECIMAL) this.#noteDecimal(cell, start, end);
  }

  #noteDecimal(cell: number, start: number, end: number): void {
    this.#cells.kinds[cell] = NUMBER;
    this.#cells.numbers[cell] = Number(this.#bytes.toString("latin1", start, end));
  }

  /** Scans a value that is neither text nor a number. `holder` has it, perhaps `inList`. */
  #other(start: number, holder: Member, inList: boolean, depth: number): number {
    const byte = this.#bytes[start];
    if (byte !== OPEN_OBJECT && byte !== OPEN_LIST) return this.#word(start);
    if (depth >= DEEPEST) return FAILED;
    let end;
    if (byte === OPEN_LIST) {
      end = this.#list(start, holder, depth + 1);
    } else {
      const shape = inList ? (holder.items ??= new Shape()) : (holder.fields ??= new Shape());
      end = this.#object(start, shape, depth + 1);
    }
    this.#kind = ENCODED;
    return end;
  }

  #list(start: number, holder: Member, depth: number): number {
    const bytes = this.#bytes;
    let at = this.#skip(start + 1);
    if (bytes[at] === CLOSE_LIST) return at + 1;
    while (at < this.#limit) {
      const byte = bytes[at] as number;
      if (byte === QUOTE) at = this.#text(at);
      else if (byte <= NINE) at = this.#numeral(at, false);
      else at = this.#other(at, holder, true, depth);
      if (at === FAILED) return FAILED;
      at = this.#skip(at);
      if (bytes[at] !== COMMA) return bytes[at] === CLOSE_LIST ? at + 1 : FAILED;
      at = this.#skip(at + 1);
    }
    return FAILED;
  }

  #word(start: number): number {
    if (start + WORD > this.#limit) return FAILED;
    const word = this.#view.getInt32(start, true);
    if (word === FALSE_WORD) {
      this.#kind = FALSE;
      return this.#bytes[start + WORD] === LETTER_E ? start + WORD + 1 : FAILED;
    }
    this.#kind = word === TRUE_WORD ? TRUE : NULL;
    return word === TRUE_WORD || word === NULL_WORD ? start + WORD : FAILED;
  }

  #text(start: number): number {
    const view = this.#view;
    const last = this.#limit - WORD;
    let at = start + 1;
    this.#kind = QUOTED;
    for (; at <= last; at += WORD) {
      const word = view.getInt32(at, true);
      // The lowest bit that is set marks the first quote, backslash, control or non-ASCII byte.
      const quotes = ((word ^ 0x22222222) - 0x01010101) | 0;
      const backslashes = ((word ^ 0x5c5c5c5c) - 0x01010101) | 0;
      const marks = (word | quotes | backslashes | (word - 0x20202020)) & 0x80808080;
      if (marks === 0) continue;
      at += (31 - Math.clz32(marks & -marks)) >> 3;
      if (this.#bytes[at] === QUOTE) return at + 1;
      break;
    }
    return this.#restOfText(at);
  }

  #restOfText(start: number): number {
    const bytes = this.#bytes;
    const limit = this.#limit;
    for (let at = start; at < limit;) {
      const byte = bytes[at] as number;
      if (byte === QUOTE) return at + 1;
      let length = 1;
      if (byte === BACKSLASH) {
        length = escapeLength(bytes, at, limit);
        this.#kind = ENCODED;
        if (length > 2 || bytes[at + 1] === SLASH) this.#form = ENCODED;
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
  #numeral(start: number, wanted: boolean): number {
    const bytes = this.#bytes;
    const view = this.#view;
    const negative = bytes[start] === MINUS;
    const first = (negative ? start + 1 : start) | 0;
    let at = first;
    // It keeps only the lowest 32 bits, since arithmetic on more is several times slower.
    let digits = 0;
    for (const last = (this.#limit - WORD) | 0; at <= last; at = (at + WORD) | 0) {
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
      return this.#restOfLongNumeral(at, decimals);
    }
    // JavaScript writes no zero at the end of a fraction, no -0, and an exponent below 1e-6.
    const odd =
      decimals === 0
        ? negative && bytes[first] === ZERO
        : bytes[at - 1] === ZERO ||
          (decimals > 6 && bytes[first] === ZERO && bytes[point + 1] === ZERO);
    if (odd) this.#form = ENCODED;
    if (!wanted) return at;
    let size = count <= SMALL_DIGITS ? digits : widened(digits, bytes, first, count);
    // Both operands are exact, so the quotient is the nearest double.
    if (decimals > 0) size /= POWERS[decimals] as number;
    this.#kind = NUMBER;
    this.#number = negative ? -size : size;
    return at;
  }

  #restOfLongNumeral(start: number, decimals: number): number {
    const bytes = this.#bytes;
    this.#form = ENCODED;
    if (((bytes[start] as number) | SPACE) !== LETTER_E) {
      // A long integer may have to be a bigint.
      this.#kind = decimals === 0 ? ENCODED : LONG_DECIMAL;
      return start;
    }
    const first = bytes[start + 1] === PLUS || bytes[start + 1] === MINUS ? start + 2 : start + 1;
    let at = first;
    while ((bytes[at] as number) >= ZERO && (bytes[at] as number) <= NINE) at++;
    this.#kind = LONG_DECIMAL;
    return at > first ? at : FAILED;
  }

  /** Passes white space inside a record. */
  #skip(at: number): number {
    if ((this.#bytes[at] as number) > SPACE) return at;
    this.#form = ENCODED;
    return this.#space(at);
  }

  #space(start: number): number {
    const bytes = this.#bytes;
    let at = start;
    for (; at < this.#limit; at++) {
      const byte = bytes[at];
      if (byte === LINE_FEED ? this.#byLine : byte !== SPACE && byte !== RETURN && byte !== TAB)
        break;
    }
    return at;
  }
}
