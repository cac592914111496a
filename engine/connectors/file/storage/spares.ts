/** The size of a buffer that is used again. A chunk of a text file fits, with a little before it. */
const SIZE = 2 ** 20 + 2 ** 12;

/**
 * Buffers that were read into, and are done with. V8 frees a buffer that has lived through a batch
 * only in a full collection, and a fast reader would call for several of those each second.
 */
export class Spares {
  readonly #own = new WeakSet<ArrayBufferLike>();
  /** A full collection takes these, so a reader that has caught up does not keep them. */
  #free = new WeakRef(new Set<ArrayBufferLike>());

  /** At least `length` bytes, which hold anything. */
  take(length: number): Buffer {
    if (length > SIZE || length <= SIZE / 2) return Buffer.allocUnsafe(length);
    const free = this.#free.deref();
    const [memory = Buffer.allocUnsafeSlow(SIZE).buffer] = free ?? [];
    free?.delete(memory);
    this.#own.add(memory);
    return Buffer.from(memory);
  }

  /** Memory that `take` did not give is left alone. */
  giveBack(memory: ArrayBufferLike): void {
    if (this.#own.has(memory))
      this.#free = new WeakRef((this.#free.deref() ?? new Set<ArrayBufferLike>()).add(memory));
  }
}
