import { nearest } from "../validation/nearest.ts";
import { PLATFORM, readChart, type Chart } from "./chart.ts";
import { formatFinding, type ConfigMap, type Finding } from "./config-map.ts";
import { effortMeter, TooMuchEffort } from "./effort.ts";
import { EVERY_SERVICE, readFilters, rulesFor, type Filter } from "./filter.ts";
import { imageOffers, serviceOffer, type Offer } from "./offers.ts";
import {
  EMPTY_RECORD,
  nextEntry,
  waitingSince,
  type AcceptedRecord,
  type RecordEntry,
} from "./record.ts";
import { keysOf, nameOf, sameRelease } from "./release.ts";
import type { WrittenRule } from "./rule.ts";
import { decide, rejections, type Hold, type Verdict } from "./verdict.ts";
import { formatTime, quote } from "./words.ts";

/** As much of a StreamDeployment as the filters read. */
export interface Deployment {
  metadata: { name: string };
  spec: { image?: string; service?: string };
}

/** One namespace, at one moment. */
export interface Environment {
  /** The ConfigMap `containerversions`, if there is one. */
  chart?: ConfigMap;
  /** The ConfigMaps that {@link isFilter} picks, in any order. */
  filters: readonly ConfigMap[];
  /** The StreamDeployments. Each `spec.image` is judged. */
  deployments?: readonly Deployment[];
  /**
   * The record from the previous judgement, or {@link EMPTY_RECORD} for the first.
   * Without one, `noDowngrade` and `minimumAge` are not judged.
   */
  record?: AcceptedRecord;
  now: Date;
  /** Such as `v1.31.4-gke.800`. Without it, `clusterCompatible` is not judged. */
  clusterVersion?: string;
  /** Holds every change while there is no filter. */
  requireFilter?: boolean;
}

/** What {@link judge} decides. */
export interface Judgement {
  /** A verdict for each service of the chart, the platform release first. */
  services: Map<string, Verdict>;
  /** A verdict for each deployment that has a `spec.image`. */
  deployments: Map<string, Verdict>;
  /** Each service that breaks its own rules, with the first rule that it breaks. */
  rejectedServices: Record<string, WrittenRule>;
  /** Mistakes in a filter, which hold every change, and in the chart, which hold their service. */
  errors: Finding[];
  warnings: Finding[];
  /** The record to keep, and to pass in next time. */
  record: AcceptedRecord;
  /** When time alone may next change a verdict. */
  wakeAt?: Date;
}

/**
 * Judges every release on offer in a namespace. It is pure, and throws nothing for a bad chart or
 * filter: their mistakes come back as `errors`, and hold what they put in doubt.
 */
export function judge(environment: Environment): Judgement {
  return judgeParsed(readChart(environment.chart), readFilters(environment.filters), environment);
}

type Circumstances = Omit<Environment, "chart" | "filters">;

/** {@link judge}, for a chart and filters that have been read. */
export function judgeParsed(chart: Chart, filter: Filter, circumstances: Circumstances): Judgement {
  try {
    return judgeAll(chart, filter, circumstances);
  } catch (error) {
    if (!(error instanceof TooMuchEffort)) throw error;
    // Like any other mistake in a filter, it holds every change.
    const errors = [error.finding, ...filter.errors];
    return judgeAll(chart, { ...filter, services: new Map(), errors }, circumstances);
  }
}

function judgeAll(chart: Chart, filter: Filter, circumstances: Circumstances): Judgement {
  const { record = EMPTY_RECORD, deployments = [] } = circumstances;
  const judgeOffer = offerJudge(circumstances, freezeOf(filter, circumstances));
  const services = new Map<string, Judged>();
  if (chart.offers.has(PLATFORM)) {
    services.set(PLATFORM, judgeOffer(serviceOffer(PLATFORM, chart, filter, record)));
  }
  const veto = vetoOf(services.get(PLATFORM)?.verdict, filter);
  for (const service of chart.offers.keys()) {
    if (service === PLATFORM) continue;
    services.set(
      service,
      judgeOffer({ hold: veto, ...serviceOffer(service, chart, filter, record) }),
    );
  }

  const imageOffer = imageOffers(chart, filter, record, veto);
  const images = new Map<string, Judged>();
  for (const { metadata, spec } of deployments) {
    const { name } = metadata;
    if (spec.image !== undefined) images.set(name, judgeOffer(imageOffer(name, spec.image)));
  }

  const verdicts = { services: pick(services, "verdict"), deployments: pick(images, "verdict") };
  return {
    ...verdicts,
    rejectedServices: rejections(verdicts.services),
    errors: [...filter.errors, ...chart.errors],
    warnings: [
      ...filter.warnings,
      ...strayRules(filter, [...services.keys(), ...images.keys()]),
      ...chart.warnings,
    ],
    record: {
      services: new Map([...withdrawn(record), ...pick(services, "entry")]),
      deployments: pick(images, "entry"),
    },
    wakeAt: firstDue([...verdicts.services.values(), ...verdicts.deployments.values()]),
  };
}

