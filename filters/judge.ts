import { nearest } from "../validation/nearest.ts";
import { PLATFORM, readCharts, type Chart } from "./chart.ts";
import { readClusterFilters, withClusterFilters } from "./cluster.ts";
import { formatFinding, type ConfigMap, type Finding } from "./config-map.ts";
import { conflictsIn } from "./conflicts.ts";
import { TooMuchEffort } from "./effort.ts";
import {
  EVERY_SERVICE,
  levelsOf,
  readFilters,
  rulesFor,
  versionsOf,
  type Filter,
  type FilterVersion,
} from "./filter.ts";
import { OfferJudge, type Judged } from "./offer-judge.ts";
import { Offers } from "./offers.ts";
import type { Proofs } from "./proofs.ts";
import { EMPTY_RECORD, type AcceptedRecord } from "./record.ts";
import type { WrittenRule } from "./rule.ts";
import type { Labels } from "./selector.ts";
import { partsOf, ruleNamesOf } from "./template-images.ts";
import { rejections, type Hold, type Verdict } from "./verdict.ts";
import { quote } from "./words.ts";

/** As much of a StreamDeployment as the filters read. */
export interface Deployment {
  metadata: { name: string };
  spec: { image?: string; service?: string; podTemplate?: unknown };
  /** @internal */
  status?: { podTemplateImages?: Record<string, string> };
  /** The image of its last healthy revision. */
  running?: string;
  /** Whether it runs that image because a later one failed. */
  rolledBack?: boolean;
}

/** One namespace, at one moment. */
export interface Environment {
  /** The ConfigMap `containerversions`, if there is one. */
  chart?: ConfigMap;
  /** More charts, such as those with the label `sluice.dev/release-chart`, in any order. */
  charts?: readonly ConfigMap[];
  /** The ConfigMaps that {@link isFilter} picks, in any order. */
  filters: readonly ConfigMap[];
  /** The cluster filters. Those whose selector matches the namespace's labels apply. */
  clusterFilters?: readonly ConfigMap[];
  /** Without it, the namespace has no labels. */
  namespace?: { name: string; labels?: Labels };
  /** What runs in the namespaces that `provenIn` names. Without it, that rule is not judged. */
  proofs?: Proofs;
  /** The StreamDeployments. Each `spec.image` is judged, and each image in a `spec.podTemplate`. */
  deployments?: readonly Deployment[];
  /**
   * The record from the previous judgement, or {@link EMPTY_RECORD} for the first.
   * Without one, `noDowngrade` and `minimumAge` are not judged.
   */
  record?: AcceptedRecord;
  now: Date;
  /** Such as `v1.31.4-gke.800`. Without it, `clusterCompatible` is not judged. */
  clusterVersion?: string;
  /** Holds every change while the namespace has no filter of its own. */
  requireFilter?: boolean;
}

/** What {@link judge} decides. */
export interface Judgement {
  /** A verdict for each service of the chart, the platform release first. */
  services: Map<string, Verdict>;
  /** A verdict for each deployment that has a `spec.image`, and each image in a `podTemplate`. */
  deployments: Map<string, Verdict>;
  /** Each service that breaks its own rules, with the first rule that it breaks. */
  rejectedServices: Record<string, WrittenRule>;
  /** Mistakes in a filter, which hold every change, and in the chart, which hold their service. */
  errors: Finding[];
  warnings: Finding[];
  /** Those of the warnings that are about rules which can never all pass. */
  conflicts: Finding[];
  /** The filters that are in force, those of the cluster first. */
  filters: FilterVersion[];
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
  const { chart, charts = [], filters, clusterFilters = [], namespace } = environment;
  const cluster = readClusterFilters(clusterFilters);
  const filter = withClusterFilters(readFilters(filters), cluster, namespace?.labels ?? {});
  return judgeParsed(readCharts(chart ? [chart, ...charts] : charts), filter, environment);
}

export type Circumstances = Omit<Environment, "chart" | "charts" | "filters" | "clusterFilters">;

