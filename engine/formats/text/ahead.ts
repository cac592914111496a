import type { Page } from "../../columns/block.ts";
import { copyCells, type Projection } from "../../columns/cells.ts";
import { type Job, jobOf, workAhead } from "../../thread/index.ts";
import type { ColumnIntake } from "../reader.ts";
import type { Content } from "./content.ts";
import type { Place } from "./reader.ts";
import { LINE_FEED, routine, type ScannedLines } from "./scan-lines.ts";

const PIECE = { least: 2 ** 15, most: 2 ** 18 };
/** Few enough lines for their cells to stay in the cache, and to be copied in vain now and then. */
const COPIED_AT_ONCE = 256;
/** Once this many bytes were read without asking for scanned lines, none are wanted for now. */
const UNASKED = 2 * 2 ** 20;

/** Some whole lines, and where they are in the content. */
interface Piece {
  readonly start: number;
  readonly end: number;
  readonly job: Job<ScannedLines>;
}

/** Has the second thread scan the JSON lines that lie ahead in a file. */
export class LinesAhead {
  readonly #content: Content;
  readonly #place: Place;
  readonly #pieces: Piece[] = [];
  /** Where the piece in hand is, what the thread found in it, and the next of those lines. */
  #start = 0;
  #end = 0;
  #lines: ScannedLines | undefined;
  /** Those lines are borrowed from it. */
  #job: Job | undefined;
  #next = 0;
  /** Where the content stood when lines were last asked for. */
  #askedAt: number;

  constructor(content: Content, place: Place, projection: Projection) {
    this.#content = content;
    this.#place = place;
    this.#askedAt = content.at;
    content.readAhead((chunk, at) => this.#cut(chunk, at, projection));
  }

  /**
   * Adds some lines from `start` on, if the thread has scanned them, and gives the place after those.
   * `page` must start where the content stands, and have whole lines up to `limit`.
   */
  add(page: Page, start: number, limit: number, columns: ColumnIntake): number {
    const at = (this.#askedAt = this.#content.at);
    if (at + start >= this.#end) this.#turnTo(at + start);
    if (!this.#lines) return start;
    const { cells, starts, ends, sizes, length } = this.#lines;
    const shift = (this.#start - at) | 0;
    while (this.#next < length && (starts[this.#next] as number) + shift < start) this.#next++;

    const { block } = columns;
    const first = this.#next;
    const space = block.reserve().capacity - block.length;
    const most = Math.min(length, first + Math.min(space, columns.room, COPIED_AT_ONCE));
    let last = first;
    for (let next = start; last < most && (starts[last] as number) + shift === next; last++) {
      next = (ends[last] as number) + shift + 1;
      if (next > limit) break;
    }
    copyCells(cells, block.cells, last - first, { first, at: block.length, shift });

    const added = columns.addAllScanned(page, this.#place.line, sizes.subarray(first, last));
    this.#place.line += added;
    this.#next += added;
    return added === 0 ? start : (ends[this.#next - 1] as number) + shift + 1;
  }

  close(): void {
    this.#turnTo(Infinity);
  }

  /** A line that is in two chunks, or longer than a piece, is in no piece. */
  #cut(chunk: Buffer, at: number, projection: Projection): void {
    this.#dropBefore(this.#content.at);
    if (this.#content.at > this.#askedAt + UNASKED) return;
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
    const { start, end } = piece;
    if (this.#lines) this.#content.noteChecksum({ start, end, checksum: this.#lines.checksum });
  }

  #dropBefore(position: number): void {
    const pieces = this.#pieces;
    while (pieces[0] && pieces[0].end <= position) pieces.shift()?.job.release();
  }
}
