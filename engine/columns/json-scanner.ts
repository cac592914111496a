/**
 * Checks that some bytes are a JSON object in UTF-8, and notes where the projected fields are. It
 * makes no object and no string. It may decline any record, and the general path then reads that
 * one and words its error. So it declines all that is invalid, and also what is merely rare:
 * duplicate names, escapes in names, deep nesting.
 */
import * as kinds from "./cells.ts";
import { type Cells, clearFields, type Projection } from "./cells.ts";
import { Layout, Member, NONE, Shape } from "./json-layout.ts";
import { JsonScalars } from "./json-scalars.ts";

export const DECLINED = -1;

// V8 compiles a constant into the code only if it is neither imported nor exported.
const { ABSENT, ENCODED, NUMBER, QUOTED } = kinds;
const FAILED = DECLINED;
const WORD = 4;

const DEEPEST = 64;

const TAB = 0x09;
const LINE_FEED = 0x0a;
const RETURN = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const NINE = 0x39;
const COLON = 0x3a;
const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

export class JsonScanner {
  readonly #scalars = new JsonScalars();
  readonly #layout: Layout;
  /** True if a line break ends a record, and so is no white space. */
  readonly #byLine: boolean;
  /** Stands for each member that there was no room to learn, in any object, and so expects none. */
  readonly #stranger = new Member(NONE);
  #cells!: Cells;
  #index = 0;
  #objects = 0;

  constructor(projection: Projection, { byLine = false } = {}) {
    this.#layout = new Layout(projection);
    this.#byLine = byLine;
  }

  /** How many more bytes than UTF-16 units the last record has. */
  get surplus(): number {
    return this.#scalars.surplus;
  }

  /**
   * Scans the object at `start` into the cells of record `index`. It gives the place after the
   * object and any white space, which is no further than `limit`, or else {@link DECLINED}.
   */
  scan(bytes: Buffer, start: number, limit: number, cells: Cells, index: number): number {
    this.#scalars.begin(bytes, limit);
    this.#cells = cells;
    this.#index = index;
    const first = bytes[start] === OPEN_OBJECT ? start : this.#space(start);
    if (first >= limit || bytes[first] !== OPEN_OBJECT) return FAILED;
    clearFields(cells, index, ABSENT);
    const end = this.#object(first, this.#layout.root, 0);
    if (end === FAILED || end > limit) return FAILED;
    cells.kinds[index] = this.#scalars.form;
    cells.starts[index] = first;
    cells.ends[index] = end;
    return this.#space(end);
  }

  /** White space is looked for only where something else was expected, since most input has none. */
  #object(start: number, shape: Shape, depth: number): number {
    const scalars = this.#scalars;
    const { bytes, view, limit } = scalars;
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
      if (byte === QUOTE) at = scalars.text(from) | 0;
      else if (byte <= NINE) at = scalars.numeral(from, member.column > 0) | 0;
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
    if (previous.next.isAt(this.#scalars.view, start, this.#scalars.limit)) return previous.next;
    const common = shape.commonAt(this.#scalars.view, start, this.#scalars.limit);
    if (!common) return this.#lookUp(start, shape, previous);
    return previous === this.#stranger ? common : (previous.next = common);
  }

  #lookUp(start: number, shape: Shape, previous: Member): Member | undefined {
    if (this.#scalars.bytes[start] !== QUOTE) return undefined;
    const { surplus } = this;
    const end = this.#scalars.text(start);
    const length = end + 1 - start;
    if (end === FAILED || end >= this.#scalars.limit || this.#scalars.kind !== QUOTED)
      return undefined;
    if (this.#scalars.bytes[end] !== COLON || length < WORD) return undefined;
    const member = this.#layout.find(shape, this.#scalars.view, start, length);
    if (member?.unusual) return undefined;
    // A member that is expected is only compared, so one that needs more than that never is.
    if (!member || member.reordered) this.#scalars.form = ENCODED;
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
    const kind = this.#scalars.kind;
    cells.kinds[cell] = kind;
    cells.starts[cell] = start;
    cells.ends[cell] = end;
    if (kind === NUMBER) cells.numbers[cell] = this.#scalars.number;
  }

  /** Scans a value that is neither text nor a number. `holder` has it, perhaps `inList`. */
  #other(start: number, holder: Member, inList: boolean, depth: number): number {
    const byte = this.#scalars.bytes[start];
    if (byte !== OPEN_OBJECT && byte !== OPEN_LIST) return this.#scalars.word(start);
    if (depth >= DEEPEST) return FAILED;
    let end;
    if (byte === OPEN_LIST) {
      end = this.#list(start, holder, depth + 1);
    } else {
      const shape = inList ? (holder.items ??= new Shape()) : (holder.fields ??= new Shape());
      end = this.#object(start, shape, depth + 1);
    }
    this.#scalars.kind = ENCODED;
    return end;
  }

  #list(start: number, holder: Member, depth: number): number {
    const { bytes } = this.#scalars;
    let at = this.#skip(start + 1);
    if (bytes[at] === CLOSE_LIST) return at + 1;
    while (at < this.#scalars.limit) {
      const byte = bytes[at] as number;
      if (byte === QUOTE) at = this.#scalars.text(at);
      else if (byte <= NINE) at = this.#scalars.numeral(at, false);
      else at = this.#other(at, holder, true, depth);
      if (at === FAILED) return FAILED;
      at = this.#skip(at);
      if (bytes[at] !== COMMA) return bytes[at] === CLOSE_LIST ? at + 1 : FAILED;
      at = this.#skip(at + 1);
    }
    return FAILED;
  }

  /** Passes white space inside a record. */
  #skip(at: number): number {
    if ((this.#scalars.bytes[at] as number) > SPACE) return at;
    this.#scalars.form = ENCODED;
    return this.#space(at);
  }

  #space(start: number): number {
    const { bytes } = this.#scalars;
    let at = start;
    for (; at < this.#scalars.limit; at++) {
      const byte = bytes[at];
      if (byte === LINE_FEED ? this.#byLine : byte !== SPACE && byte !== RETURN && byte !== TAB)
        break;
    }
    return at;
  }
}
