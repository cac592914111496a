import type { StepContext } from "../../step.ts";

/** It takes so many keys to be worth a warning. */
const MANY = 10_000;
/** After so many results, most keys are taken to return. */
const FEW_RESULTS = 100;
/** By how much event time windows must be overdue: before that many results, and after. */
const OVERDUE = { atFirst: 10_000, later: 3_600_000 };
/** It looks again after so many records. */
const RECORDS_BETWEEN_LOOKS = 1000;

export const BY_OWN_KEY =
  "A window closes only when a later record of its own key comes. If keys do not return, give the step a new name and closing: partition.";

/** Warns once if windows stay open, and on the disk, because their keys get no more records. */
export class PileUp {
  readonly #log: StepContext["log"];
  readonly #advice: string;
  /** A Job closes all windows at its end. */
  #watching: boolean;
  #records = 0;
  #results = 0;

  constructor({ log, job }: StepContext, advice: string) {
    this.#log = log;
    this.#advice = advice;
    this.#watching = !job;
  }

  see(records: number, results: number): void {
    this.#records += records;
    this.#results += results;
  }

  /** As `review`, for windows that may rightly stay open for any time once keys are seen to return. */
  reviewAtFirst(...given: Parameters<PileUp["review"]>): void {
    if (this.#results < FEW_RESULTS) this.review(...given);
  }

  /** Ends a batch. `count` says how many keys, up to a limit, have a window that is due by a time. */
  review(now: number, count: (time: number, limit: number) => number): void {
    if (!this.#watching || this.#records < RECORDS_BETWEEN_LOOKS) return;
    this.#records = 0;
    if (count(now - (this.#results < FEW_RESULTS ? OVERDUE.atFirst : OVERDUE.later), MANY) < MANY)
      return;
    this.#watching = false;
    this.#log.warn(
      `windows pile up: 10,000 keys or more have one that is still open while event time has moved on. ${this.#advice}`,
    );
  }
}