/** {@link judge}, for a chart and filters that have been read. */
export function judgeParsed(chart: Chart, filter: Filter, circumstances: Circumstances): Judgement {
  try {
    return judgeAll(chart, filter, circumstances);
  } catch (error) {
    if (!(error instanceof TooMuchEffort)) throw error;
    // Like any other mistake in a filter, it holds every change. The namespace's rules go first,
    // so that they cannot keep a recall of the cluster from working.
    const without = (some: Filter) => ({
      ...some,
      services: new Map(),
      errors: [error.finding, ...some.errors],
    });
    const { cluster, services } = filter;
    const less =
      cluster && services.size === 0 ? { ...filter, cluster: without(cluster) } : without(filter);
    return judgeParsed(chart, less, circumstances);
  }
}

function judgeAll(chart: Chart, filter: Filter, circumstances: Circumstances): Judgement {
  const { record = EMPTY_RECORD, deployments = [] } = circumstances;
  const parts = deployments.flatMap(partsOf);
  const offers = new Offers(chart, filter, record, [...deployments, ...parts]);
  const gate = new OfferJudge(filter, circumstances, holdOnChanges(filter, circumstances));
  const services = new Map<string, Judged>();
  if (chart.offers.has(PLATFORM)) services.set(PLATFORM, gate.judge(offers.ofService(PLATFORM)));
  const veto = vetoOf(services.get(PLATFORM)?.verdict, filter);
  for (const service of chart.offers.keys()) {
    if (service !== PLATFORM) services.set(service, gate.judge(offers.ofService(service, veto)));
  }

  const images = new Map<string, Judged>();
  for (const deployment of [...deployments, ...parts.filter(({ isFormer }) => !isFormer)]) {
    const { metadata, spec } = deployment;
    if (spec.image === undefined) continue;
    images.set(metadata.name, gate.judge(offers.ofImage(deployment, spec.image, veto)));
  }

  const withdrawn = [...record.services]
    .filter(([name, { accepted, repository }]) => !services.has(name) && (accepted ?? repository))
    .map(([name]) => [name, gate.withdraw(offers.ofService(name))] as const);
  const former = parts
    .filter(({ isFormer }) => isFormer)
    .map(
      (part) => [part.metadata.name, gate.withdraw(offers.ofImage(part, part.spec.image))] as const,
    );
  const verdicts = { services: pick(services, "verdict"), deployments: pick(images, "verdict") };
  const conflicts = conflictsIn(filter);
  return {
    ...verdicts,
    rejectedServices: rejections(verdicts.services),
    errors: [...errorsIn(filter), ...chart.errors],
    warnings: [
      ...conflicts,
      ...levelsOf(filter).flatMap(({ warnings }) => warnings),
      ...strayRules(filter, [...services.keys(), ...[...images.keys()].flatMap(ruleNamesOf)]),
      ...chart.warnings,
    ],
    conflicts,
    filters: versionsOf(filter),
    record: {
      services: new Map([...withdrawn, ...pick(services, "entry")]),
      deployments: new Map([...former, ...pick(images, "entry")]),
    },
    wakeAt: earliest(gate.dueTimes),
  };
}

const errorsIn = (filter: Filter) => levelsOf(filter).flatMap(({ errors }) => errors);

const pick = <Part extends keyof Judged>(all: Map<string, Judged>, part: Part) =>
  new Map([...all].map(([name, judged]) => [name, judged[part]]));

/** What holds every change in the namespace. */
function holdOnChanges(filter: Filter, { requireFilter }: Circumstances): Hold | undefined {
  const [error] = errorsIn(filter);
  if (error)
    return { cause: "invalidFilter", reason: `a filter is invalid: ${formatFinding(error)}` };
  if (filter.exists || !requireFilter) return undefined;
  return { cause: "noFilter", reason: "the namespace has no release filter, and one is required" };
}

/** What the platform release holds against every service of the chart. */
function vetoOf(platform: Verdict | undefined, filter: Filter): Hold | undefined {
  const veto = (reason: string): Hold => ({
    cause: "platformRelease",
    reason: `${PLATFORM} ${reason}`,
  });
  if (!platform) {
    return rulesFor(filter, [PLATFORM]).length > 0
      ? veto("has rules, but is missing from the chart")
      : undefined;
  }
  if (platform.verdict === "rejected") return veto(`is rejected: ${platform.reason ?? ""}`);
  return platform.cause === "invalidRelease"
    ? veto(`is held: ${platform.reason ?? ""}`)
    : undefined;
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

function earliest(times: Set<string>): Date | undefined {
  const first = times.values().reduce((least, time) => Math.min(least, Date.parse(time)), Infinity);
  return first === Infinity ? undefined : new Date(first);
}
