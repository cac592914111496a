/** What either thread does with fetched batches: it unpacks them, and scans their values as JSON. */
import { type Cells, cellsFor, type Projection, UNSCANNED } from "../columns/cells.ts";
import { scannerFor } from "../columns/json-scanners.ts";
import type { Allocate, Routine } from "../thread/protocol.ts";
import { dataOf, type Messages, type Selection, unpack } from "./wire/messages.ts";

export interface Reading extends Selection {
  readonly projection: Projection | undefined;
}

export interface Scanned {
  readonly messages: Messages;
  /** By message. The whole value of one that is left to the general path is `UNSCANNED`. */
  readonly cells: Cells | undefined;
}

export const routine: Routine<Reading, Scanned> = {
  module: import.meta.url,
  run(bytes, { projection, ...selection }, allocate) {
    const messages = unpack(bytes, selection, allocate);
    const cells = projection && scan(messages, dataOf(messages, bytes), projection, allocate);
    return { messages, cells };
  },
};

function scan(
  { length, valueStarts, valueEnds }: Messages,
  data: Buffer,
  projection: Projection,
  allocate: Allocate,
) {
  const scanner = scannerFor(projection, { byLine: false });
  const cells = cellsFor(projection, length, allocate);
  for (let index = 0; index < length; index++) {
    const start = valueStarts[index] as number;
    const end = valueEnds[index] as number;
    if (start < 0 || scanner.scan(data, start, end, cells, index) !== end)
      cells.kinds[index] = UNSCANNED;
  }
  return cells;
}
