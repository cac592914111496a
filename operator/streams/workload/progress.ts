import { pipelineSchema, replicaProblem } from "../../../crds/pipeline/index.ts";
import type { StreamDeploymentSpec as Spec } from "../../../crds/stream-deployment/index.ts";
import { Deployments, Jobs, type Kind, type KubeObject, StatefulSets } from "../../kube/index.ts";
import { revisionOf } from "../../stream-deployments.ts";
import type { Children, Pod } from "../observed.ts";
import type { Revision } from "../rollout/revision.ts";
import { conditionOf, containerOf, isReady } from "../../children/pod-cause.ts";

/** How far a revision is. `running`, `completed` and `failed` are a Job's; `ready` a Service's. */
export type Progress = "starting" | "stopped" | "ready" | "running" | "completed" | "failed";

/**
 * Since when a running pod has been ready, or not, in epoch milliseconds. A quick restart need not
 * show in the `Ready` condition, so the container's start counts too.
 */
export function unchangedSince(pod: Pod): number | undefined {
  const startedAt = containerOf(pod)?.state?.running?.startedAt;
  if (startedAt === undefined) return undefined;
  const changedAt = conditionOf(pod, "Ready")?.lastTransitionTime ?? startedAt;
  return Math.max(Date.parse(startedAt), Date.parse(changedAt));
}

export const hasEnded = ({ status }: Pod) =>
  status?.phase === "Succeeded" || status?.phase === "Failed";

const wasDisrupted = (pod: Pod) =>
  pod.metadata.deletionTimestamp !== undefined ||
  conditionOf(pod, "DisruptionTarget")?.status === "True";

/** The pods of a revision that are meant to run, newest first. */
export const podsOf = (revision: string | undefined, { pods }: Children) =>
  pods
    .filter((pod) => revisionOf(pod) === revision && !wasDisrupted(pod))
    .sort(
      (a, b) => Date.parse(b.metadata.creationTimestamp) - Date.parse(a.metadata.creationTimestamp),
    );

/** The workloads that exist. There is more than one only if someone else had a hand in it. */
export function workloadsOf({ statefulSet, deployment, job }: Children) {
  const all: { kind: Kind; live?: KubeObject }[] = [
    { kind: StatefulSets, live: statefulSet },
    { kind: Deployments, live: deployment },
    { kind: Jobs, live: job },
  ];
  return all.flatMap(({ kind, live }) => (live ? [{ kind, live }] : []));
}

/** Whether two pods of the revision may run at once. */
export function canShare({ pipeline, template }: Revision): boolean {
  if (template.job || template.configManager) return false;
  if (pipeline === undefined) return true;
  const { data } = pipelineSchema.safeParse(JSON.parse(pipeline));
  return data !== undefined && replicaProblem(data) === undefined;
}

/** The API server has checked these two fields, so this holds for an invalid spec too. */
export const isStopped = ({ desiredStatus, replicas }: Spec) =>
  desiredStatus === "Stopped" || replicas === 0;

/** The spec's replicas were checked against its own pipeline, not that of an older revision. */
export function replicasFor(spec: Spec, revision?: Revision): number {
  if (isStopped(spec)) return 0;
  return spec.replicas > 1 && revision && !canShare(revision) ? 1 : spec.replicas;
}

/** How a Job has ended, if it has. */
export function outcomeOf(job: NonNullable<Children["job"]>): "completed" | "failed" | undefined {
  if (conditionOf(job, "Complete")?.status === "True") return "completed";
  return conditionOf(job, "Failed")?.status === "True" ? "failed" : undefined;
}

function jobProgress({ id }: Revision, replicas: number, { job, pods }: Children): Progress {
  const current = job && revisionOf(job) === id ? job : undefined;
  const outcome = current && outcomeOf(current);
  if (outcome) return outcome;
  if (replicas === 0) return "stopped";
  return current && pods.some((pod) => revisionOf(pod) === id && isReady(pod))
    ? "running"
    : "starting";
}

export function progressOf(revision: Revision, replicas: number, children: Children): Progress {
  if (revision.template.job) return jobProgress(revision, replicas, children);
  if (replicas === 0) return "stopped";
  const workload = revision.template.state?.persistent ? children.statefulSet : children.deployment;
  if (!workload?.status || revisionOf(workload) !== revision.id) return "starting";
  const { metadata, spec, status } = workload;
  const counts = [
    spec?.replicas,
    status.replicas,
    status.updatedReplicas,
    status.availableReplicas,
  ];
  const current = status.observedGeneration === metadata.generation;
  return current && counts.every((count) => count === replicas) ? "ready" : "starting";
}
