import { RESTART_ANNOTATION, RUN_ANNOTATION } from "../../../crds/stream-deployment/names.ts";
import { Deployments, Jobs, type Kind, Pods, StatefulSets } from "../../kube/index.ts";
import { type Change, converge } from "../../children/change.ts";
import { controllerOf } from "../../children/names.ts";
import { revisionOf } from "../../stream-deployments.ts";
import type { Children, Pod } from "../observed.ts";
import { type Blueprint, deployment, job, statefulSet } from "./objects.ts";
import { isReady } from "../../children/pod-cause.ts";
import { hasEnded, outcomeOf, workloadsOf } from "./progress.ts";

/** The workload that a blueprint asks for, and the one that can be changed into it. */
function workloadFor(blueprint: Blueprint, children: Children) {
  const { id, template } = blueprint.revision;
  if (template.job) {
    // A Job's pods cannot change, so another revision needs another Job. So does another run.
    const isSameRun = [RUN_ANNOTATION, RESTART_ANNOTATION].every(
      (key) => children.job?.metadata.annotations?.[key] === blueprint.job?.annotations?.[key],
    );
    const live = isSameRun && revisionOf(children.job) === id ? children.job : undefined;
    return { kind: Jobs as Kind, desired: job(blueprint, live), live };
  }
  if (template.state?.persistent) {
    const live = children.statefulSet;
    return { kind: StatefulSets as Kind, desired: statefulSet(blueprint, live), live };
  }
  return { kind: Deployments as Kind, desired: deployment(blueprint), live: children.deployment };
}

/** Whether the pod is a leftover that would run beside a new workload of `kind`, on its state. */
function isInTheWay(pod: Pod, kind: Kind): boolean {
  if (hasEnded(pod)) return false;
  const owner = controllerOf(pod)?.kind;
  if (kind === Jobs) return true;
  return owner !== undefined && owner !== (kind === Deployments ? "ReplicaSet" : kind.kind);
}

/**
 * A StatefulSet waits for ever for an outdated pod that never became ready. But while the new
 * revision is failing, a pod of the healthy one is left to recover: it would come back as the new.
 */
function stuckPods({ resource, revision }: Blueprint, { statefulSet, pods }: Children): Pod[] {
  if (!statefulSet?.status?.updateRevision || revisionOf(statefulSet) !== revision.id) return [];
  const { metadata, status } = statefulSet;
  // Until then, the pod would only come back as it was.
  if (status.observedGeneration !== metadata.generation) return [];
  const unready = pods.filter((pod) => controllerOf(pod)?.uid === metadata.uid && !isReady(pod));
  const outdated = unready.filter(
    (pod) => pod.metadata.labels?.["controller-revision-hash"] !== status.updateRevision,
  );
  const healthy = resource.status?.rollout?.healthyRevision;
  const failing = outdated.length < unready.length;
  return failing ? outdated.filter((pod) => revisionOf(pod) !== healthy) : outdated;
}

/** Keeps one workload. One that it replaces goes first, with its pods, if the new one is valid. */
export function planWorkload(blueprint: Blueprint, children: Children): Change[] {
  const { kind, desired, live } = workloadFor(blueprint, children);
  const others = workloadsOf(children).filter((other) => other.live !== live);
  const removals = others.flatMap((other) => converge(other.kind, undefined, other.live));
  if (live) {
    const stuck = stuckPods(blueprint, children);
    return [
      ...converge(kind, desired, live),
      ...removals,
      ...stuck.flatMap((pod) => converge(Pods, undefined, pod)),
    ];
  }
  const [replaced] = others;
  if (replaced) {
    const dryRun: Change = { verb: "dryRun", kind, desired, replaces: replaced.live };
    return removals.length > 0 ? [dryRun, ...removals] : [];
  }
  return children.pods.some((pod) => isInTheWay(pod, kind))
    ? []
    : converge(kind, desired, undefined);
}

/** Scales what runs and no more, so it needs neither a revision nor a valid spec. */
export function planScale(replicas: number, { statefulSet, deployment, job }: Children): Change[] {
  const live = statefulSet ?? deployment;
  if (live && live.spec?.replicas !== replicas) {
    const kind = statefulSet ? StatefulSets : Deployments;
    return [{ verb: "patch", kind, live, patch: { spec: { replicas } } }];
  }
  const suspend = replicas === 0;
  if (!job || outcomeOf(job) || job.spec?.suspend === suspend) return [];
  return [{ verb: "patch", kind: Jobs, live: job, patch: { spec: { suspend } } }];
}
