import { addCounts, type Counts } from "./status.ts";

const SPAN = 30_000;

/** Records for each second over the last half minute. Its times are those of a monotonic clock. */
export class Rates {
  readonly #startedAt: number;
  /** What was added in each second, oldest first. */
  #seconds: { at: number; counts: Counts }[] = [];

  constructor(startedAt: number) {
    this.#startedAt = startedAt;
  }

  add(counts: Counts, now: number): void {
    let last = this.#seconds.at(-1);
    if (!last || now - last.at >= 1000) {
      last = { at: now, counts: {} };
      this.#seconds = [...this.#recent(now), last];
    }
    addCounts(last.counts, counts);
  }

  at(now: number): Counts {
    const rates: Counts = {};
    const seconds = Math.min(Math.max(now - this.#startedAt, 1000), SPAN) / 1000;
    for (const { counts } of this.#recent(now)) addCounts(rates, counts);
    for (const [name, sum] of Object.entries(rates)) rates[name] = sum / seconds;
    return rates;
  }

  #recent(now: number) {
    return this.#seconds.filter(({ at }) => now - at < SPAN);
  }
}
