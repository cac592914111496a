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
  /** True if entries have passed the cache by since the last review. */
  #passed = false;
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

  /** Is told when entries that it did not admit have left. Those of a small batch never do. */
  passed(): void {
    this.#passed = true;
  }

  /**
   * Ends a batch, and gives the share of the store's cache that the table can make use of.
   * Until that cache is `crowded`, all entries stay.
   */
  review(crowded: boolean): number {
    if (this.#kept < LEAST_SAMPLE) return 1;
    this.#closed = (crowded || this.#closed) && this.#useful < this.#kept * WORTHWHILE;
    const share = this.#closed && this.#passed ? 1 / SAMPLE_EVERY : 1;
    this.#kept = this.#useful = 0;
    this.#passed = false;
    return share;
  }
}
