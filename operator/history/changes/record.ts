import { hash } from "node:crypto";
import type { AcceptedRecord, RecordEntry, Waiting } from "../../../filters/record.ts";
import { fingerprint, nameOf, type Release } from "../../../filters/release.ts";
import type { WrittenRule } from "../../../filters/rule.ts";
import { clip } from "../../../filters/words.ts";
import { type Draft, timeOf } from "../entry.ts";
import type { Seen, SeenRelease } from "../format.ts";

const LONGEST_RULE = 2000;

type Happening = Omit<Draft, "service" | "deployment">;

const shortName = (release: Release) => clip(nameOf(release), 1024);

const brief = (rule: WrittenRule | undefined) =>
  JSON.stringify(rule ?? {}).length > LONGEST_RULE ? undefined : rule;

/** Without the reason, whose words can change while nothing else does. */
const verdictKey = ({ fingerprint, cause, rule, level }: Waiting) =>
  hash("sha256", JSON.stringify([fingerprint, cause, rule, level])).slice(0, 12);

function factsOf({ accepted, waiting, withdrawn, recalled }: RecordEntry): SeenRelease {
  const onOffer = accepted && !withdrawn ? fingerprint(accepted.release) : undefined;
  return {
    offered: waiting?.fingerprint ?? onOffer,
    verdict: waiting && verdictKey(waiting),
    acceptedAt: accepted?.at,
    recalled: recalled?.map(({ name }) => name),
  };
}

function acceptances({ accepted, history = [] }: RecordEntry, since?: string): Happening[] {
  if (!accepted || accepted.at === since) return [];
  const { filters, approvals = [], recall } = accepted;
  const about = { time: timeOf(accepted.at), release: shortName(accepted.release) };
  const reason = recall && `in place of ${recall.name}`;
  return [
    // These were accepted while no history was kept, as under the first release.
    ...history
      .filter(({ at }) => since === undefined || Date.parse(at) > Date.parse(since))
      .map(({ name, at }): Happening => ({ time: timeOf(at), type: "accepted", release: name }))
      .reverse(),
    ...approvals.map((approval): Happening => ({ ...approval, ...about, type: "approved" })),
    { ...about, type: "accepted", filters, reason },
  ];
}

function offer({ accepted, waiting }: RecordEntry, seen: SeenRelease, facts: SeenRelease) {
  if (facts.offered === seen.offered) return [];
  const release = waiting?.name ?? (accepted && shortName(accepted.release));
  if (facts.offered === undefined) {
    return [{ type: "withdrawn", release } as const];
  }
  const returns = !waiting && facts.acceptedAt === seen.acceptedAt;
  const reason = returns ? "it is accepted already" : undefined;
  return [{ type: "offered", release, reason } as const];
}

function happenings(entry: RecordEntry, seen: SeenRelease, facts: SeenRelease, now: string) {
  const { waiting, recalled = [] } = entry;
  const acceptedAt = facts.acceptedAt === seen.acceptedAt ? undefined : facts.acceptedAt;
  const offeredAt = facts.offered === seen.offered ? undefined : waiting?.since;
  // The record has no time for some changes. They came with an acceptance, or just now.
  const time = timeOf(offeredAt ?? acceptedAt ?? now);
  const all = offer(entry, seen, facts).map((one): Happening => ({ time, ...one }));
  const recalls = recalled.filter(({ name }) => !seen.recalled?.includes(name));
  for (const { name, reason, filter, level } of recalls) {
    all.push({ time, type: "recalled", release: name, reason, filter, level });
  }
  const told = recalls.some(({ name }) => name === waiting?.name);
  if (waiting && facts.verdict !== seen.verdict && !told) {
    const { verdict: type, name: release, cause, reason, rule, filter, level } = waiting;
    all.push({ time, type, release, cause, reason, rule: brief(rule), filter, level });
  }
  return [...all, ...acceptances(entry, seen.acceptedAt)];
}

/** The entries that lead from `seen` to `record`. */
export function recordChanges(
  record: AcceptedRecord,
  seen: Seen["releases"],
  now: string,
): { drafts: Draft[]; releases: Seen["releases"] } {
  const drafts: Draft[] = [];
  const releases: Seen["releases"] = new Map();
  const sections = { service: record.services, deployment: record.deployments };
  for (const [kind, section] of Object.entries(sections)) {
    for (const [name, entry] of section) {
      const key = `${kind}/${name}`;
      const [before = {}, facts] = [seen.get(key), factsOf(entry)];
      const isSame = JSON.stringify(facts) === JSON.stringify(before);
      releases.set(key, isSame ? before : facts);
      if (isSame) continue;
      for (const one of happenings(entry, before, facts, now)) {
        const source = kind === "service" ? "chart" : "podTemplate";
        const why = one.type === "withdrawn" && { reason: `the ${source} no longer lists it` };
        drafts.push({ [kind]: name, ...one, ...why });
      }
    }
  }
  return { drafts, releases };
}
