/** How far back a {@link History} goes, in milliseconds. */
const SPAN = 15 * 60_000;

/** What a pipeline did at one time. Rates are records for each second. */
export interface Sample {
  /** In epoch milliseconds. */
  time: number;
  readRate: number;
  writeRate: number;
  errorRate: number;
  lag?: number;
}

const FIELDS = 5;

/** The samples of the last 15 minutes, in a ring of fixed size. */
export class History {
  readonly #step: number;
  readonly #ring: Float64Array;

  /** It keeps the last sample of each `step` milliseconds. */
  constructor(step: number) {
    this.#step = step;
    this.#ring = new Float64Array(Math.ceil(SPAN / step) * FIELDS).fill(NaN);
  }

  add({ time, readRate, writeRate, errorRate, lag = NaN }: Sample): void {
    const at = (Math.floor(time / this.#step) * FIELDS) % this.#ring.length;
    this.#ring.set([time, readRate, writeRate, errorRate, lag], at);
  }

  /** Oldest first. A step in which nothing was added has no sample. */
  samples(now: number): Sample[] {
    const samples: Sample[] = [];
    for (let at = 0; at < this.#ring.length; at += FIELDS) {
      const [time = NaN, readRate = 0, writeRate = 0, errorRate = 0, lag = NaN] =
        this.#ring.subarray(at, at + FIELDS);
      if (time > now - SPAN)
        samples.push({ time, readRate, writeRate, errorRate, ...(lag >= 0 && { lag }) });
    }
    return samples.sort((a, b) => a.time - b.time);
  }
}
