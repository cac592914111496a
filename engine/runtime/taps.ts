import type { StreamRecord } from "../record.ts";

/** Some records on an edge. Each may be made only when it is asked for. */
export interface Passing {
  readonly length: number;
  at(index: number): StreamRecord | undefined;
}

/** It is called in the middle of a batch, so it must not throw, wait, or keep the records. */
export type Listener = (records: Passing) => void;

/** Who is looking at the output of which node. While nobody is, a slice costs one look-up. */
export class Taps {
  /** Takes the pipeline's secrets out of a text. */
  readonly redact: (text: string) => string;
  readonly #listeners = new Map<string, Set<Listener>>();

  constructor(redact: (text: string) => string) {
    this.redact = redact;
  }

  /** How many listeners there are, at all nodes. */
  get size(): number {
    return this.#listeners.values().reduce((sum, { size }) => sum + size, 0);
  }

  /** Returns the function that ends it. */
  listen(node: string, listener: Listener): () => void {
    const listeners = this.#listeners.get(node) ?? new Set();
    this.#listeners.set(node, listeners.add(listener));
    return () => void listeners.delete(listener);
  }

  offer(node: string, records: Passing): void {
    const listeners = this.#listeners.get(node);
    if (listeners) for (const listener of listeners) listener(records);
  }
}
