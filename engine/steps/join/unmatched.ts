import { Cursor } from "../../columns/cursor.ts";
import type { Frame } from "../../columns/frame.ts";
import type { Row } from "../../record.ts";
import { hashOf } from "../../state/slots.ts";

const BUCKETS = 2 ** 16;

/**
 * The records of one side, in the batch in hand, whose keys have had no other records and have no
 * entry in state. On a backlog most of them expire with the batch, and so never need an entry, nor
 * a whole value. It is a hash table in lists, since a Map would take most of the join's time.
 */
export class Unmatched {
  /** For each bucket: the number of its last record, counted from 1; 0 if it has none. */
  #lasts: Int32Array | undefined;
  /** By record. The key is undefined once the record has been taken. */
  #keys: (string | undefined)[] = [];
  #sources: (Row | Frame)[] = [];
  #places: number[] = [];
  /** The number of the record before it in its bucket. */
  #links: number[] = [];
  size = 0;

  add(key: string, row: Row | Cursor): void {
    const lasts = (this.#lasts ??= new Int32Array(BUCKETS));
    const bucket = bucketOf(key);
    this.#sources.push(row instanceof Cursor ? row.frame : row);
    this.#places.push(row instanceof Cursor ? row.place : 0);
    this.#links.push(lasts[bucket] as number);
    lasts[bucket] = this.#keys.push(key);
    this.size++;
  }

  has(key: string): boolean {
    return this.size > 0 && this.#find(key, this.#lasts?.[bucketOf(key)]) > 0;
  }

  /** Takes the records of a key, in order of arrival. */
  take(key: string): Row[] {
    const rows = [];
    let number = this.size > 0 ? this.#lasts?.[bucketOf(key)] : 0;
    for (; (number = this.#find(key, number)) > 0; this.size--) {
      rows.push(this.#rowAt(number - 1));
      this.#keys[number - 1] = undefined;
    }
    return rows.reverse();
  }

  /** Ends a batch. It gives the records from the time `from` on, in order of arrival, and drops the rest. */
  drain(from: number, give: (key: string, row: Row) => void): void {
    for (const [at, key] of this.#keys.entries()) {
      if (key !== undefined && this.#timeAt(at) >= from) give(key, this.#rowAt(at));
    }
    this.#lasts = undefined;
    [this.#keys, this.#sources, this.#places, this.#links] = [[], [], [], []];
    this.size = 0;
  }

  /** The last record with that key in a bucket, from the one with that number back. */
  #find(key: string, number = 0): number {
    while (number > 0 && this.#keys[number - 1] !== key) number = this.#links[number - 1] as number;
    return number;
  }

  #rowAt(at: number): Row {
    const source = this.#sources[at] as Row | Frame;
    return "rowAt" in source ? source.rowAt(this.#places[at] as number) : source;
  }

  #timeAt(at: number): number {
    const source = this.#sources[at] as Row | Frame;
    if (!("rowAt" in source)) return source.timestamp;
    return source.stretch.times[this.#places[at] as number] as number;
  }
}

const bucketOf = (key: string) => hashOf(key) & (BUCKETS - 1);
