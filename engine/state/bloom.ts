/** Each segment has 16 bits for a key. One that is full answers wrongly for about one key in 100. */
const KEYS_PER_WORD = 2;
const WORDS = { first: 2 ** 10, growth: 8, most: 2 ** 21 };

/** A Bloom filter of keys, which grows by a larger segment whenever the last one is full. */
export class BloomFilter {
  readonly #segments: Int32Array[] = [];
  /** How many more keys the last segment takes. */
  #room = 0;
  /** The two hashes of the key in hand: one picks a word, and one is four bits of that word. */
  #word = 0;
  #bits = 0;
  /** How many keys were added, not counting those that it seemed to have. */
  size = 0;
  bytes = 0;

  /** False only if the key was never added. */
  mayHave(key: string): boolean {
    if (this.size === 0) return false;
    this.#hash(key);
    return this.#hasBits();
  }

  add(key: string): void {
    this.#hash(key);
    if (this.#hasBits()) return;
    if (this.#room === 0) this.#grow();
    const words = this.#segments.at(-1) as Int32Array;
    const index = this.#word & (words.length - 1);
    words[index] = (words[index] as number) | this.#bits;
    this.#room--;
    this.size++;
  }

  #hasBits(): boolean {
    const bits = this.#bits;
    for (const words of this.#segments) {
      if (((words[this.#word & (words.length - 1)] as number) & bits) === bits) return true;
    }
    return false;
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

  #hash(key: string): void {
    let a = 0x1f3d5b79;
    let b = key.length;
    for (let at = 0; at < key.length; at++) {
      const unit = key.charCodeAt(at);
      a = Math.imul(a ^ unit, 0x01000193);
      b = Math.imul((b ^ (b >>> 15)) + unit, 0x2c1b3c6d);
    }
    this.#word = mix(a);
    const bits = mix(b);
    // A shift goes by the lowest five bits of its count.
    this.#bits = (1 << bits) | (1 << (bits >>> 5)) | (1 << (bits >>> 10)) | (1 << (bits >>> 15));
  }
}

/** Makes each bit of a hash depend on all of them. */
function mix(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x7feb352d);
  hash = Math.imul(hash ^ (hash >>> 15), 0x846ca68b);
  return hash ^ (hash >>> 16);
}
