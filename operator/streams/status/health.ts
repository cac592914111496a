import { milliseconds } from "../../../validation/duration.ts";
import type { Phase } from "../../../crds/stream-deployment/index.ts";
import type { Refusals } from "../../children/apply.ts";
import type { Observed } from "../observed.ts";
import type { Decisions } from "../plan.ts";
import type { Finding, Resource } from "../../stream-deployments.ts";
import type { Wait } from "../rollout/after.ts";
import { causeOf, unreadyEngine } from "../rollout/cause.ts";
import { hasCompleted } from "../rollout/index.ts";
import type { Revision } from "../rollout/revision.ts";
import { conditionOf } from "../../children/pod-cause.ts";
import { hasEnded, progressOf, workloadsOf } from "../workload/progress.ts";
import { conditionIn } from "../../children/conditions.ts";
import { heldEdit, withNoWayBack, withRestart, withRestored } from "./caveats.ts";
import { withReset } from "./reset.ts";
import { ofRuns } from "./schedule.ts";

/** All that the status is made from. The children in `observed` are as the changes left them. */
export interface Outcome extends Decisions {
  resource: Resource;
  observed: Observed;
  refusals: Refusals;
  now: number;
}

/** How a deployment stands. It is ready, or else it is either reconciling or stalled. */
export interface Health extends Finding {
  phase: Phase;
  standing: "Ready" | "Reconciling" | "Stalled";
  /** What is wrong with the pods. `Ready` gives this, where `Stalled` gives the consequence. */
  cause?: Finding;
  /** When time alone changes this, the rollout's deadline aside, in epoch milliseconds. */
  due?: number;
}

/** The phase of a deployment whose spec cannot be carried out. */
export const blockedPhase = ({ children }: Observed): Phase =>
  workloadsOf(children).length > 0 ? "Degraded" : "Pending";

function stalled({ observed }: Outcome, { reason, message }: Finding): Health {
  return { phase: blockedPhase(observed), standing: "Stalled", reason, message };
}

/** For what a sync may be about to deliver: it stalls only after `patience` milliseconds. */
export function awaiting(
  outcome: Outcome,
  finding: Finding,
  patience = milliseconds(outcome.spec.rollout.progressDeadline),
): Health {
  const { resource, now } = outcome;
  const reconciling = conditionIn(resource.status, "Reconciling");
  const ready = conditionIn(resource.status, "Ready");
  // On probation a deployment is both reconciling and ready, and that time does not count.
  const since =
    reconciling && ready?.status === "False"
      ? Math.max(...[reconciling, ready].map((one) => Date.parse(one.lastTransitionTime)))
      : now;
  const deadline = since + patience;
  const givenUp = conditionIn(resource.status, "Stalled")?.reason === finding.reason;
  const health = stalled(outcome, finding);
  return givenUp || now >= deadline
    ? health
    : { ...health, standing: "Reconciling", due: deadline };
}

function refused(outcome: Outcome): Health | undefined {
  const { stop, workload, network, retention, upkeep } = outcome.refusals;
  const refusal = stop ?? workload ?? network ?? retention ?? upkeep;
  if (!refusal) return undefined;
  return (refusal.reason === "ClaimTerminating" ? awaiting : stalled)(outcome, refusal);
}

function stopped({ observed, spec }: Outcome): Health {
  // A finished Job keeps its pods, for their logs.
  if (observed.children.pods.some((pod) => !hasEnded(pod) || pod.metadata.deletionTimestamp)) {
    const message = "the pods are stopping";
    return { phase: "Progressing", standing: "Reconciling", reason: "Stopping", message };
  }
  const message = spec.desiredStatus === "Stopped" ? "desiredStatus is Stopped" : "replicas is 0";
  return { phase: "Stopped", standing: "Ready", reason: "Stopped", message };
}

function withoutRevision(outcome: Outcome): Health {
  const { revision } = outcome.rollout.state;
  if (revision !== undefined) {
    const message = `the ConfigMap of revision ${revision} is gone, so the pods are left as they are: roll out a new revision`;
    return stalled(outcome, { reason: "RevisionMissing", message });
  }
  const { state, message } = outcome.observed.release;
  return state === "rejected" || state === "held"
    ? stalled(outcome, { reason: "NoAcceptedRelease", message })
    : awaiting(outcome, { reason: "AwaitingRelease", message });
}

/** How long an engine may take to open its sources and sinks before the status remarks on it. */
const TIME_TO_OPEN = 30_000;

/** Why the pods are not ready or, if time alone will tell, when it will. */
function delayOf({ rollout, observed: { children }, now }: Outcome): Pick<Health, "cause" | "due"> {
  const { state, deadline = Infinity } = rollout;
  const cause = rollout.probation?.stall ?? causeOf(state, children);
  const unready = cause ? undefined : unreadyEngine(state, children);
  if (!unready) return { cause };
  const due = Math.min(unready.since + TIME_TO_OPEN, deadline);
  return now >= due ? { cause: unready } : { due };
}

