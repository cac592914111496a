import { type Bookmark, type Lineage, UNKNOWN_LINEAGE } from "../../kafka/lineage.ts";
import type { State } from "../../state/state.ts";

interface Stored {
  readonly offsets: readonly number[];
  readonly lineages: readonly Lineage[];
}

/**
 * The lineages of a source's offsets. They are in its state, since the first release takes the offset
 * itself for a list of numbers. That release leaves them behind as it reads on, so each counts only
 * for the offset that it was stored with.
 */
export class Bookmarks {
  readonly #state: State;
  readonly #topic: string;
  readonly #key: string;

  constructor(state: State, topic: string) {
    this.#state = state;
    this.#topic = topic;
    this.#key = `lineages of ${topic}`;
  }

  at(offsets: readonly number[]): Bookmark[] {
    const stored = this.#state.get(this.#key) as Stored | undefined;
    return offsets.map((offset, partition) => {
      const lineage = stored?.offsets[partition] === offset && stored.lineages[partition];
      return { topic: this.#topic, partition, offset, lineage: lineage || UNKNOWN_LINEAGE };
    });
  }

  /** The engine commits them with the batch that ends at `offsets`. */
  store(offsets: readonly number[], of: readonly { readonly lineage: Lineage }[]): void {
    const lineages = of.map(({ lineage }) => lineage);
    this.#state.set(this.#key, { offsets, lineages } satisfies Stored);
  }
}
