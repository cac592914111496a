import type { Level } from "./config-map.ts";
import type { FilterVersion } from "./filter.ts";
import type { Offer } from "./offers.ts";
import { fingerprint, nameOf, repositoryIn, sameRelease, type Release } from "./release.ts";
import type { WrittenRule } from "./rule.ts";
import { originOf, type Approval, type Decision } from "./verdict.ts";
import { clip } from "./words.ts";

const HISTORY_LENGTH = 5;
const MOST_FAILURES = 50;

/** A release that a `recall` names. */
export interface Recalled {
  name: string;
  reason: string;
  /** The name of the filter that has the rule. */
  filter: string;
  level?: Level;
}

/** When a release was accepted, and on what grounds. */
export interface Acceptance {
  at: string;
  /** The filters that were in force. */
  filters?: FilterVersion[];
  approvals?: Approval[];
  /** The release that it took over from, if that was recalled. */
  recall?: Recalled;
}

/** A release that was accepted before. An older or a very large record has only its name. */
export interface Earlier {
  name: string;
  at: string;
  release?: Release;
  /** It was rolled back, so no recall returns to it. */
  failed?: true;
}

/** What the gate remembers of one service, or of one deployment's `spec.image`. */
export interface RecordEntry {
  /** The release that may run, and when it was accepted. */
  accepted?: { release: Release } & Acceptance;
  /** The releases accepted before it, newest first. */
  history?: Earlier[];
  /** Which of those releases, and of the images that run, are recalled. */
  recalled?: Recalled[];
  /** The release on offer, while it is rejected or held. */
  waiting?: Waiting;
  /**
   * The name of the release on offer, while it passes and waits out the operator's settle time.
   * The rest of the entry is as it was before.
   * @internal
   */
  pending?: string;
  /**
   * The image repository that was last on offer, where the accepted release may not show it. It
   * ties a `spec.image` to the service's rules even while the chart, or its image, is away.
   * @internal
   */
  repository?: string;
  /** Set while the chart does not list the service. */
  withdrawn?: true;
}

/** A release that is kept back. */
export interface Waiting {
  name: string;
  /** @internal */
  fingerprint: string;
  /** When it was first kept back. `minimumAge` counts from here. */
  since: string;
  verdict: "rejected" | "held";
  cause: string;
  reason: string;
  /** The first rule that it breaks. */
  rule?: WrittenRule;
  /** The name of the filter that has that rule. */
  filter?: string;
  level?: Level;
  /**
   * The other rules that it breaks, and how many more there are than are listed.
   * @internal
   */
  others?: { listed: { rule: WrittenRule; reason: string; level?: Level }[]; unlisted: number };
}

/** What the gate remembers of a namespace. Each judgement takes one, and gives the next. */
export interface AcceptedRecord {
  /** By the service's name in the chart. */
  services: ReadonlyMap<string, RecordEntry>;
  /** By the name of each StreamDeployment that has a `spec.image`. */
  deployments: ReadonlyMap<string, RecordEntry>;
}

/** The record of a namespace in which nothing has been judged yet. */
export const EMPTY_RECORD: AcceptedRecord = { services: new Map(), deployments: new Map() };

/** Since when `release` has been waiting, if it has. */
export function waitingSince(entry: RecordEntry | undefined, release: Release): string | undefined {
  const waiting = entry?.waiting;
  return waiting && waiting.fingerprint === fingerprint(release) ? waiting.since : undefined;
}

const lastRepository = ({ repository, accepted }: RecordEntry) =>
  repository ?? repositoryIn(accepted?.release);

function othersOf(failures: Decision["failures"]): Waiting["others"] {
  if (failures.length < 2) return undefined;
  const listed = failures
    .slice(1, MOST_FAILURES)
    .map(({ rule, reason, place }) => ({ rule, reason: clip(reason, 600), level: place.level }));
  return { listed, unlisted: failures.length - 1 - listed.length };
}

function waitingFor(release: Release, since: string, decision: Decision): Waiting | undefined {
  const { verdict, cause = "", reason = "", failures } = decision;
  if (verdict === "accepted") return undefined;
  const [first] = failures;
  return {
    name: clip(nameOf(release), 1024),
    fingerprint: fingerprint(release),
    since,
    verdict,
    cause,
    reason: clip(reason, 600),
    rule: first?.rule,
    ...(first && originOf(first.place)),
    others: othersOf(failures),
  };
}

/** The entry after a verdict on an offer. It stays equal for as long as nothing happens. */
export function nextEntry(
  { entry = {}, release, described = release, hasFailed }: Offer,
  decision: Decision,
  acceptance: Acceptance,
): RecordEntry {
  const { accepted, history, recalled } = entry;
  const waiting = waitingFor(release, waitingSince(entry, release) ?? acceptance.at, decision);
  if (waiting) {
    const repository = repositoryIn(release) ?? entry.repository;
    return { accepted, history, waiting, repository, recalled };
  }
  const repository = release.image === undefined ? lastRepository(entry) : undefined;
  if (sameRelease(release, accepted?.release)) return { accepted, history, repository, recalled };
  const earlier = accepted && [
    {
      name: nameOf(accepted.release),
      at: accepted.at,
      release: accepted.release,
      ...(hasFailed && { failed: true as const }),
    },
    ...(history ?? []),
  ];
  return {
    accepted: { release: described, ...acceptance },
    history: earlier?.slice(0, HISTORY_LENGTH),
    repository,
    recalled,
  };
}
