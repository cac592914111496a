import { milliseconds } from "../../../validation/duration.ts";
import type { StreamDeploymentSpec as Spec } from "../../../crds/stream-deployment/index.ts";
import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import { revisionOf, type Finding, type Resource } from "../../stream-deployments.ts";
import type { Children, Observed } from "../observed.ts";
import { type Progress, progressOf, replicasFor, workloadsOf } from "../workload/progress.ts";
import { causeOf, unreadyEngine } from "./cause.ts";
import { type Revision, storedRevision } from "./revision.ts";
import { trialOf } from "./trial.ts";
import { cannotStart, rebuiltRevision, wantedRevision } from "./wanted.ts";

export interface Rollout {
  /** What the next reconcile needs to know of this one. It is kept in the status. */
  state: RolloutStatus;
  /** The revision to run. There is none before the first release, or if its ConfigMap is lost. */
  target?: Revision;
  /** Why the revision of the spec cannot be rolled out. */
  obstacle?: Finding;
  /** When the pods must be ready, in epoch milliseconds, while they are awaited. */
  deadline?: number;
  /** When the revision will have proved itself, if nothing goes wrong until then. */
  trialEnd?: number;
}

interface Situation {
  spec: Spec;
  children: Children;
  observed: Observed;
  find: (id: string | undefined) => Revision | undefined;
  now: number;
}

/** Whether the revision is a Job that has run to its end. */
export const hasCompleted = (revision: Revision | undefined, state: RolloutStatus) =>
  revision !== undefined && revision.template.job && state.healthyRevision === revision.id;

/** How far the current revision is. One that has restarted on trial is not ready until its end. */
function progressIn(
  state: RolloutStatus,
  { spec, children, find, now }: Situation,
): Progress | undefined {
  const current = find(state.revision);
  const progress = current && progressOf(current, replicasFor(spec, current), children);
  return progress === "ready" && trialOf(state, children, now)?.restarted ? "starting" : progress;
}

/** Remembers the current revision as the one to go back to, if it has proved itself. */
function credit(
  state: RolloutStatus,
  wanted: Revision | undefined,
  situation: Situation,
): RolloutStatus {
  const progress = progressIn(state, situation);
  // A revision that the next one replaces is judged by how it has done so far.
  const replaced = wanted !== undefined && wanted.id !== state.revision;
  const tried = replaced || !trialOf(state, situation.children, situation.now);
  const proved = progress === "completed" || (progress === "ready" && tried);
  return proved ? { ...state, healthyRevision: state.revision } : state;
}

/** Moves on to `wanted`, unless it was rolled back. */
function advance(state: RolloutStatus, wanted: Revision | undefined, spec: Spec): RolloutStatus {
  if (!wanted || (wanted.id === state.failedRevision && spec.rollout.rollback)) return state;
  const { revision, healthyRevision, waitingSince } = state;
  if (wanted.id === revision) return { revision, healthyRevision, waitingSince };
  // A Job's healthy revision is the one that has completed, and a changed Job has not.
  return {
    revision: wanted.id,
    healthyRevision: wanted.template.job ? undefined : healthyRevision,
  };
}

/** Runs the clock while pods are awaited, and goes back when it has run out. */
function keepTime(state: RolloutStatus, situation: Situation): RolloutStatus {
  const { spec, children, find, now } = situation;
  const target = find(state.revision);
  if (!target || hasCompleted(target, state) || progressIn(state, situation) !== "starting") {
    return { ...state, waitingSince: undefined };
  }
  const started = new Date(now).toISOString();
  const waiting = { ...state, waitingSince: state.waitingSince ?? started };
  const healthy = find(state.healthyRevision);
  const canGoBack =
    healthy &&
    healthy.id !== target.id &&
    !healthy.template.job &&
    !cannotStart(healthy.id, situation.observed);
  if (!canGoBack || !spec.rollout.rollback || now < deadlineOf(waiting.waitingSince, spec)) {
    return waiting;
  }
  const cause = causeOf(waiting, children) ?? unreadyEngine(waiting, children);
  return {
    revision: healthy.id,
    healthyRevision: healthy.id,
    failedRevision: target.id,
    failure: cause?.message ?? "its pods did not become ready",
    waitingSince: started,
  };
}

export const deadlineOf = (since: string, { rollout }: Spec) =>
  Date.parse(since) + milliseconds(rollout.progressDeadline);

/** Decides which revision runs. */
export function planRollout(
  resource: Resource,
  spec: Spec,
  observed: Observed,
  now: number,
): Rollout {
  const { children } = observed;
  // A resource that was restored from a backup has no status, but its workload knows what it runs.
  const before = resource.status?.rollout ?? {
    revision: revisionOf(workloadsOf(children)[0]?.live),
  };
  const known = [before.revision, before.healthyRevision, before.failedRevision];
  const stored = children.revisions
    .filter((configMap) => known.includes(revisionOf(configMap)))
    .flatMap((configMap) => storedRevision(configMap) ?? []);
  if (before.revision && !stored.some(({ id }) => id === before.revision)) {
    stored.push(...rebuiltRevision(resource, spec, observed, before.revision));
  }
  const { revision: wanted, obstacle } = wantedRevision(resource, spec, observed, stored);
  const find = (id?: string) => [wanted, ...stored].find((one) => one && one.id === id);

  const situation = { spec, children, observed, find, now };
  const state = keepTime(advance(credit(before, wanted, situation), wanted, spec), situation);
  const deadline =
    state.waitingSince === undefined ? undefined : deadlineOf(state.waitingSince, spec);
  const trialEnd = trialOf(state, children, now)?.end;
  return { state, target: find(state.revision), obstacle, deadline, trialEnd };
}