function starting(outcome: Outcome, target: Revision): Health {
  const { rollout, spec, replicas, now } = outcome;
  const { state, deadline = Infinity } = rollout;
  const { cause, due } = delayOf(outcome);
  const proved = state.healthyRevision === target.id;
  const awaited = `${replicas} ${replicas === 1 ? "pod" : "pods"} of revision ${target.id}`;
  if (now >= deadline) {
    const why = cause?.message ?? "kubectl describe pod may say why";
    const message = `not ready within ${spec.rollout.progressDeadline}: ${why}`;
    return {
      phase: "Degraded",
      standing: "Stalled",
      reason: "ProgressDeadlineExceeded",
      message,
      cause,
    };
  }
  return {
    phase: proved && cause && cause.reason !== "ClaimUnbound" ? "Degraded" : "Progressing",
    standing: "Reconciling",
    reason: proved ? "AwaitingPods" : "RollingOut",
    message: `waiting for ${awaited}`,
    cause,
    due,
  };
}

function jobFailed({ rollout, observed: { children } }: Outcome): Health {
  const cause = causeOf(rollout.state, children);
  const why = cause?.message ?? conditionOf(children.job ?? {}, "Failed")?.message ?? "";
  const message = `the Job failed: ${why}`;
  return { phase: "Failed", standing: "Stalled", reason: "JobFailed", message, cause };
}

function ofPods(outcome: Outcome, target: Revision): Health {
  const { rollout, replicas, observed } = outcome;
  const { failedRevision, failure = "" } = rollout.state;
  if (failedRevision !== undefined) {
    const message = `revision ${failedRevision} failed, and was rolled back to ${target.id}: ${failure}`;
    return { phase: "RolledBack", standing: "Stalled", reason: "RolledBack", message };
  }
  // While the clock runs the pods are awaited, even if Kubernetes calls them ready.
  if (rollout.deadline !== undefined) return starting(outcome, target);
  const done = hasCompleted(target, rollout.state);
  switch (done ? "completed" : progressOf(target, replicas, observed.children)) {
    case "ready":
      return {
        phase: "Running",
        standing: "Ready",
        reason: "Running",
        message: `revision ${target.id} is ready${rollout.probation ? ", and on probation" : ""}`,
      };
    case "running":
      return {
        phase: "Running",
        standing: "Reconciling",
        reason: "JobRunning",
        message: "the Job is running",
      };
    case "completed":
      return {
        phase: "Completed",
        standing: "Ready",
        reason: "Completed",
        message: "the Job has completed",
      };
    case "failed":
      return jobFailed(outcome);
    default:
      return starting(outcome, target);
  }
}

/** A release that is only held may pass by itself, so an edit that waits for it needs nobody yet. */
function withHeldEdit(health: Health, outcome: Outcome, target: Revision): Health {
  const settled = ["Running", "Completed", "Scheduled"].includes(health.phase);
  const edit = settled && heldEdit(outcome, target);
  if (!edit) return health;
  const { state } = outcome.observed.release;
  if (state === "held") return { ...health, ...edit, standing: "Reconciling" };
  return (state === "rejected" ? stalled : awaiting)(outcome, edit);
}

/** The health of a revision's pods, and all that it would leave unsaid. */
function ofRevision(outcome: Outcome, target: Revision): Health {
  const { rollout } = outcome;
  if (rollout.runs) return withHeldEdit(ofRuns(outcome, rollout.runs), outcome, target);
  const unfailed = { ...rollout, state: { ...rollout.state, failedRevision: undefined } };
  const pods = withRestart(ofPods({ ...outcome, rollout: unfailed }, target), outcome, target);
  return rollout.state.failedRevision === undefined
    ? withHeldEdit(withReset(withNoWayBack(pods, outcome), outcome, target), outcome, target)
    : withRestored(ofPods(outcome, target), pods, outcome, target);
}

/** A revision that waits for `rollout.after` may mend what is wrong, so that is only a cause. */
function waiting(outcome: Outcome, wait: Wait, health: Health): Health {
  if (wait.reason === "DependencyFailed") return stalled(outcome, wait);
  // A hold may last for days, so it hides no failure of the revision that runs meanwhile.
  const isFailing = health.standing === "Stalled" || health.phase === "Degraded";
  if (wait.reason === "DependencyHeld" && outcome.rollout.target && isFailing) return health;
  const { cause, due = Infinity } = health;
  const phase = blockedPhase(outcome.observed) === "Pending" ? "Pending" : "Progressing";
  return { ...wait, phase, standing: "Reconciling", cause, due: Math.min(due, wait.due ?? due) };
}

/** The obstacles that the rest of a sync may remove. */
const MAY_ARRIVE = ["ReferenceMissing", "DependencyMissing"];

/** The first of these that applies is what the user most needs to know. */
export function healthOf(outcome: Outcome): Health {
  const { target, obstacle, wait } = outcome.rollout;
  const refusal = refused(outcome);
  if (refusal) return refusal;
  if (outcome.replicas === 0) return stopped(outcome);
  if (obstacle)
    return (MAY_ARRIVE.includes(obstacle.reason) ? awaiting : stalled)(outcome, obstacle);
  const health = target ? ofRevision(outcome, target) : withoutRevision(outcome);
  return wait ? waiting(outcome, wait, health) : health;
}
