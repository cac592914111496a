import type { Place } from "./config-map.ts";
import type { PlacedRule } from "./filter.ts";
import type { Candidate, WrittenRule } from "./rule.ts";
import type { Missing } from "./rules/rule-type.ts";
import { formatTime } from "./words.ts";

/** A rule that a release breaks. */
export interface Failure {
  rule: WrittenRule;
  /** Where the rule is written. */
  place: Place;
  /** The value that the rule looked at, if there was one. */
  found?: string;
  reason: string;
  /** When a `minimumAge` or a `window` comes due, in RFC 3339. */
  until?: string;
}

/** A rule that was passed over, since the accepted record or the cluster's version was not given. */
export interface NotJudged {
  rule: WrittenRule;
  needs: Missing;
}

/** Something other than its own rules that keeps a release back. */
export interface Hold {
  cause: "platformRelease" | "invalidFilter" | "invalidRelease" | "noFilter";
  reason: string;
}

/** What was decided about one release. */
export interface Verdict {
  /** `rejected` if it breaks one of its own rules; `held` if only something else keeps it back. */
  verdict: "accepted" | "rejected" | "held";
  /** The release on offer: its image, or else its version. */
  offered: string;
  /** The release that may run now: the offered one, an earlier one, or none. */
  accepted?: string;
  /** Unless it is accepted: the type of the first failing rule, or the cause of the hold. */
  cause?: string;
  /** Unless it is accepted: why not, in a sentence. */
  reason?: string;
  failures: Failure[];
  notJudged: NotJudged[];
}

/** Tests every rule, and then lets `hold` have its say. */
export function decide(
  candidate: Candidate,
  rules: readonly PlacedRule[],
  hold: Hold | undefined,
): Omit<Verdict, "offered" | "accepted"> {
  const failures: Failure[] = [];
  const notJudged: NotJudged[] = [];
  for (const { written: rule, place, test } of rules) {
    const outcome = test(candidate);
    if (outcome === undefined) continue;
    if ("needs" in outcome) {
      notJudged.push({ rule, needs: outcome.needs });
    } else {
      const { found, reason, until } = outcome;
      failures.push({
        rule,
        place,
        found,
        reason,
        until: until === undefined ? undefined : formatTime(until),
      });
    }
  }
  const [first] = failures;
  if (first)
    return {
      verdict: "rejected",
      cause: first.rule.type,
      reason: first.reason,
      failures,
      notJudged,
    };
  return { verdict: hold ? "held" : "accepted", ...hold, failures, notJudged };
}

/** Maps each rejected name to the first rule that it breaks. */
export function rejections(verdicts: ReadonlyMap<string, Verdict>): Record<string, WrittenRule> {
  return Object.fromEntries(
    [...verdicts].flatMap(([name, { failures }]) =>
      failures[0] ? [[name, failures[0].rule]] : [],
    ),
  );
}
