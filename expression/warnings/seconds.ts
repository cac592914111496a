/** A number of epoch seconds that is taken for milliseconds, and so for a time in January 1970. */
import { type Node, textOf } from "../syntax.ts";
import type { Scope, Term } from "../term.ts";

/** As seconds, these are the years 1980 to 2054. Smaller times are common in made-up data. */
const [LEAST, FEBRUARY] = [315_532_800, 2_678_400_000];

const SECONDS =
  "this is a time in January 1970: times are milliseconds, so multiply seconds by 1000";
const OR_DURATION =
  ". For the length of a duration in a field, divide it, as in value.d / duration('1h')";

/**
 * Watches an operand that is used as a time. With `orDuration` it is used in a way that also suits
 * a duration, so any small number is doubtful.
 */
export function watchTime(node: Node, term: Term, scope: Scope, orDuration = false): Term {
  const { run, type, fixed } = term;
  if (type.strict || type.measure === "duration" || type.kind === "text") return term;
  const wide = orDuration && !type.measure;
  const [least, message] = wide ? [1, SECONDS + OR_DURATION] : [LEAST, SECONDS];
  const doubtful = (value: unknown) =>
    typeof value === "number" && value < FEBRUARY && value >= least;
  if (fixed) {
    if (doubtful(fixed.value)) scope.warn(node, message);
    return term;
  }
  const suspicion = scope.suspect(node, `time ${textOf(node)}`);
  if (suspicion.closed) return term;
  const evidence = { strength: "certain", message: () => message } as const;
  return {
    type,
    run(subject) {
      const value = run(subject);
      if (doubtful(value)) suspicion.evidence = evidence;
      return value;
    },
  };
}
