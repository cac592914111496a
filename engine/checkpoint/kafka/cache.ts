import { setImmediate as yieldToEvents } from "node:timers/promises";
import type { State } from "../../state/state.ts";
import type { Store } from "../../state/store.ts";
import type { ChangelogTopic } from "./layout.ts";

const CLEARED_AT_ONCE = 20_000;

/** How much of one partition's changelog the store holds. */
export interface Copy {
  readonly topicId: string;
  /** The next offset to apply. */
  readonly offset: number;
  /** No deletion that it lacks was written before this time. */
  readonly since: number;
}

/**
 * Whether applying the changelog from the copy's offset to `end` gives the committed state. It does
 * not if the copy is of another topic, is ahead of this one, or is so old that Kafka may have
 * forgotten a deletion. A transaction's marker alone is nothing to miss.
 */
export function canCatchUp(copy: Copy, topic: ChangelogTopic, end: number, now: number): boolean {
  if (copy.topicId !== topic.id || copy.offset > end) return false;
  return end - copy.offset <= 1 || now - copy.since < topic.deleteRetention;
}

/** The store as a cache of the changelog. Each `Copy` is committed with the state that it describes. */
export class Cache {
  readonly #store: Store;
  readonly #copies: State<Copy>;

  constructor(store: Store) {
    this.#store = store;
    this.#copies = store.table({ role: "group", name: "cache", partition: "", table: "" });
  }

  partitions(): number[] {
    return Array.from(this.#copies.entries(), ([partition]) => Number(partition));
  }

  get(partition: number): Copy | undefined {
    return this.#copies.get(String(partition));
  }

  set(partition: number, copy: Copy): void {
    this.#copies.set(String(partition), copy);
  }

  /** In steps, between which heartbeats go out. A crash midway leaves a copy that is of no topic. */
  async drop(partition: number): Promise<void> {
    if (!this.get(partition)) return;
    this.set(partition, { topicId: "", offset: 0, since: 0 });
    this.#store.save();
    while (this.#store.clear(String(partition), CLEARED_AT_ONCE)) await yieldToEvents();
    this.#copies.delete(String(partition));
    this.#store.save();
  }

  /** Drops the copies that `useless` picks. */
  async prune(useless: (copy: Copy, partition: number) => boolean): Promise<void> {
    for (const partition of this.partitions()) {
      if (useless(this.get(partition) as Copy, partition)) await this.drop(partition);
    }
  }
}
