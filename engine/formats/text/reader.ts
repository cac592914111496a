import {
  type ColumnIntake,
  Damaged,
  type Format,
  type Intake,
  type Reader,
  type Reading,
  type Stop,
} from "../reader.ts";
import type { StoredFile } from "../stored-file.ts";
import { Content, type Mark } from "./content.ts";
import { Block } from "./encoding.ts";

/** The most bytes in one record. */
const RECORD_LIMIT = 16 * 2 ** 20;

/** Small enough for its text to stay in V8's young generation, where it is cheap to collect. */
const BLOCK = 2 ** 16;

/** Where a parser stands. It is stored with the file's bookmark. */
export interface Place {
  /** The line that the next character is on. */
  line: number;
}

export interface Parsed {
  /** How many characters it is done with. */
  readonly length: number;
  /** Set if it stopped for any reason but to see more of the next record. */
  readonly stop?: "refused" | "end" | Damaged;
}

/** Turns the text of one file into values. */
export interface Parser {
  /** Takes the whole records at the start of `block`, and moves its place past them. */
  parse(block: Block, intake: Intake): Parsed;
  /**
   * Takes whole records at the start of `bytes` while the intake has room, as `parse` would, but
   * into columns. It gives how many bytes it is done with, and leaves all the rest to `parse`.
   */
  scan?(bytes: Buffer, intake: Intake, columns: ColumnIntake, content: Content): number;
  close?(): void;
  /** True if it can carry on at the next line after a record that is too large. */
  readonly byLine: boolean;
}

interface Cursor {
  readonly mark: Mark;
  readonly place: Place;
  /** True within a line that is too long, and has been reported. */
  readonly skipping: boolean;
}

/** A format of text files. `parserAt` must keep all that it has to remember in `place`. */
export function textFormat(parserAt: (place: Place, reading: Reading) => Parser): Format {
  return {
    unit: "line",
    async open(reading, stored) {
      const cursor = stored as Cursor | undefined;
      const content = await Content.open(reading, cursor?.mark);
      if (!content) return undefined;
      const place = structuredClone(cursor?.place) ?? { line: 1 };
      return new TextReader(content, parserAt(place, reading), place, cursor?.skipping ?? false);
    },
  };
}

class TextReader implements Reader {
  readonly #content: Content;
  readonly #parser: Parser;
  readonly #place: Place;
  #skipping: boolean;

  constructor(content: Content, parser: Parser, place: Place, skipping: boolean) {
    this.#content = content;
    this.#parser = parser;
    this.#place = place;
    this.#skipping = skipping;
  }

  get grow(): Reader["grow"] {
    return this.#content.costly ? (file: StoredFile) => this.#content.grow(file) : undefined;
  }

  async take(intake: Intake): Promise<Stop> {
    const content = this.#content;
    content.checksum = 0;
    let why = await this.#parse(intake);
    if (why instanceof Damaged) {
      const raw = content.bytes.toString("utf8", 0, 200);
      why = intake.reject(raw, why.line ?? this.#place.line, why.message) ? "end" : "refused";
    }
    const { mark, checksum, progress } = content;
    const place = structuredClone(this.#place);
    const cursor = mark.at > 0 ? { mark, place, skipping: this.#skipping } : undefined;
    return { cursor, checksum, why, progress };
  }

  close(): void {
    this.#parser.close?.();
    this.#content.close();
  }

  /** The window doubles while one record fills it, so a long record takes linear time. */
  async #parse(intake: Intake): Promise<Stop["why"] | Damaged> {
    const content = this.#content;
    for (let size = BLOCK; ;) {
      // What is left after a scan is short, so that the next chunk is joined to it with no copy.
      this.#scan(intake, size);
      const damage = await content.fill(size + 1).catch(damageOf);
      // The parser must see the file's end, where it may yet miss a closing bracket.
      const empty = content.bytes.length === 0;
      if (empty && (damage || !content.ended)) return damage ?? "end";
      if (this.#scan(intake, size)) continue;
      const block = new Block(content.bytes.subarray(0, size), this.#after(size));
      const { length, stop } = this.#step(block, intake);
      content.pass(block.bytesOf(length));
      if (stop || empty) return stop ?? "end";
      if (length === 0 && block.after !== "more") return damage ?? "waiting";
      size = length > 0 ? BLOCK : size * 2;
    }
  }

  /** False if no record went into columns. One that has outgrown the window is left to `parse`. */
  #scan(intake: Intake, size: number): boolean {
    if (!intake.columns || this.#skipping || size > BLOCK) return false;
    const bytes = this.#content.bytes.subarray(0, RECORD_LIMIT / 2);
    const length = this.#parser.scan?.(bytes, intake, intake.columns, this.#content) ?? 0;
    this.#content.pass(length);
    return length > 0;
  }

  #after(size: number): Block["after"] {
    if (this.#content.bytes.length > size) return size < RECORD_LIMIT ? "more" : "limit";
    return this.#content.ended ? "end" : "unwritten";
  }

  #step(block: Block, intake: Intake): Parsed {
    if (!this.#skipping) {
      const parsed = this.#parser.parse(block, intake);
      if (parsed.length > 0 || parsed.stop || block.after !== "limit") return parsed;
      if (!this.#parser.byLine) {
        return { length: 0, stop: new Damaged(`${TOO_LARGE}: make the file a list of records`) };
      }
      if (!intake.reject(block.text.slice(0, 1000), this.#place.line, TOO_LARGE)) {
        return { length: 0, stop: "refused" };
      }
    }
    const end = block.text.indexOf("\n");
    this.#skipping = end < 0;
    if (end >= 0) this.#place.line++;
    return { length: end < 0 ? block.text.length : end + 1 };
  }
}

export const TOO_LARGE = `the record is larger than the limit of ${RECORD_LIMIT / 2 ** 20} MiB`;

function damageOf(error: unknown): Damaged {
  if (error instanceof Damaged) return error;
  throw error;
}
