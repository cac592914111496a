import { mergeReports } from "../../../report/merge.ts";
import type { Deployment, Source } from "../source.ts";
import type { DeploymentRow, ImageUse, Overview } from "../views.ts";
import { diagramOf } from "./diagram.ts";
import {
  conditionOf,
  flowingOf,
  needsPerson,
  phaseOf,
  probationNote,
  remarksOn,
  standingOf,
  toneOfCondition,
  worstFirst,
} from "./standing.ts";

const RUN_TONES = {
  Running: "busy",
  Completed: "good",
  Failed: "bad",
  Interrupted: "quiet",
} as const;

export const compareText = (a: string, b: string) => Number(a > b) - Number(a < b);

export const byName = (a: { name: string }, b: { name: string }) => compareText(a.name, b.name);

const isOver = (deployment: Deployment) =>
  ["Stopped", "Completed", "Failed", "Scheduled"].includes(phaseOf(deployment));

/** `status.image` is the last image that was ready, which may have stopped long ago. */
function imageUse(deployment: Deployment, source: Source): ImageUse | undefined {
  const { image: last, readyReplicas } = deployment.status ?? {};
  const used = (name: string | undefined, use: ImageUse["use"]) =>
    name === undefined ? undefined : { name, use };
  const phase = phaseOf(deployment);
  if (readyReplicas && last !== undefined) return used(last, "Running");
  if (phase === "Scheduled") return used(last, "Last ran");
  if (phase === "Stopped" && last !== undefined) return used(last, "Last ran");
  const tried = source.revision(deployment)?.image ?? last;
  if (phase === "Completed") return used(tried, "Last ran");
  if (phase === "Failed") return used(tried, "Failed with");
  return used(tried, standingOf(deployment).tone === "busy" ? "Starting" : "Not running");
}

function deploymentRow(deployment: Deployment, source: Source): DeploymentRow {
  const { metadata, spec, status } = deployment;
  const report = mergeReports(source.latest(deployment).flatMap(({ report }) => report ?? []));
  return {
    name: metadata.name,
    type: spec.deploymentType,
    standing: standingOf(deployment),
    probation: probationNote(deployment),
    flowing: flowingOf(deployment),
    rates: report && { read: report.readRate, written: report.writeRate },
    pods: isOver(deployment)
      ? undefined
      : { ready: status?.readyReplicas ?? 0, wanted: spec.replicas },
    service: spec.service,
    image: imageUse(deployment, source),
    keptBack: conditionOf(deployment, "ReleaseAccepted", "False")?.message,
    remarks: remarksOn(deployment),
  };
}

/** Those that need a person come first. */
export function deploymentRows(namespace: string, source: Source): DeploymentRow[] {
  const urgency = ({ standing }: DeploymentRow) =>
    needsPerson(standing) ? standing : ({ tone: "quiet" } as const);
  return source
    .deployments(namespace)
    .map((deployment) => deploymentRow(deployment, source))
    .sort((a, b) => worstFirst(urgency(a), urgency(b)) || byName(a, b));
}

export function overview(deployment: Deployment, source: Source): Overview {
  const { spec, status } = deployment;
  const { pipeline } = source.revision(deployment) ?? spec;
  return {
    ...deploymentRow(deployment, source),
    conditions: (status?.conditions ?? []).map((one) => ({
      ...one,
      tone: toneOfCondition(one, deployment),
    })),
    volumes: status?.volumes ?? [],
    schedule: spec.schedule &&
      status?.schedule && {
        cron: spec.schedule.cron,
        timeZone: spec.schedule.timeZone,
        nextRun: phaseOf(deployment) === "Stopped" ? undefined : status.schedule.nextRun,
        runs: (status.schedule.runs ?? []).map((run) => ({ ...run, tone: RUN_TONES[run.result] })),
      },
    diagram: pipeline && diagramOf(pipeline),
  };
}
