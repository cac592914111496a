import { bisect } from "../../bisect.ts";
import type { TimedState } from "../../state/state.ts";
import type { StepContext } from "../../step.ts";
import type { Result } from "./emission.ts";

/** A place in the order in which windows close: by watermark, and then by stored key. */
export interface Rank {
  readonly due: number;
  readonly key: string;
}

export interface Closed extends Rank {
  readonly result: Result;
}

function compare(a: Rank, b: Rank): number {
  if (a.due !== b.due) return a.due - b.due;
  return a.key === b.key ? 0 : a.key < b.key ? -1 : 1;
}

/** Sorts as the rank's key does. */
const idOf = ({ key, result }: Closed) => `${key}\u0001${result.start}`;

/**
 * Lets the results of closed windows out in order, and only so many in a batch. A later window step
 * then finds the same ones late, wherever batches were cut.
 */
export class Outbox {
  readonly #table: TimedState<Closed>;
  #fresh: Closed[] = [];

  constructor(context: StepContext) {
    this.#table = context.state("closed");
  }

  /** Whether results of an earlier batch are waiting. */
  get waiting(): boolean {
    return this.#table.nextDue() < Infinity;
  }

  /** Whether any results are waiting, of this batch too. */
  get pending(): boolean {
    return this.#fresh.length > 0 || this.waiting;
  }

  /** It is not stored until {@link take} is called, which must be in the same batch. */
  add(closed: Closed): void {
    this.#fresh.push(closed);
  }

  /** Up to `limit` results, all of them ahead of `next`: the first window yet to be added. */
  take(limit: number, next: Rank | undefined): Closed[] {
    const stored = this.#table.due(next?.due ?? Number.MAX_VALUE, limit).map(([, each]) => each);
    const all = stored.concat(this.#fresh).sort(compare);
    const ready = next ? bisect(all, (closed) => compare(closed, next) <= 0) : all.length;
    const left = all.splice(Math.min(ready, limit));
    const old = new Set(stored);
    for (const closed of left) {
      if (!old.delete(closed)) this.#table.set(idOf(closed), closed, closed.due);
    }
    for (const closed of old) this.#table.delete(idOf(closed));
    this.#fresh = [];
    this.#table.flush();
    return all;
  }
}
