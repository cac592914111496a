// What a deployment's health must add, so that it is not true and yet misleading.
import { containerOf, exitCause } from "../../children/pod-cause.ts";
import type { Finding } from "../../stream-deployments.ts";
import { isRecalled } from "../rollout/recall.ts";
import type { Revision } from "../rollout/revision.ts";
import { cannotStart, isEditHeld, rotatedRevision } from "../rollout/wanted.ts";
import { podsOf } from "../workload/progress.ts";
import type { Health, Outcome } from "./health.ts";

/** How long a restart shows in the status, in milliseconds. */
const RESTART_SHOWN = 60 * 60_000;

/** Says so if a pod that is ready has restarted of late. */
export function withRestart(health: Health, { observed, now }: Outcome, target: Revision): Health {
  const [last] = podsOf(target.id, observed.children)
    .flatMap((pod) => {
      const exit = containerOf(pod)?.lastState?.terminated;
      const due = Date.parse(exit?.finishedAt ?? "") + RESTART_SHOWN;
      return exit && due > now ? [{ pod: pod.metadata.name, exit, due }] : [];
    })
    .sort((a, b) => b.due - a.due);
  if (health.reason !== "Running" || !last) return health;
  const { pod, exit, due } = last;
  const message = `${health.message}, but the pod ${pod} restarted at ${exit.finishedAt ?? ""}: ${exitCause(exit).message}`;
  return { ...health, reason: "Restarted", message, due: Math.min(due, health.due ?? Infinity) };
}

/** The spec has changes that the pods do not get, since it has no image that may be rolled out. */
export function heldEdit({ resource, spec, observed }: Outcome, target: Revision) {
  if (!isEditHeld(resource, spec, observed, target)) return undefined;
  const message = `revision ${target.id} runs without the spec's changes, which wait for an accepted image: ${observed.release.message}`;
  return { reason: "EditHeld", message };
}

/** Names what keeps an overdue revision from being rolled back. */
export function withNoWayBack(
  health: Health,
  { resource, spec, rollout, observed }: Outcome,
): Health {
  const { revision, healthyRevision, healthyImage } = rollout.state;
  const overdue = health.reason === "ProgressDeadlineExceeded" && spec.rollout.rollback;
  if (!overdue || revision === healthyRevision) return health;
  const images = [healthyImage, ...Object.values(resource.status?.podTemplateImages ?? {})];
  const recalled = images.find((image) => isRecalled(image, observed));
  const why = recalled
    ? `${recalled} is recalled`
    : cannotStart(healthyRevision, observed)?.message;
  return why ? { ...health, message: `not rolled back, as ${why}; ${health.message}` } : health;
}

/** Adds to a rollback how the restored revision is. `pods` is its health had there been none. */
export function withRestored(
  health: Health,
  pods: Health,
  { resource, rollout, observed }: Outcome,
  target: Revision,
): Health {
  const overdue = pods.standing === "Stalled" ? pods : undefined;
  const trouble = pods.cause ?? overdue ?? (pods.reason === "Restarted" ? pods : undefined);
  const cause: Finding | undefined =
    cannotStart(target.id, observed) ??
    (trouble && { reason: trouble.reason, message: `the restored revision: ${trouble.message}` });
  if (cause) {
    // The news comes first, since a long message is cut.
    const message = `${cause.message}; ${health.message}`;
    const runs = pods.standing === "Ready" || cause.reason === "ClaimUnbound";
    return { ...health, phase: runs ? health.phase : "Degraded", message, cause, due: pods.due };
  }
  // New values are tried only with the spec's revision, whose failure may leave old pods running.
  const rotated = rotatedRevision(resource, target, observed);
  const unheeded = rotated && rotated.id !== rollout.state.failedRevision;
  const note = `; a Secret or ConfigMap of revision ${target.id} has changed, and pods that started before that keep the old values until the spec is mended`;
  return { ...health, message: health.message + (unheeded ? note : ""), due: pods.due };
}
