/** It judges by no fewer new entries than this. */
const LEAST_SAMPLE = 256;
/** The cache pays off if this share of its new entries is of use. */
const WORTHWHILE = 1 / 4;
/** While it does not, one new entry in so many is still kept, to show when that changes. */
const SAMPLE_EVERY = 32;

/**
 * Decides whether new entries stay in a table's cache. Where keys come once and never again, they
 * would only grow old there, and collecting old objects costs more than SQLite does.
 */
export class Admission {
  #closed = false;
  #seen = 0;
  #kept = 0;
  #useful = 0;

  /** Whether the entry that has just been added may stay. */
  admits(): boolean {
    if (this.#closed && ++this.#seen % SAMPLE_EVERY !== 0) return false;
    this.#kept++;
    return true;
  }

  /** Is told when an entry is used again, or is deleted before it was ever written. */
  paidOff(): void {
    this.#useful++;
  }

  /** Ends a batch. While the cache is not `crowded`, all entries stay. */
  review(crowded: boolean): void {
    if (this.#kept < LEAST_SAMPLE) return;
    this.#closed = crowded && this.#useful < this.#kept * WORTHWHILE;
    this.#kept = this.#useful = 0;
  }
}
