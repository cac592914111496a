import type { Cursor } from "../../kafka/cursor.ts";
import type { Mergeable } from "../../runtime/input.ts";
import type { ReadRange } from "../../source.ts";
import type { Decoder, Received } from "./decoder.ts";

/** How many records of one partition are decoded ahead. */
export const AHEAD = 500;

/** One partition in the merge of a topic's partitions. */
export class PartitionBuffer implements Mergeable {
  readonly cursor: Cursor;
  /** The merge fills it whenever it runs out, so it never waits for it. */
  readonly behind = false;
  /** The offset after all that it has given. */
  position: number;
  /** When it last gave a record, by `performance.now()`. */
  activeAt = performance.now();
  /** Decoded, and not yet given: the next one is last. */
  readonly #decoded: Received[] = [];
  /** The event time that it reaches with that record. */
  #time: number | undefined;

  constructor(cursor: Cursor) {
    this.cursor = cursor;
    this.position = cursor.position;
  }

  get empty(): boolean {
    return this.#decoded.length === 0;
  }

  peek(): number | undefined {
    return this.#time;
  }

  async decode(decoder: Decoder): Promise<void> {
    await decoder.take(this.cursor, AHEAD, this.#decoded);
    this.#decoded.reverse();
  }

  /** Works out its place in the merge. Without `timeOf`, that is its next record's own time. */
  lineUp(timeOf: ReadRange<unknown>["timeOf"]): void {
    const next = this.#decoded.at(-1);
    if (!next) this.position = this.cursor.position;
    if (!next || !timeOf) this.#time = next && (next.timestamp ?? -Infinity);
    else this.#time = timeOf(next.partition, next.flaw === undefined ? next.timestamp : undefined);
  }

  take(): Received {
    const record = this.#decoded.pop() as Received;
    this.position = record.offset + 1;
    return record;
  }
}
