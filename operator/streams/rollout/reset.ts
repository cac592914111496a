/**
 * The operator's part in a reset. The engine does the reset, and knows which ids are used. The operator
 * remembers them too, so that a used id stops no pods and excuses no edit.
 */
import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import { isReady } from "../../children/pod-cause.ts";
import { revisionOf } from "../../stream-deployments.ts";
import type { Children } from "../observed.ts";
import { hasEnded, podsOf } from "../workload/progress.ts";
import type { Revision } from "./revision.ts";

/** How many used ids the status keeps. An older one stops the pods once more, and resets nothing. */
const REMEMBERED = 100;

/** The id of the revision's reset, unless that is known to have been done. */
export function dueReset(revision: Revision | undefined, { resets }: RolloutStatus) {
  const id = revision?.template.reset?.id;
  return id === undefined || resets?.includes(id) ? undefined : id;
}

/** Notes what the current revision has shown. An engine is ready only once its reset is done. */
export function creditReset(
  state: RolloutStatus,
  current: Revision | undefined,
  children: Children,
): RolloutStatus {
  const id = dueReset(current, state);
  const isHealthy = state.revision === state.healthyRevision;
  const hasRun =
    isHealthy ||
    podsOf(state.revision, children).some(
      (pod) => isReady(pod) || pod.status?.phase === "Succeeded",
    );
  const resets =
    id !== undefined && hasRun ? [...(state.resets ?? []), id].slice(-REMEMBERED) : state.resets;
  return { ...state, resets, reset: isHealthy ? undefined : state.reset };
}

/**
 * The reset that lies between the healthy revision and `next`. A revision that was to reset counts even
 * if it never became ready: its engine may have got that far.
 */
export function resetBefore(next: Revision | undefined, state: RolloutStatus): string | undefined {
  return next?.id === state.healthyRevision ? undefined : (dueReset(next, state) ?? state.reset);
}

/** Whether a Service's pods must all go before any of `target` starts. A Job's always do. */
export function stopsFirst(target: Revision | undefined, state: RolloutStatus, { pods }: Children) {
  return (
    dueReset(target, state) !== undefined &&
    !target?.template.job &&
    pods.some((pod) => revisionOf(pod) !== target?.id && !hasEnded(pod))
  );
}
