import { milliseconds } from "../../../validation/duration.ts";
import type { StreamDeploymentSpec as Spec } from "../../../crds/stream-deployment/index.ts";
import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import { revisionOf, type Finding, type Resource } from "../../stream-deployments.ts";
import type { Observed } from "../observed.ts";
import { type Progress, progressOf, replicasFor, workloadsOf } from "../workload/progress.ts";
import { holdOf, orderMistake, type Wait } from "./after.ts";
import { causeOf, unreadyEngine } from "./cause.ts";
import { refusedEdit } from "./edit.ts";
import { errorRatioIn, isDisrupted, type Probation, probationIn } from "./probation.ts";
import { followsRecall, recalledIn, replacementOf, unlessRecalled } from "./recall.ts";
import { creditReset, resetBefore } from "./reset.ts";
import { mayRestart, requestedRestart, restartOfWorkload, withoutFormerJob } from "./restart.ts";
import type { Revision } from "./revision.ts";
import { planRuns, type Runs } from "./runs.ts";
import { cannotStart, knownRevisions, rotatedRevision, wantedRevision } from "./wanted.ts";

export interface Rollout {
  /** What the next reconcile needs to know of this one. It is kept in the status. */
  state: RolloutStatus;
  /** The revision to run. There is none before the first release, or if its ConfigMap is lost. */
  target?: Revision;
  /** Why the revision of the spec cannot be rolled out. */
  obstacle?: Finding;
  /** Why it waits for `rollout.after`. */
  wait?: Wait;
  /** Present if `target` runs on a schedule. */
  runs?: Runs;
  /** When the pods must be ready, in epoch milliseconds, while they are awaited. */
  deadline?: number;
  /** Absent if the revision is the healthy one, or the first. */
  probation?: Probation;
  /** The revision that a failure of `target` would bring back. */
  fallback?: Revision;
}

interface Situation {
  spec: Spec;
  observed: Observed;
  find: (id: string | undefined) => Revision | undefined;
  now: number;
}

/** Whether the revision is a Job that has run to its end. */
export const hasCompleted = (revision: Revision | undefined, state: RolloutStatus) =>
  revision !== undefined && revision.template.job && state.healthyRevision === revision.id;

/** How far the pods of the current revision are, as Kubernetes sees them. */
function podProgress({ revision }: RolloutStatus, { spec, observed, find }: Situation) {
  const current = find(revision);
  return current && progressOf(current, replicasFor(spec, current), observed.children);
}

/** The same, but a revision that crashes or stalls on probation counts as not ready. */
function progressIn(state: RolloutStatus, situation: Situation): Progress | undefined {
  const { spec, observed, now } = situation;
  const progress = podProgress(state, situation);
  const { restarted, stall, verdict } = probationIn(state, spec, observed, now) ?? {};
  return progress === "ready" && (restarted || stall || verdict) ? "starting" : progress;
}

/** What the state says of the healthy revision. */
function healthyIn(state: RolloutStatus): RolloutStatus {
  const { healthyRevision, healthySince, healthyImage, healthyErrorRatio } = state;
  return { healthyRevision, healthySince, healthyImage, healthyErrorRatio };
}

/** Remembers the current revision as the one to go back to, if it has proved itself. */
function credit(state: RolloutStatus, situation: Situation): RolloutStatus {
  const { spec, observed, find, now } = situation;
  const { revision, healthyRevision } = state;
  const healthyImage = find(revision)?.template.image;
  // The first release kept neither the time nor the image.
  if (revision === healthyRevision && state.healthyImage === healthyImage) return state;
  const progress = progressIn(state, situation);
  const passed = progress === "ready" && !probationIn(state, spec, observed, now);
  if (!passed && progress !== "completed") return state;
  const healthySince = new Date(now).toISOString();
  return { ...state, ...healthyIn({ healthyRevision: revision, healthySince, healthyImage }) };
}

