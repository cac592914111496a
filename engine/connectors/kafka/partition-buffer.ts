import type { Cursor } from "../../kafka/cursor.ts";
import type { Mergeable } from "../../runtime/input.ts";
import type { ReadRange } from "../../source.ts";
import type { Decoded } from "./decoded.ts";
import type { Decoder } from "./decoder.ts";
import type { Merged } from "./merged.ts";

/** One partition in the merge of a topic's partitions. */
export class PartitionBuffer implements Mergeable {
  readonly cursor: Cursor;
  /** The merge fills it whenever it runs out, so it never waits for it. */
  readonly behind = false;
  /** The offset after all that it has given. */
  position: number;
  /** When it last gave a record, by `performance.now()`. */
  activeAt = performance.now();
  /** The messages in hand, of which those from `#next` on are not given yet. */
  #decoded: Decoded | undefined;
  #next = 0;
  /** The event time that it reaches with the next one. */
  #time: number | undefined;

  constructor(cursor: Cursor) {
    this.cursor = cursor;
    this.position = cursor.position;
  }

  get empty(): boolean {
    return this.#decoded === undefined;
  }

  peek(): number | undefined {
    return this.#time;
  }

  async decode(decoder: Decoder): Promise<void> {
    this.#decoded = await decoder.take(this.cursor);
    this.#next = 0;
  }

  /** Works out its place in the merge. Without `timeOf`, that is its next record's own time. */
  lineUp(timeOf: ReadRange<unknown>["timeOf"]): void {
    if (this.#decoded) {
      const time = this.#decoded.timeAt(this.#next);
      this.#time = timeOf ? timeOf(this.cursor.partition, time) : (time ?? -Infinity);
    } else {
      this.position = this.cursor.position;
      this.#time = undefined;
    }
  }

  giveTo(merged: Merged): void {
    const decoded = this.#decoded as Decoded;
    merged.add(decoded, this.#next);
    this.position = decoded.offsetAt(this.#next++) + 1;
    if (this.#next === decoded.length) this.#decoded = undefined;
  }
}
