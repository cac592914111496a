/** Each segment has 16 bits for a key. One that is full answers wrongly for about one key in 100. */
const KEYS_PER_WORD = 2;
const WORDS = { first: 2 ** 10, growth: 8, most: 2 ** 21 };

/** A Bloom filter of hashes, which grows by a larger segment whenever the last one is full. */
export class BloomFilter {
  /** A hash picks one word of a segment, and four bits of that word. */
  readonly #segments: Int32Array[] = [];
  /** How many more hashes the last segment takes. */
  #room = 0;
  /** How many were added, not counting those that it seemed to have. */
  size = 0;
  bytes = 0;

  /** False only if the hash was never added. */
  mayHave(hash: number): boolean {
    const bits = bitsOf(hash);
    for (const words of this.#segments) {
      if (((words[hash & (words.length - 1)] as number) & bits) === bits) return true;
    }
    return false;
  }

  add(hash: number): void {
    if (this.mayHave(hash)) return;
    if (this.#room === 0) this.#grow();
    const words = this.#segments.at(-1) as Int32Array;
    const index = hash & (words.length - 1);
    words[index] = (words[index] as number) | bitsOf(hash);
    this.#room--;
    this.size++;
  }

  #grow(): void {
    const last = this.#segments.at(-1);
    const words = new Int32Array(
      last ? Math.min(last.length * WORDS.growth, WORDS.most) : WORDS.first,
    );
    this.#segments.push(words);
    this.#room = words.length * KEYS_PER_WORD;
    this.bytes += words.byteLength;
  }
}

function bitsOf(hash: number): number {
  const mixed = Math.imul(hash ^ (hash >>> 16), 0x7feb352d) >>> 12;
  // A shift goes by the lowest five bits of its count.
  return (1 << mixed) | (1 << (mixed >>> 5)) | (1 << (mixed >>> 10)) | (1 << (mixed >>> 15));
}
