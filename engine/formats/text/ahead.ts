import { type Cells, copyRecord, type Projection } from "../../columns/cells.ts";
import type { JsonScanner } from "../../columns/json-scanner.ts";
import { type Job, jobOf, workAhead } from "../../thread/index.ts";
import type { Content } from "./content.ts";
import { LINE_FEED, routine, type ScannedLines } from "./scan-lines.ts";

const PIECE = { least: 2 ** 15, most: 2 ** 18 };

/** Some whole lines, and where they are in the content. */
interface Piece {
  readonly start: number;
  readonly end: number;
  readonly job: Job<ScannedLines>;
}

/**
 * Has the second thread scan the JSON lines that lie ahead in a file. It stands in for a scanner:
 * it copies the cells of a line that the thread has scanned, and gives any other to the scanner.
 */
export class LinesAhead implements Pick<JsonScanner, "scan" | "surplus"> {
  surplus = 0;
  readonly #content: Content;
  readonly #scanner: JsonScanner;
  readonly #pieces: Piece[] = [];
  /** Where the piece in hand is, what the thread found in it, and the next of those lines. */
  #start = 0;
  #end = 0;
  #lines: ScannedLines | undefined;
  /** Those lines are borrowed from it. */
  #job: Job | undefined;
  #next = 0;

  constructor(content: Content, projection: Projection, scanner: JsonScanner) {
    this.#content = content;
    this.#scanner = scanner;
    content.readAhead((chunk, at) => this.#cut(chunk, at, projection));
  }

  /** `bytes` must start where the content stands, and `start` be the start of a line. */
  scan(bytes: Buffer, start: number, limit: number, cells: Cells, index: number): number {
    const { at } = this.#content;
    if (at + start >= this.#end) this.#turnTo(at + start);
    const lines = this.#lines;
    if (lines) {
      const shift = (this.#start - at) | 0;
      const { starts, length } = lines;
      let line = this.#next;
      while (line < length && (starts[line] as number) + shift < start) line++;
      this.#next = line;
      const end = line < length ? (lines.ends[line] as number) + shift : limit;
      if (end < limit && (starts[line] as number) + shift === start) {
        copyRecord(lines.cells, line, cells, index, shift);
        this.surplus = lines.surpluses[line] as number;
        return end;
      }
    }
    const end = this.#scanner.scan(bytes, start, limit, cells, index);
    this.surplus = this.#scanner.surplus;
    return end;
  }

  close(): void {
    this.#turnTo(Infinity);
  }

  /** A line that is in two chunks, or longer than a piece, is in no piece. */
  #cut(chunk: Buffer, at: number, projection: Projection): void {
    this.#dropBefore(this.#content.at);
    let start = chunk.indexOf(LINE_FEED) + 1;
    while (start > 0 && chunk.length - start >= PIECE.least) {
      const end = chunk.lastIndexOf(LINE_FEED, start + PIECE.most - 1) + 1;
      if (end > start) {
        const job = jobOf(routine, chunk.subarray(start, end), projection);
        this.#pieces.push({ start: at + start, end: at + end, job });
        workAhead(job);
      }
      start = end > start ? end : chunk.indexOf(LINE_FEED, start) + 1;
    }
  }

  #turnTo(position: number): void {
    this.#dropBefore(position);
    this.#job?.release();
    this.#job = this.#lines = undefined;
    const piece = this.#pieces[0];
    if (!piece || piece.start > position) return;
    this.#pieces.shift();
    [this.#start, this.#end, this.#next] = [piece.start, piece.end, 0];
    this.#job = piece.job;
    this.#lines = piece.job.borrow();
  }

  #dropBefore(position: number): void {
    const pieces = this.#pieces;
    while (pieces[0] && pieces[0].end <= position) pieces.shift()?.job.release();
  }
}
