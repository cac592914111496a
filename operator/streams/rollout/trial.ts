import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import type { Children, Pod } from "../observed.ts";
import { containerOf, isReady } from "../../children/pod-cause.ts";
import { podsOf, unchangedSince } from "../workload/progress.ts";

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

const readySince = (pod: Pod) => (isReady(pod) ? unchangedSince(pod) : undefined) ?? Infinity;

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
