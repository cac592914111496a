/**
 * Sizes batches by how long they take, so that the next commit is never far off. A stop, a snapshot
 * and a rebalance all wait for one. No result depends on where batches are cut.
 */
import type { Pipeline } from "../pipeline.ts";

/** How long a batch should take, in milliseconds. */
const AIM = 2000;
/** Batches are made smaller only after one that took so many times as long. */
const TOLERANCE = 2.5;
/** The most by which a batch is larger than one that was measured. */
const GROWTH = 4;
/** Between the aim and its tolerance they still grow, or one slow batch would keep them small. */
const CREEP = 1.25;

interface Sample {
  readonly count: number;
  readonly milliseconds: number;
}

/** How many of something, records or results, a batch may have. */
export class Pace {
  #size: number;
  #aim = AIM;
  /** The last batch, if it was too slow. */
  #slow: Sample | undefined;

  constructor(first = Infinity) {
    this.#size = first;
  }

  get size(): number {
    return this.#size;
  }

  /** Takes note of a batch that had `count` of them. */
  observe(count: number, milliseconds: number): void {
    if (count === 0) return;
    const before = this.#slow;
    this.#slow = undefined;
    if (milliseconds < AIM) this.#aim = AIM;
    if (milliseconds <= this.#aim * TOLERANCE) {
      const factor = Math.max(CREEP, Math.min(GROWTH, this.#aim / milliseconds));
      this.#size = Math.max(this.#size, Math.ceil(count * factor));
    } else if (before && count <= before.count / 2 && milliseconds > before.milliseconds * 0.75) {
      // Fewer took as long. The time goes to each batch, and smaller ones would only get less done.
      this.#aim = 2 * milliseconds;
      this.#size = before.count;
    } else {
      this.#slow = { count, milliseconds };
      this.#size = Math.max(1, Math.floor((count * this.#aim) / milliseconds));
    }
  }
}

/** The paces of a run. They start with no limit, unless a sink may be slow. */
export function pacesFor({ sinks }: Pipeline) {
  const first = Math.min(...Object.values(sinks).map(({ firstBatch = Infinity }) => firstBatch));
  return { records: new Pace(first), results: new Pace(first) };
}
