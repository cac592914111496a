import type { Level, Place } from "./config-map.ts";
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
  /** When time alone will satisfy the rule, in RFC 3339. */
  until?: string;
}

/** A rule that was passed over, since what it needs from a cluster was not given. */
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
  /** Each `approve` that set a rule aside, if any did. */
  approvals?: Approval[];
}

/** An `approve` that set a rule aside. */
export interface Approval {
  by: string;
  /** When it ends, in RFC 3339. */
  until?: string;
  /** The name of the filter that has it. */
  filter: string;
  level?: Level;
  /** The types of the rules that it set aside, with `approval` among them. */
  waived: string[];
}

export type Decision = Omit<Verdict, "offered" | "accepted">;

/** A release as the rules of a level see it. */
export type CandidateAt = (level: Level | undefined) => Candidate;

/** The filter that a rule is in, as the record gives it. */
export const originOf = ({ configMap, level }: Place) => ({
  filter: configMap,
  ...(level && { level }),
});

/** A reason, with whose rule it is and what its author has to say. */
function explain(reason: string, { written: { message }, place }: PlacedRule): string {
  const origin = place.level ? ` (cluster filter ${place.configMap})` : "";
  const words = typeof message === "string" ? `: ${message.trim().replace(/\s+/g, " ")}` : "";
  return reason + origin + words;
}

/** Gives a function that tells whether an `approve` sets a rule aside, and notes it if so. */
function waiver(candidateAt: CandidateAt, rules: readonly PlacedRule[]) {
  const inForce = rules.filter(({ grant, names, place }) => {
    const candidate = grant && candidateAt(place.level);
    return candidate && candidate.now < (grant.until ?? Infinity) && names?.(candidate);
  });
  const used = new Map<PlacedRule, Set<string>>();
  return {
    waives: ({ written: { type }, place }: PlacedRule): boolean => {
      const all = inForce.filter(
        (one) => one.place.level === place.level && one.grant?.waives.includes(type),
      );
      for (const one of all) used.set(one, (used.get(one) ?? new Set<string>()).add(type));
      return all.length > 0;
    },
    approvals: (): Approval[] =>
      [...used].map(([{ grant: { by = "", until } = {}, place }, types]) => ({
        by,
        ...(until !== undefined && { until: formatTime(until) }),
        ...originOf(place),
        waived: [...types].sort(),
      })),
  };
}

/** Tests every rule that is about the release, and then lets `hold` have its say. */
export function decide(
  candidateAt: CandidateAt,
  all: readonly PlacedRule[],
  hold?: Hold,
): Decision {
  const rules = all.filter(
    ({ selects, place }) => selects?.(candidateAt(place.level).repository) ?? true,
  );
  const { waives, approvals } = waiver(candidateAt, rules);
  const failures: Failure[] = [];
  const notJudged: NotJudged[] = [];
  for (const placed of rules) {
    const { written: rule, place, test } = placed;
    const outcome = test(candidateAt(place.level));
    if (outcome === undefined || waives(placed)) continue;
    if ("needs" in outcome) {
      notJudged.push({ rule, needs: outcome.needs });
    } else {
      const { found, reason, until } = outcome;
      failures.push({
        rule,
        place,
        found,
        reason: explain(reason, placed),
        until: until === undefined ? undefined : formatTime(until),
      });
    }
  }
  // Nothing else that a release breaks matters as much as a recall.
  failures.sort((a, b) => Number(b.rule.type === "recall") - Number(a.rule.type === "recall"));
  const approved = approvals();
  const lists = { failures, notJudged, ...(approved.length > 0 && { approvals: approved }) };
  const [first] = failures;
  if (first) return { verdict: "rejected", cause: first.rule.type, reason: first.reason, ...lists };
  return { verdict: hold ? "held" : "accepted", ...hold, ...lists };
}

/** Maps each rejected name to the first rule that it breaks. */
export function rejections(verdicts: ReadonlyMap<string, Verdict>): Record<string, WrittenRule> {
  return Object.fromEntries(
    [...verdicts].flatMap(([name, { failures }]) =>
      failures[0] ? [[name, failures[0].rule]] : [],
    ),
  );
}