/** Moves on to `wanted`, unless it was rolled back. */
function advance(
  state: RolloutStatus,
  wanted: Revision | undefined,
  { spec, observed }: Situation,
): RolloutStatus {
  if (!wanted || (wanted.id === state.failedRevision && spec.rollout.rollback)) return state;
  const { revision, waitingSince } = state;
  if (wanted.id === revision) return { revision, ...healthyIn(state), waitingSince };
  // A Job's healthy revision is the one that has completed, and a changed Job has not.
  if (wanted.template.job) return { revision: wanted.id };
  const ratio = errorRatioIn(state.healthyRevision, observed) ?? state.healthyErrorRatio;
  const healthyErrorRatio = ratio === 0 ? undefined : ratio;
  return { revision: wanted.id, ...healthyIn(state), healthyErrorRatio };
}

/** The revision that comes back if the current one fails. */
function fallbackOf(state: RolloutStatus, situation: Situation): Revision | undefined {
  const { spec, observed, find } = situation;
  const healthy = find(state.healthyRevision);
  const canGoBack = healthy && healthy.id !== state.revision && !healthy.template.job;
  if (!canGoBack || !spec.rollout.rollback || state.reset !== undefined) return undefined;
  // A recalled revision comes back only if the pods of the release before it do not become ready.
  const isStranded =
    followsRecall(find(state.revision), observed) && podProgress(state, situation) === "starting";
  const barred =
    (recalledIn(healthy, observed) !== undefined && !isStranded) ||
    cannotStart(healthy.id, observed);
  return barred ? undefined : healthy;
}

/** Runs the clock while pods are awaited, unless only a lost node or an eviction is to blame. */
function keepTime(state: RolloutStatus, situation: Situation): RolloutStatus {
  const { spec, observed, find, now } = situation;
  const { children } = observed;
  const target = find(state.revision);
  const probation = probationIn(state, spec, observed, now);
  const excused =
    probation && !probation.stall && children.pods.some(isDisrupted) && !causeOf(state, children);
  const awaited =
    target && !hasCompleted(target, state) && progressIn(state, situation) === "starting";
  const since = state.waitingSince ?? new Date(now).toISOString();
  return { ...state, waitingSince: awaited && !excused ? since : undefined };
}

/** Why the current revision has failed, if it has. */
function failureOf(state: RolloutStatus, { spec, observed, now }: Situation): string | undefined {
  const { children } = observed;
  const { verdict, stall } = probationIn(state, spec, observed, now) ?? {};
  if (verdict !== undefined) return verdict;
  const { waitingSince } = state;
  if (waitingSince === undefined || now < deadlineOf(waitingSince, spec)) return undefined;
  const cause = stall ?? causeOf(state, children) ?? unreadyEngine(state, children);
  const late = `not ready within ${spec.rollout.progressDeadline}`;
  return cause ? `${late}: ${cause.message}` : late;
}

/** Goes back to the healthy revision, if the current one has failed. */
function rollBack(state: RolloutStatus, situation: Situation): RolloutStatus {
  const fallback = fallbackOf(state, situation);
  const failure = fallback && failureOf(state, situation);
  if (!fallback || failure === undefined) return state;
  return {
    revision: fallback.id,
    ...healthyIn(state),
    failedRevision: state.revision,
    failure,
    resets: state.resets,
    waitingSince: new Date(situation.now).toISOString(),
  };
}

const deadlineOf = (since: string, { rollout }: Spec) =>
  Date.parse(since) + milliseconds(rollout.progressDeadline);

/** What takes over from `current` if that is recalled, and new pods of it could start. */
function replacementFor(
  current: Revision | undefined,
  rotated: Revision | undefined,
  observed: Observed,
): Revision | undefined {
  if (!current || cannotStart(current.id, observed)) return undefined;
  return replacementOf(rotated ?? current, observed);
}

