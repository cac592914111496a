import { characterLength } from "../../columns/json-text.ts";

const TAB = 0x09;
const LINE_FEED = 0x0a;
const RETURN = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const NOT_ASCII = 0x80;

const isSpace = (byte: number) =>
  byte <= SPACE && (byte === SPACE || (byte >= TAB && byte <= RETURN));

/** The characters beyond ASCII that `trim` takes off, each as the number that its bytes spell. */
const WIDE_SPACES = new Set(
  [0xa0, 0x1680, 0x2028, 0x2029, 0x202f, 0x205f, 0x3000, 0xfeff]
    .concat(Array.from({ length: 11 }, (_, step) => 0x2000 + step))
    .map((code) => Buffer.from(String.fromCharCode(code)))
    .map((bytes) => bytes.readUIntBE(0, bytes.length)),
);

/**
 * Finds in bytes the cells that `rowAt` finds in text, and makes no strings. It declines a row that
 * has a flaw, and also what is merely rare: spaces around quotes, and white space beyond ASCII.
 */
export class ByteRow {
  /** Where the text of each cell is: inside its quotes, or without the spaces around it. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** 1 for a cell in which a quote is written twice. */
  readonly doubled: Uint8Array;
  /** Where the next row starts. */
  end = 0;
  /** How many line breaks it takes up. */
  breaks = 0;
  /** Its length as a string. */
  units = 0;
  readonly #separator: number;
  /** All bits that are set in any byte of its quoted cells. */
  #bits = 0;

  /** `separator` is a character of ASCII. */
  constructor(separator: number, width: number) {
    this.#separator = separator;
    this.starts = new Int32Array(width);
    this.ends = new Int32Array(width);
    this.doubled = new Uint8Array(width);
  }

  /** Finds the row at `start`, or gives false. `bytes` must end with a line feed. */
  find(bytes: Buffer, start: number): boolean {
    const { starts, ends, doubled } = this;
    const separator = this.#separator;
    const last = starts.length - 1;
    let bits = (this.#bits = 0);
    let at = start;
    this.breaks = 1;
    for (let index = 0; index <= last; index++, at++) {
      let byte = bytes[at] as number;
      doubled[index] = 0;
      if (byte === QUOTE) {
        at = this.#quoted(bytes, at + 1, index);
        if (at < 0) return false;
        byte = bytes[at] as number;
      } else {
        let from = at;
        for (; byte !== separator && byte !== LINE_FEED; byte = bytes[++at] as number) bits |= byte;
        let to = at;
        while (from < to && isSpace(bytes[from] as number)) from++;
        while (from < to && isSpace(bytes[to - 1] as number)) to--;
        if (from < to && bytes[from] === QUOTE) return false;
        starts[index] = from;
        ends[index] = to;
      }
      if (byte !== (index < last ? separator : LINE_FEED)) return false;
    }
    this.end = at;
    this.units = at - start;
    return (bits | this.#bits) < NOT_ASCII || this.#checkCharacters(bytes, start);
  }

  /** Passes a cell from after its opening quote. It gives -1 if the cell is not closed. */
  #quoted(bytes: Buffer, start: number, index: number): number {
    let bits = 0;
    for (let at = start; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      bits |= byte;
      if (byte === LINE_FEED) this.breaks++;
      if (byte !== QUOTE) continue;
      if (bytes[++at] === QUOTE) {
        this.doubled[index] = 1;
        continue;
      }
      this.starts[index] = start;
      this.ends[index] = at - 1;
      this.#bits |= bits;
      return bytes[at] === RETURN ? at + 1 : at;
    }
    return -1;
  }

  #checkCharacters(bytes: Buffer, start: number): boolean {
    for (let at = start; at < this.end;) {
      const lead = bytes[at] as number;
      const length = lead < NOT_ASCII ? 1 : characterLength(bytes, at, this.end);
      if (length === 0 || (length > 1 && WIDE_SPACES.has(bytes.readUIntBE(at, length))))
        return false;
      this.units -= Math.min(length - 1, 2);
      at += length;
    }
    return true;
  }
}
