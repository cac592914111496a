/** What the second thread does with a piece of a file of JSON lines. */
import { crc32 } from "node:zlib";
import { type Cells, cellsFor, type Projection } from "../../columns/cells.ts";
import { DECLINED } from "../../columns/json-scanner.ts";
import { scannerFor } from "../../columns/json-scanners.ts";
import type { Routine } from "../../thread/protocol.ts";

export const LINE_FEED = 0x0a;
/** How many lines are measured to guess how many there are. */
const SAMPLE = 32;
const MOST_CELLS = 2 ** 17;

/** The lines that a scanner took. It leaves out those that it declined, or had no room for. */
export interface ScannedLines {
  readonly length: number;
  readonly cells: Cells;
  /** By line: its first byte, its line break, and its size in UTF-16 units. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly sizes: Int32Array;
  /** Of all the bytes. */
  readonly checksum: number;
}

/** Its bytes are whole lines. */
export const routine: Routine<Projection, ScannedLines> = {
  module: import.meta.url,
  run(bytes, projection, allocate) {
    const scanner = scannerFor(projection, { byLine: true });
    const most = Math.floor(MOST_CELLS / (projection.paths.length + 1));
    const capacity = Math.min(Math.ceil(1.125 * linesIn(bytes)), most);
    const cells = cellsFor(projection, capacity, allocate);
    const starts = allocate(Int32Array, capacity);
    const ends = allocate(Int32Array, capacity);
    const sizes = allocate(Int32Array, capacity);
    let length = 0;
    for (let start = 0; start < bytes.length && length < capacity;) {
      let end = scanner.scan(bytes, start, bytes.length, cells, length);
      if (end !== DECLINED && bytes[end] === LINE_FEED) {
        starts[length] = start;
        ends[length] = end;
        sizes[length++] = end - start - scanner.surplus;
      } else {
        end = bytes.indexOf(LINE_FEED, start);
      }
      start = end + 1;
    }
    return { length, cells, starts, ends, sizes, checksum: crc32(bytes) };
  },
};

/** A guess, from the first few. */
function linesIn(bytes: Buffer): number {
  let lines = 0;
  let end = 0;
  for (; lines < SAMPLE && end < bytes.length; lines++) end = bytes.indexOf(LINE_FEED, end) + 1;
  return (lines * bytes.length) / end;
}