interface Judged {
  verdict: Verdict;
  entry: RecordEntry;
}

const pick = <Part extends keyof Judged>(all: Map<string, Judged>, part: Part) =>
  new Map([...all].map(([name, judged]) => [name, judged[part]]));

function offerJudge({ record, now, clusterVersion }: Circumstances, freeze: Hold | undefined) {
  const time = formatTime(now.getTime());
  const spend = effortMeter();
  return (offer: Offer): Judged => {
    const { release, described = release, entry, replaces, rules, hold } = offer;
    const isChange = !sameRelease(release, entry?.accepted?.release);
    const candidate = {
      keys: keysOf(described),
      replaces: record && (isChange ? replaces.map(keysOf) : []),
      offeredAt: record && Date.parse(waitingSince(entry, release) ?? time),
      now: now.getTime(),
      clusterVersion,
      isChange,
    };
    spend(candidate, rules);
    const decision = decide(candidate, rules, hold ?? (isChange ? freeze : undefined));
    const next = nextEntry(offer, decision, time);
    const accepted = next.accepted && nameOf(next.accepted.release);
    const { verdict, ...why } = decision;
    return { verdict: { verdict, offered: nameOf(release), accepted, ...why }, entry: next };
  };
}

/** What holds every change in the namespace. */
function freezeOf(
  { errors: [error], exists }: Filter,
  { requireFilter }: Circumstances,
): Hold | undefined {
  if (error)
    return { cause: "invalidFilter", reason: `a filter is invalid: ${formatFinding(error)}` };
  if (exists || !requireFilter) return undefined;
  return { cause: "noFilter", reason: "the namespace has no release filter, and one is required" };
}

/** What the platform release holds against every service of the chart. */
function vetoOf(platform: Verdict | undefined, filter: Filter): Hold | undefined {
  const veto = (reason: string): Hold => ({
    cause: "platformRelease",
    reason: `${PLATFORM} ${reason}`,
  });
  if (!platform) {
    return rulesFor(filter, PLATFORM).length > 0
      ? veto("has rules, but is missing from the chart")
      : undefined;
  }
  if (platform.verdict === "rejected") return veto(`is rejected: ${platform.reason ?? ""}`);
  return platform.cause === "invalidRelease"
    ? veto(`is held: ${platform.reason ?? ""}`)
    : undefined;
}

/** A service that leaves the chart keeps all but its offer. */
function withdrawn({ services }: AcceptedRecord): [string, RecordEntry][] {
  return [...services]
    .filter(([, { accepted, repository }]) => accepted ?? repository)
    .map(([name, { waiting, ...kept }]) => [name, { ...kept, withdrawn: true }]);
}

/** Each suggestion searches every name, so only the first few warnings get one. */
const MAX_SUGGESTIONS = 20;

function strayRules(filter: Filter, offered: string[]): Finding[] {
  const names = new Set([...offered, PLATFORM, EVERY_SERVICE]);
  const strays = [...filter.services].filter(([name]) => !names.has(name));
  return strays.map(([name, { place }], index) => {
    const meant = index < MAX_SUGGESTIONS ? nearest(name, [...offered, PLATFORM]) : undefined;
    const advice = meant === undefined ? "" : `: did you mean ${quote(meant)}?`;
    return { ...place, message: `nothing offers ${quote(name)}, so its rules do nothing${advice}` };
  });
}

function firstDue(verdicts: Verdict[]): Date | undefined {
  let first = Infinity;
  for (const { until } of verdicts.flatMap(({ failures }) => failures)) {
    if (until !== undefined) first = Math.min(first, Date.parse(until));
  }
  return first === Infinity ? undefined : new Date(first);
}
