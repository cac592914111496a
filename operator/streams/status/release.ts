// What a deployment's status says of a release that is on its way, so that a sync waits for it.
import { milliseconds } from "../../../validation/duration.ts";
import { conditionIn, judged, type Judged } from "../../children/conditions.ts";
import { awaiting, type Health, type Outcome } from "./health.ts";

/** A failure that the pending release may mend is not reported meanwhile. */
function pending({ phase, due = Infinity }: Health, outcome: Outcome): Health {
  const { resource, spec, observed, now } = outcome;
  const before = conditionIn(resource.status, "ReleaseAccepted");
  const since = before?.status === "Unknown" ? Date.parse(before.lastTransitionTime) : now;
  const end = since + observed.options.settleTime + milliseconds(spec.rollout.progressDeadline);
  const finding = { phase, reason: "AwaitingRelease", message: observed.release.message };
  return now >= end
    ? { ...finding, standing: "Stalled" }
    : { ...finding, standing: "Reconciling", due: Math.min(due, end) };
}

/** `health`, unless the gate has yet to decide on the release, or a mistake keeps it back. */
export function withRelease(health: Health, outcome: Outcome): Health {
  const { release, options } = outcome.observed;
  if (outcome.replicas === 0) return health;
  if (release.state === "pending") return pending(health, outcome);
  if (release.mistake === "filter" && ["NoAcceptedRelease", "EditHeld"].includes(health.reason)) {
    return { ...health, standing: "Stalled", reason: "InvalidFilter" };
  }
  if (release.mistake !== "service") return health;
  // The chart that lists the service may be a part of the same sync.
  const finding = { reason: "UnknownService", message: release.message };
  return awaiting(outcome, finding, options.settleTime);
}

/** Why a sync is not done, or has failed, although the deployment is ready. */
export function besideReady({ spec, rollout, replicas, observed: { release } }: Outcome): Judged[] {
  if (replicas === 0) return [];
  if (rollout.probation && spec.rollout.rollback && rollout.state.reset === undefined) {
    const message = `revision ${rollout.state.revision ?? ""} is on probation, and may yet be rolled back`;
    return [judged("Reconciling", true, { reason: "OnProbation", message })];
  }
  return release.mistake === "filter"
    ? [judged("Stalled", true, { reason: "InvalidFilter", message: release.message })]
    : [];
}
