import type { Finding } from "./config-map.ts";
import type { PlacedRule } from "./filter.ts";
import type { CandidateAt } from "./verdict.ts";

const MOST_TESTS = 250_000;
/** At worst, a step takes about 30 ns. */
const MOST_STEPS = 200_000_000;

/** Judging a namespace would keep the operator from the others for too long. */
export class TooMuchEffort extends Error {
  readonly finding: Finding;

  constructor({ place }: PlacedRule, message: string) {
    super(message);
    this.finding = { ...place, message };
  }
}

/**
 * Gives a function to call before `rules` test a candidate, which throws once one judgement has
 * asked for too much. Filters and chart each have limits of their own, but the work is their product.
 */
export function effortMeter(): (candidateAt: CandidateAt, rules: readonly PlacedRule[]) => void {
  let [tests, steps] = [0, 0];
  return (candidateAt, rules) => {
    for (const rule of rules) {
      if (++tests > MOST_TESTS) {
        const cure = 'put fewer under "*", or spread the services over namespaces';
        throw new TooMuchEffort(rule, `the rules would run over ${MOST_TESTS} times: ${cure}`);
      }
      if ((steps += rule.steps?.(candidateAt(rule.place.level)) ?? 0) > MOST_STEPS) {
        const cause = `the regular expressions would take over ${MOST_STEPS} steps`;
        throw new TooMuchEffort(rule, `${cause}: use smaller ones, or on shorter values`);
      }
    }
  };
}
