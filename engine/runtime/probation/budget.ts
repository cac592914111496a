/**
 * The error budget of an engine on probation.
 *
 * The runner has each batch judged after the steps, and before the sinks. One that breaks the budget
 * ends the run. One that is over the ratio with too few failures to tell is held: the runner goes on
 * through the input that follows, and writes and commits none of it. If that does not break the
 * budget either, the engine starts again from its last commit, and those failures are excused.
 */
import {
  addTallies,
  errorRatioOf,
  LEAST_FAILURES,
  NO_TALLY,
  type Tally,
  type Terms,
} from "../../../report/probation.ts";
import { RecordFailure } from "../scope.ts";
import { sumOf, TABLES, type Tallies } from "./stages.ts";

/** How far a revision's ratio may be above that of the revision before. */
const MARGIN = 0.1;
/** About how many records `recent` remembers. */
const RECENT = 1000;

export class BudgetBroken extends RecordFailure {}

/** Has the engine close all parts, which discards what it held, and open them again. */
export class Reopen extends Error {}

/** 0.7 + 0.1 is less than 0.8, unless it is rounded. */
const limitOf = ({ maxErrorRatio, errorRatioBefore }: Terms) =>
  Math.max(maxErrorRatio, Number((errorRatioBefore + MARGIN).toFixed(9)));

const isOver = (tally: Tally, terms: Terms) => errorRatioOf(tally) > limitOf(terms);

const percent = (ratio: number) => `${Number((ratio * 100).toFixed(1))}%`;

function verdictOn({ records, failed }: Tally, terms: Terms, first: string): BudgetBroken {
  const { maxErrorRatio, errorRatioBefore } = terms;
  return new BudgetBroken(
    `${failed} of ${Math.max(records, failed)} records failed, where rollout.probation.maxErrorRatio allows ${percent(maxErrorRatio)} and the revision before failed ${percent(errorRatioBefore)}. The batch was not written. In it, ${first}`,
  );
}

/** It lasts as long as its engine, through every {@link Reopen}. */
export class ErrorBudget {
  /** The terms as they are now. Undefined if the engine is not on probation. */
  readonly terms: () => Terms | undefined;
  /** True if the next batch is to read no repartition, so that more records are sent there first. */
  relayFirst = false;
  #committed: Tallies = new Map();
  /** No batch is held until its stage has committed as many failures as it has here. */
  #excused: Tallies = new Map();
  readonly #recent = new Map<string, Tally>();
  /** When the hold ends at the latest, by `performance.now()`. */
  #heldUntil = -Infinity;

  constructor(terms: () => Terms | undefined = () => undefined) {
    this.terms = terms;
  }

  get holding(): boolean {
    return performance.now() < this.#heldUntil;
  }

  /** About the last records that were committed, in the stage of the streams that fails most. */
  get recent(): Tally {
    const [worst = NO_TALLY] = [...this.#recent.values()].sort(
      (a, b) => errorRatioOf(b) - errorRatioOf(a) || b.records - a.records,
    );
    return worst;
  }

  /**
   * Gives the stages for which uncommitted work must be held, and throws if it breaks the budget.
   * `first` describes its first failure.
   */
  judge(work: Tallies, first: string): string[] {
    const terms = this.terms();
    const doubtful = [...work].filter(([stage, tally]) => this.doubts(stage, tally, terms));
    for (const [stage, tally] of doubtful) {
      const all = addTallies(this.#committed.get(stage) ?? NO_TALLY, tally);
      if (terms && all.failed >= LEAST_FAILURES) throw verdictOn(all, terms, first);
    }
    return doubtful.map(([stage]) => stage);
  }

  /** Whether uncommitted work with this tally must be held, or breaks the budget. */
  doubts(stage: string, tally: Tally, terms: Terms | undefined): boolean {
    const before = this.#committed.get(stage) ?? NO_TALLY;
    const all = addTallies(before, tally);
    if (!terms || tally.failed === 0 || !isOver(all, terms)) return false;
    return all.failed >= LEAST_FAILURES || before.failed >= (this.#excused.get(stage)?.failed ?? 0);
  }

  /** Begins a hold, or takes up the one that a reopening or a rebalance cut short. */
  hold(): { until: number; duration: number } {
    const { duration = 0 } = this.terms() ?? {};
    const now = performance.now();
    if (now > this.#heldUntil + duration) this.#heldUntil = now + duration;
    return { until: this.#heldUntil, duration };
  }

  /** Ends a hold that came to no verdict. */
  excuse(held: Tallies): void {
    this.#excused = sumOf(this.#committed, held);
    this.#heldUntil = -Infinity;
  }

  commit(batch: Tallies): void {
    this.#committed = sumOf(this.#committed, batch);
    for (const [stage, tally] of batch) {
      if (tally.failed > 0) this.#heldUntil = -Infinity;
      if (stage === TABLES) continue;
      const { records, failed } = this.#recent.get(stage) ?? NO_TALLY;
      const kept = Math.min(1, Math.max(RECENT - tally.records, 0) / Math.max(records, 1));
      this.#recent.set(
        stage,
        addTallies({ records: records * kept, failed: failed * kept }, tally),
      );
    }
  }
}