/** The revisions that matter, and the one to move on to if nothing is in its way. */
function choose(resource: Resource, before: RolloutStatus, given: Omit<Situation, "find">) {
  const { spec, observed } = given;
  const stored = knownRevisions(resource, spec, observed, before);
  const { revision: wanted, obstacle } = wantedRevision(resource, spec, observed, stored);
  const current = stored.find(({ id }) => id === before.revision);
  const rotated = current && rotatedRevision(resource, current, observed);
  const replacement = replacementFor(current, rotated, observed);
  const find = (id?: string) =>
    [wanted, ...stored, rotated, replacement].find((one) => one && one.id === id);

  const situation = { ...given, find };
  const credited = creditReset(credit(before, situation), current, observed.children);
  const healthy = find(credited.healthyRevision);
  const isNew = wanted && wanted.id !== before.revision;
  const keepsState = resetBefore(wanted, credited) === undefined;
  const refusal =
    isNew && healthy && keepsState ? refusedEdit(healthy, wanted, observed) : undefined;
  // While an edit is refused, the pods still follow their Secrets and ConfigMaps.
  const next = unlessRecalled(refusal ? rotated : wanted, replacement, observed);

  // A way back, to the healthy revision or from a recalled release, waits for no other deployment.
  const retreat = followsRecall(replacement, observed) ? replacement : undefined;
  const free = [before.revision, credited.healthyRevision, credited.failedRevision, retreat?.id];
  const { wait, pending } = holdOf(
    next && !free.includes(next.id) ? next : undefined,
    before,
    given,
  );
  const advanced = advance(credited, wait ? retreat : next, situation);
  const reset = resetBefore(find(advanced.revision), credited);
  return {
    situation,
    advanced: { ...advanced, reset, resets: credited.resets },
    obstacle: refusal ?? obstacle,
    wait,
    pending,
  };
}

/** A resource that was restored from a backup has no status, but its workload knows what it runs. */
const stateBefore = ({ status }: Resource, { children }: Observed): RolloutStatus =>
  status?.rollout ?? {
    revision: revisionOf(workloadsOf(children)[0]?.live),
    restartedAt: restartOfWorkload(children),
  };

/**
 * A completed Job takes up a rotated Secret only when it runs again. If that new revision must wait,
 * so does the restart, which would otherwise run the old one first.
 */
function unlessWaiting(rerun: Rollout, { state, target }: Rollout): Rollout {
  const { wait } = rerun;
  const { pendingRevision, pendingSince } = rerun.state;
  return wait ? { state: { ...state, pendingRevision, pendingSince }, target, wait } : rerun;
}

/** Decides which revision runs. */
export function planRollout(resource: Resource, spec: Spec, seen: Observed, now: number): Rollout {
  const { status = { observedGeneration: -1 } } = resource;
  const before = stateBefore(resource, seen);
  const { restartedAt } = before;
  const observed = withoutFormerJob(seen, restartedAt);
  const choice = choose(resource, before, { spec, observed, now });
  const { situation, advanced, pending, wait } = choice;
  const obstacle = choice.obstacle ?? orderMistake(observed);
  const next = situation.find(advanced.revision);
  const isSettled = !obstacle && !wait && observed.release.state !== "pending";

  if (next?.template.scheduled) {
    const given = { resource, spec, observed: seen, target: next, mayRestart: isSettled, now };
    const runs = planRuns(given);
    const state = { ...advanced, ...pending, ...runs.state };
    return { state, target: next, obstacle: obstacle ?? runs.obstacle, wait, runs };
  }

  const restart = requestedRestart(resource, restartedAt);
  if (restart !== undefined && next && mayRestart(next, observed, isSettled)) {
    const replan = (state: RolloutStatus) => {
      const rollout = { ...state, restartedAt: restart };
      return planRollout({ ...resource, status: { ...status, rollout } }, spec, seen, now);
    };
    if (!next.template.job) return replan(before);
    // A Job that is to run again has not completed.
    const rerun = replan({ ...before, ...healthyIn({}), waitingSince: undefined });
    return unlessWaiting(rerun, { state: { ...advanced, restartedAt }, target: next });
  }

  const state = { ...rollBack(keepTime(advanced, situation), situation), ...pending, restartedAt };
  const target = situation.find(state.revision);
  const deadline =
    state.waitingSince === undefined ? undefined : deadlineOf(state.waitingSince, spec);
  const probation = probationIn(state, spec, observed, now);
  // The engine holds no batch for a recalled revision to process.
  const back = fallbackOf(state, situation);
  const fallback = recalledIn(back, observed) ? undefined : back;
  return { state, target, obstacle, wait, deadline, probation, fallback };
}
