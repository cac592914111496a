/** The lists in the results of one batch should have about so many values together. */
const VALUES_PER_BATCH = 500_000;
/** Before any result shows how long the lists are, a batch has so many. */
const FIRST_RESULTS = 500;
/** The mean length is that of about so many of the last results. */
const MEMORY = 256;

/** Says how many results a batch should have, where each holds lists of a length that is not known. */
export class Pace {
  #results = 0;
  #meanLength = 0;

  /** Is told how many values the lists of each result have. */
  see(length: number): void {
    this.#meanLength += (length - this.#meanLength) / Math.min(++this.#results, MEMORY);
  }

  /** It rises by steps, since the lists may grow with each record. */
  get results(): number {
    return Math.min(FIRST_RESULTS + this.#results, Math.ceil(VALUES_PER_BATCH / this.#meanLength));
  }
}
