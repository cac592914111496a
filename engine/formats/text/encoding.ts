import { isUtf8 } from "node:buffer";

const startsWith = (head: Buffer, hex: string) => head.toString("hex", 0, hex.length / 2) === hex;

export const isGzip = (head: Buffer) => startsWith(head, "1f8b");

/** Files that are no text, by their first bytes. */
const FOREIGN: [hex: string, what: string][] = [
  ["504b0304", "a ZIP archive or an Excel workbook: unpack it, or save it as CSV"],
  ["d0cf11e0", "an old Excel workbook: save it as CSV"],
  ["5041523115", "Parquet: set format to parquet"],
  ["28b52ffd", "compressed with Zstandard: unpack it, or use gzip"],
  ["fd377a585a", "compressed with xz: unpack it, or use gzip"],
  ["1f8b", "compressed twice: unpack it once"],
  ["fffe0000", "in UTF-32: save it as UTF-8"],
  ["0000feff", "in UTF-32: save it as UTF-8"],
];

/** Why a file that starts with `head` cannot be read as text, if that shows. */
export function foreignFlaw(head: Buffer): string | undefined {
  const what = FOREIGN.find(([hex]) => startsWith(head, hex))?.[1];
  return what && `the file is ${what}`;
}

/** A byte-order mark outranks the setting. Code pages look alike, so none is ever guessed. */
export function encodingOf(head: Buffer, given: string | undefined): string {
  if (startsWith(head, "efbbbf")) return "utf-8";
  if (startsWith(head, "fffe")) return "utf-16le";
  if (startsWith(head, "feff")) return "utf-16be";
  if (given !== undefined) return new TextDecoder(given).encoding;
  // In UTF-16, every other byte of separators, digits and Latin letters is zero.
  const start = head.subarray(0, 512);
  const zerosAt = (side: number) =>
    start.filter((byte, at) => byte === 0 && at % 2 === side).length;
  const lead = zerosAt(1) - zerosAt(0);
  if (Math.abs(lead) * 10 <= start.length) return "utf-8";
  return lead > 0 ? "utf-16le" : "utf-16be";
}

/** Converts one chunk after another. What is not in `encoding` comes out as bytes that are not UTF-8. */
export function toUtf8(encoding: string): (chunk: Buffer) => Buffer {
  const decoder = new TextDecoder(encoding);
  // The decoder marks such bytes with U+FFFD, which only these can hold as a character of their own.
  const marked = !/^(utf-16|gb18030)/.test(encoding);
  return (chunk) => {
    const bytes = Buffer.from(decoder.decode(chunk, { stream: true }));
    for (let at = 0; marked && (at = bytes.indexOf("\ufffd", at)) >= 0; at += 3) {
      bytes.fill(0xff, at, at + 3);
    }
    return bytes;
  };
}

/** Whether lines end with a carriage return alone, as old Mac programs write them. */
export function endsLinesWithReturns(head: string): boolean {
  if (!/^[^\r\n]*\r+[^\r\n]/.test(head)) return false;
  return head.split(/\r(?![\r\n])/).length > head.split("\n").length;
}

export const NOT_UTF8 =
  "the text is not UTF-8: set encoding to the file's own, such as windows-1252 (or correct the one that is set), or save it as UTF-8";

/** A byte that is not UTF-8 stands in decoded text as a lone surrogate, from here up. */
const ESCAPE = 0xdc00;
const ESCAPES = /[\udc80-\udcff]/gu;

/** Whole characters of a file, decoded so that their bytes can still be counted. */
export class Block {
  readonly text: string;
  /** True if some of the bytes are not UTF-8. */
  readonly flawed: boolean;
  /**
   * What follows: `more`, which a larger block would show; more, but the block is at its `limit`;
   * what is still `unwritten`; or the file's `end`.
   */
  readonly after: "more" | "limit" | "unwritten" | "end";

  constructor(bytes: Buffer, after: Block["after"]) {
    const whole = after === "end" ? bytes : bytes.subarray(0, wholeCharacters(bytes));
    this.flawed = !isUtf8(whole);
    this.text = this.flawed ? decodeWithEscapes(whole) : whole.toString();
    this.after = after;
  }

  /** How many bytes the first `length` characters took. */
  bytesOf(length: number): number {
    const start = this.text.slice(0, length);
    const escapes = this.flawed ? (start.match(ESCAPES)?.length ?? 0) : 0;
    return Buffer.byteLength(start) - 2 * escapes;
  }
}

/** Text from a flawed block, with each stray byte as the Latin-1 character of that number. */
export function asLatin1(text: string): string {
  return text.replace(ESCAPES, (escape) => String.fromCharCode(escape.charCodeAt(0) - ESCAPE));
}

function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes.at(-back) ?? 0;
    if (byte < 0x80) break;
    if (byte < 0xc0) continue;
    const length = 2 + Number(byte >= 0xe0) + Number(byte >= 0xf0);
    return length > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function decodeWithEscapes(bytes: Buffer): string {
  const escape = (byte: string) => String.fromCharCode(ESCAPE + byte.charCodeAt(0));
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const original = Buffer.from(run, "latin1");
    return isUtf8(original) ? original.toString() : run.replace(/./gs, escape);
  });
}
