import { readCharts } from "../../filters/chart.ts";
import { CHART_NAME } from "../../filters/config-map.ts";
import { readRecord, UnreadableRecord } from "../../filters/record-format.ts";
import {
  EMPTY_RECORD,
  waitingSince,
  type AcceptedRecord,
  type RecordEntry,
} from "../../filters/record.ts";
import { releaseFor } from "../../filters/release-for.ts";
import { nameOf, sameRelease } from "../../filters/release.ts";
import { quoteAll } from "../../filters/words.ts";
import { storedFindings } from "../../operator/gate/findings.ts";
import type { ConfigMap, Live } from "../../operator/kube/index.ts";
import type { Resource } from "../../operator/stream-deployments.ts";
import { mergeReports } from "../../report/merge.ts";
import type { Engines } from "./engines.ts";

/** A deployment, with what its engines have said. */
type Observed = Resource & Partial<Engines>;

const UNSEEN = "the operator has not seen it: check that it runs, and watches this namespace";

/** What a pipeline's engines say together, and each by itself. */
function flowSummary({ status, engines = [], problem }: Observed) {
  const flowing = status?.conditions?.find(({ type }) => type === "Flowing");
  return {
    flowing: flowing && {
      status: flowing.status,
      reason: flowing.reason,
      message: flowing.message,
    },
    report: mergeReports(engines.flatMap(({ report }) => report ?? [])),
    engines,
    enginesProblem: problem,
  };
}

function deploymentSummary(resource: Observed, record: AcceptedRecord) {
  const { metadata, spec, status = { observedGeneration: -1 } } = resource;
  const { state, offered, image, message, since } = releaseFor(resource, record);
  const condition = (type: string, value: string) =>
    status.conditions?.find((one) => one.type === type && one.status === value);
  const trouble =
    condition("Stalled", "True") ??
    ["Ready", "StateReady", "PublicAccessReady"]
      .map((type) => condition(type, "False"))
      .find(Boolean) ??
    status.conditions?.find(({ type, reason }) => type === "Ready" && reason === "Restarted");
  const flow: Partial<ReturnType<typeof flowSummary>> = spec.pipeline ? flowSummary(resource) : {};
  return {
    name: metadata.name,
    service: spec.service,
    phase: status.phase,
    desiredReplicas:
      spec.desiredStatus === "Stopped" || status.phase === "Scheduled" ? 0 : spec.replicas,
    replicas: status.replicas ?? 0,
    readyReplicas: status.readyReplicas ?? 0,
    release: state as typeof state | undefined,
    offered,
    accepted: image,
    running: status.image,
    since,
    reason: state === "accepted" || state === "ungated" ? undefined : message,
    problem: status.phase === undefined ? UNSEEN : trouble?.message,
    schedule: spec.schedule && { ...spec.schedule, ...status.schedule },
    lastSnapshot: status.lastSnapshot,
    ...flow,
  };
}

/** What the gate has made of a service's offer. `release` is the accepted one. */
function offerSummary({ accepted, waiting, pending, withdrawn }: RecordEntry, release?: string) {
  if (pending !== undefined) {
    const reason = "it passes, and waits out the settle time";
    return { verdict: "pending" as const, offered: pending, reason };
  }
  if (waiting) {
    const { verdict, name: offered, since, cause, reason } = waiting;
    return { verdict, offered, since, cause, reason };
  }
  if (withdrawn) return { verdict: "withdrawn" as const };
  return { verdict: "accepted" as const, offered: release, since: accepted?.at };
}

function serviceSummary([name, entry]: [string, RecordEntry]) {
  const { accepted, history = [] } = entry;
  const release = accepted && nameOf(accepted.release);
  return { name, ...offerSummary(entry, release), accepted: release, history };
}

/** Without this, a gate that is down would look like one with nothing new on offer. */
function unjudged(charts: Live<ConfigMap>[], { services }: AcceptedRecord): string[] {
  const names = [...readCharts(charts).offers].flatMap(([name, { release }]) => {
    const entry = services.get(name);
    const isKnown = sameRelease(release, entry?.accepted?.release) || waitingSince(entry, release);
    return isKnown || entry?.pending === nameOf(release) ? [] : [name];
  });
  if (names.length === 0) return [];
  return [
    `the gate has yet to decide on what ${CHART_NAME} offers for ${quoteAll(names)}: if that lasts, check that the operator runs and watches this namespace`,
  ];
}

/** What one namespace runs, and what its gate has decided. */
export function summarize(
  namespace: string,
  resources: Observed[],
  stored: Live<ConfigMap> | undefined,
  charts: Live<ConfigMap>[] = [],
) {
  const { errors, warnings } = storedFindings(stored);
  let record = EMPTY_RECORD;
  try {
    if (stored) record = readRecord(stored);
    warnings.push(...unjudged(charts, record));
  } catch (error) {
    if (!(error instanceof UnreadableRecord)) throw error;
    errors.unshift(error.message);
  }
  const deployments = resources.map((resource) => deploymentSummary(resource, record));
  return {
    namespace,
    deployments,
    services: [...record.services].map(serviceSummary),
    errors,
    warnings,
  };
}

export type Summary = ReturnType<typeof summarize>;

/** For a user who may not read the gate's record: without it, every release would look unoffered. */
export function withoutReleases(summary: Summary): Summary {
  const unknown = {
    release: undefined,
    offered: undefined,
    accepted: undefined,
    reason: undefined,
  };
  return {
    ...summary,
    deployments: summary.deployments.map((one) => ({ ...one, ...unknown })),
    warnings: ["you may not list ConfigMaps, so what is offered and accepted is not shown"],
  };
}
