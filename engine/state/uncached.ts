import { BloomFilter } from "./bloom.ts";
import { decodeKey } from "./codec.ts";
import type { Rows } from "./rows.ts";
import { hashOf } from "./slots.ts";

/** Each time this many queries have found nothing, the scan goes on by so many keys. */
const SCAN = { misses: 512, keys: 4096 };
/** A scan that ran out of memory is tried again after this many misses for each key that it read. */
const PATIENCE = 4;

/**
 * Knows which keys of a table may be in the database and not in its cache, so that a new key needs
 * no query. It learns of the keys that leave the cache. Those that an earlier run stored are found
 * by a scan, which goes a step further whenever many queries have been in vain.
 */
export class UncachedKeys {
  readonly #rows: Rows;
  /** Undefined until a scan begins. */
  #filter: BloomFilter | undefined;
  /** The stored key at which the scan goes on. Undefined once the filter is complete. */
  #next: string | undefined;
  #missesLeft = SCAN.misses;

  constructor(rows: Rows) {
    this.#rows = rows;
    if (rows.keys("", 1).length === 0) this.#filter = new BloomFilter();
    else this.#next = "";
  }

  /** The memory that it takes. */
  get bytes(): number {
    return this.#filter?.bytes ?? 0;
  }

  /** For the hash of a key that is not in the cache: false if it is not in the database either. */
  mayHave(hash: number): boolean {
    return this.#next !== undefined || this.#filter?.mayHave(hash) !== false;
  }

  /** Is told of each stored key that leaves the cache. */
  add(hash: number): void {
    this.#filter?.add(hash);
  }

  /** Is told of each query that found nothing. */
  missed(): void {
    if (this.#next === undefined || --this.#missesLeft > 0) return;
    const filter = (this.#filter ??= new BloomFilter());
    const keys = this.#rows.keys(this.#next, SCAN.keys + 1);
    this.#next = keys.length > SCAN.keys ? keys.pop() : undefined;
    for (const key of keys) filter.add(hashOf(decodeKey(key)));
    this.#missesLeft = SCAN.misses;
  }

  /** Forgets all that it knew. A new scan leaves out the keys that have been deleted since. */
  reset(): void {
    const wasted = this.#next === undefined ? 0 : (this.#filter?.size ?? 0);
    this.#missesLeft = SCAN.misses + PATIENCE * wasted;
    this.#filter = undefined;
    this.#next = "";
  }
}
