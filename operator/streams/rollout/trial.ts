import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import type { Children, Pod } from "../observed.ts";
import { CONTAINER } from "../workload/pod-template.ts";
import { conditionOf, isReady, podsOf } from "../workload/progress.ts";

/**
 * Kubernetes calls a pod available after a few seconds. So it does one that crashes a little later,
 * again after every restart, and one whose busy kubelet has yet to report the crash.
 */
const TRIAL = 60_000;

/** What a Service's revision must last through before it takes the place of the healthy one. */
export interface Trial {
  /** When its pods will have been ready for long enough, in epoch milliseconds. May be infinite. */
  end: number;
  /** Whether one of them has restarted, after which being ready is no longer taken on trust. */
  restarted: boolean;
}

const containerOf = ({ status }: Pod) =>
  status?.containerStatuses?.find(({ name }) => name === CONTAINER);

/** A quick restart need not show in the `Ready` condition, so the container's start counts too. */
function readySince(pod: Pod): number {
  const startedAt = containerOf(pod)?.state?.running?.startedAt;
  if (!isReady(pod) || startedAt === undefined) return Infinity;
  const changedAt = conditionOf(pod, "Ready")?.lastTransitionTime ?? startedAt;
  return Math.max(Date.parse(startedAt), Date.parse(changedAt));
}

/** The trial that the current revision is on. A first revision has none: it displaces nothing. */
export function trialOf(
  { revision, healthyRevision }: RolloutStatus,
  children: Children,
  now: number,
): Trial | undefined {
  if (healthyRevision === undefined || healthyRevision === revision) return undefined;
  const pods = podsOf(revision, children);
  const end = pods.length > 0 ? Math.max(...pods.map(readySince)) + TRIAL : Infinity;
  const restarted = pods.some((pod) => (containerOf(pod)?.restartCount ?? 0) > 0);
  return now < end ? { end, restarted } : undefined;
}
