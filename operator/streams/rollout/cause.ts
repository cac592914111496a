import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import { containerOf, podCause, refusedPods, volumeCause } from "../../children/pod-cause.ts";
import type { Finding } from "../../stream-deployments.ts";
import type { Children } from "../observed.ts";
import { podsOf, unchangedSince } from "../workload/progress.ts";

/**
 * The engine that has run longest without being ready, and since when, in epoch milliseconds.
 * Every engine starts so, which makes this a cause only once it has lasted.
 */
export function unreadyEngine({ revision }: RolloutStatus, children: Children) {
  const unready = podsOf(revision, children).flatMap((pod) => {
    const since = unchangedSince(pod);
    if (containerOf(pod)?.ready !== false || since === undefined) return [];
    const { name } = pod.metadata;
    const message = `the pod ${name} runs but is not ready: kubectl logs ${name} names the source or sink that it cannot open`;
    return [{ reason: "NotReady", message, since }];
  });
  return unready.sort((a, b) => a.since - b.since)[0];
}

/**
 * Why the pods of the current revision are not ready, if that is known. The words stay the same
 * for as long as the cause does, so that a crash loop does not keep writing the status.
 */
export function causeOf(
  { revision, healthyRevision, waitingSince }: RolloutStatus,
  children: Children,
): Finding | undefined {
  const pods = podsOf(revision, children);
  // Only the healthy revision has a past that is forgiven.
  const since = revision === healthyRevision ? waitingSince : undefined;
  for (const pod of pods) {
    const cause = podCause(pod, since);
    if (cause) return cause;
  }
  const asked = (children.statefulSet ?? children.deployment)?.spec?.replicas ?? 1;
  return (
    volumeCause(pods, children) ??
    (pods.length < asked ? refusedPods(children, waitingSince) : undefined)
  );
}
