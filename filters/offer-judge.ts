import type { Level } from "./config-map.ts";
import { effortMeter } from "./effort.ts";
import { versionsOf, type Filter, type FilterVersion } from "./filter.ts";
import type { Circumstances } from "./judge.ts";
import type { Offer } from "./offers.ts";
import { goBack, isRecall, recalledIn, wholeRelease } from "./recall.ts";
import { nextEntry, waitingSince, type RecordEntry } from "./record.ts";
import { nameOf, sameRelease, viewOf, type Release } from "./release.ts";
import type { Candidate } from "./rule.ts";
import { decide, type Decision, type Hold, type Verdict } from "./verdict.ts";
import { formatTime } from "./words.ts";

/** The record names at most this many of the filters under which a release was accepted. */
const MOST_FILTERS = 16;

export interface Judged {
  verdict: Verdict;
  entry: RecordEntry;
}

/** What a release is up against under the rules of one level. */
interface Standing {
  isChange: boolean;
  replaces: Release[];
  offeredAt: string;
}

/** Judges the offers of one namespace at one moment. Throws `TooMuchEffort`. */
export class OfferJudge {
  /** When time alone may next change something, in RFC 3339. */
  readonly dueTimes = new Set<string>();
  readonly #filter: Filter;
  readonly #circumstances: Circumstances;
  readonly #holdsChanges: Hold | undefined;
  readonly #time: string;
  readonly #versions: FilterVersion[];
  readonly #spend = effortMeter();

  constructor(filter: Filter, circumstances: Circumstances, holdsChanges: Hold | undefined) {
    this.#filter = filter;
    this.#circumstances = circumstances;
    this.#holdsChanges = holdsChanges;
    this.#time = formatTime(circumstances.now.getTime());
    this.#versions = versionsOf(filter).slice(0, MOST_FILTERS);
  }

  judge(offer: Offer): Judged {
    const { release, described = release, hold, isUnreadable } = offer;
    const entry = this.#afterRecall(offer);
    const isChange = !sameRelease(release, entry.accepted?.release);
    const offeredAt = waitingSince(entry, release) ?? this.#time;
    const tested = { ...offer, rules: isUnreadable ? [] : offer.rules };
    const decision = this.#decide(
      tested,
      described,
      (level) => ({ isChange, offeredAt, replaces: isChange ? offer.replaces(entry, level) : [] }),
      hold ?? (isChange ? this.#holdsChanges : undefined),
    );
    // A change that passes takes over from a recalled release directly.
    const from = decision.verdict === "accepted" && isChange ? offer.entry : entry;
    const next = nextEntry({ ...offer, entry: from }, decision, this.#acceptance(decision));
    const accepted = next.accepted && nameOf(next.accepted.release);
    const { verdict, ...why } = decision;
    return {
      verdict: { verdict, offered: nameOf(release), accepted, ...why },
      entry: this.#withRecalled(offer, next),
    };
  }

  /** A service that has left the chart keeps all but its offer, and still answers to recalls. */
  withdraw(offer: Offer): RecordEntry {
    const { waiting, pending, ...kept } = this.#afterRecall(offer);
    return this.#withRecalled(offer, { ...kept, withdrawn: true });
  }

  #decide(
    { follows, rules }: Offer,
    release: Release,
    standingAt: (level: Level | undefined) => Standing,
    hold?: Hold,
  ): Decision {
    const { record, now, clusterVersion, proofs, namespace } = this.#circumstances;
    const candidates = new Map<Level | undefined, Candidate>();
    const candidateAt = (level: Level | undefined) =>
      candidates.getOrInsertComputed(level, () => {
        const { isChange, replaces, offeredAt } = standingAt(level);
        return {
          ...viewOf(release, level),
          replaces: record && replaces.map((one) => viewOf(one, level)),
          offeredAt: record && Date.parse(offeredAt),
          now: now.getTime(),
          image: release.image,
          labels: namespace?.labels ?? {},
          clusterVersion,
          isChange,
          proofs,
          follows,
        };
      });
    this.#spend(candidateAt, rules);
    const decision = decide(candidateAt, rules, hold);
    for (const { until } of [...decision.failures, ...(decision.approvals ?? [])]) {
      if (until !== undefined) this.dueTimes.add(until);
    }
    return decision;
  }

  #acceptance({ approvals }: Decision) {
    return { at: this.#time, filters: this.#versions, approvals };
  }

  #recallsOf(offer: Offer, release: Release) {
    const rules = offer.rules.filter(isRecall);
    const unchanged = () => ({ isChange: false, replaces: [], offeredAt: this.#time });
    return rules.length > 0 ? this.#decide({ ...offer, rules }, release, unchanged).failures : [];
  }

  #withRecalled(offer: Offer, { recalled: before, ...entry }: RecordEntry): RecordEntry {
    const running = offer.running.map((image) => ({ image }));
    const now = offer.rules.some(isRecall)
      ? recalledIn(entry, running, (release) => this.#recallsOf(offer, release))
      : [];
    // A filter that cannot be read may be the one with the recall.
    const kept = (before ?? []).filter(
      ({ name, level }) => this.#isInvalid(level) && !now.some((one) => one.name === name),
    );
    return now.length + kept.length > 0 ? { ...entry, recalled: [...now, ...kept] } : entry;
  }

  /** Whether a mistake puts a level in doubt. A tenant's mistake holds up no recall of the cluster. */
  #isInvalid(level: Level | undefined): boolean {
    const { errors, cluster } = this.#filter;
    return (cluster?.errors.length ?? 0) + (level ? 0 : errors.length) > 0;
  }

  /** The offer's entry, moved back to an earlier release if its accepted one is recalled. */
  #afterRecall(offer: Offer): RecordEntry {
    const { entry = {}, rules } = offer;
    const { accepted, history = [] } = entry;
    const [recall] = accepted ? this.#recallsOf(offer, accepted.release) : [];
    if (!accepted || !recall || this.#isInvalid(recall.place.level)) return entry;

    // To the cluster's rules, going back for a tenant's recall is a change like any other.
    const isChange = (level: Level | undefined) => level !== undefined && !recall.place.level;
    const binding = rules.filter(
      ({ written, place }) => written.type !== "noDowngrade" || isChange(place.level),
    );
    const ways = history.flatMap((earlier) => {
      const release = wholeRelease(earlier, rules.filter(isRecall));
      if (!release || earlier.failed) return [];
      const decision = this.#decide({ ...offer, rules: binding }, release, (level) => ({
        isChange: isChange(level),
        replaces: offer.replaces(entry, level, release),
        offeredAt: earlier.at,
      }));
      return [{ earlier, release, decision }];
    });
    return goBack({ ...entry, accepted }, recall, ways, (one) => this.#acceptance(one));
  }
}
