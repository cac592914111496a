import { toWallClock } from "../../clock.ts";
import type { Start } from "../../source.ts";

/** Holds records back until their timestamps fall due, counted from the first record of a run. */
export class Pacer {
  readonly #speed: number;
  readonly #start: Start | undefined;
  #first: { timestamp: number; clock: number } | undefined;
  #now = 0;
  /** When the record that was held back in this batch is due. */
  dueAt: number | undefined;

  constructor(speed: number, start?: Start) {
    this.#start = start;
    this.#speed = speed;
  }

  startBatch(): void {
    this.#now = performance.now();
    this.dueAt = undefined;
  }

  admits(timestamp: number | undefined): boolean {
    if (timestamp === undefined || timestamp < (this.#start?.skipBefore ?? -Infinity)) return true;
    this.#first ??= { timestamp, clock: this.#now };
    const due = this.#first.clock + (timestamp - this.#first.timestamp) / this.#speed;
    if (due <= this.#now) return true;
    // A short wait at least, so that dense records do not make a batch each.
    this.dueAt = Math.ceil(toWallClock(Math.max(due, this.#now + 20)));
    return false;
  }
}
