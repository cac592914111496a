import { isTooFarAhead } from "../clock.ts";

/** The greatest trusted event time that each partition of an input has given. */
export class EventTimes {
  /** By partition. */
  readonly times: number[];
  readonly #maxAhead: number | undefined;

  constructor(times: readonly number[], maxAhead: number | undefined) {
    this.times = [...times];
    this.#maxAhead = maxAhead;
  }

  of(partition: number): number {
    return this.times[partition] ?? -Infinity;
  }

  /** Whether a time is so far past both the clock and its partition that it is taken for wrong. */
  isAhead(partition: number, timestamp: number, clock: number): boolean {
    return isTooFarAhead(timestamp, this.of(partition), clock, this.#maxAhead);
  }

  /** A function that moves a copy of these times on, as a source's `timeOf`. */
  preview(clock: number): (partition: number, timestamp: number | undefined) => number {
    const copy = new EventTimes(this.times, this.#maxAhead);
    return (partition, timestamp = -Infinity) => {
      const moves = timestamp > copy.of(partition) && !copy.isAhead(partition, timestamp, clock);
      return moves ? (copy.times[partition] = timestamp) : copy.of(partition);
    };
  }
}
