/** Each so many bytes that are sent or received earn the whole timeout again. */
const STRETCH = 2 ** 20;

/**
 * The time that one HTTP exchange may take. A server that drips its answer uses it up as a silent
 * one does. It runs only while the server is waited for, so a slow reader costs none.
 */
export class Deadline {
  passed = false;
  /** True if nothing at all came for most of the timeout. */
  silent = false;
  readonly #timeout: number;
  /** In milliseconds. */
  #left: number;
  #bytes = 0;

  constructor(timeout: number, bytesToSend: number) {
    this.#timeout = timeout;
    this.#left = timeout * (1 + Math.floor(bytesToSend / STRETCH));
  }

  /** Waits for `part`, and calls `abort` if the time runs out meanwhile. */
  async within<Result>(part: () => Promise<Result>, abort: () => void): Promise<Result> {
    const began = performance.now();
    const expire = () => {
      this.passed = true;
      this.silent = this.#left > 0.75 * this.#timeout;
      abort();
    };
    const timer = setTimeout(expire, Math.min(Math.max(this.#left, 1), 2 ** 31 - 1));
    try {
      return await part();
    } finally {
      clearTimeout(timer);
      this.#left -= performance.now() - began;
    }
  }

  received(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes < STRETCH) return;
    this.#bytes = 0;
    this.#left = this.#timeout;
  }
}
