/**
 * The runs of a scheduled Job. Each is a Kubernetes Job of the same name, so two cannot exist at once,
 * and its annotations say which run it is. A run enters the status once its Job is seen, and its Job
 * is deleted only once the stored status has its end. So an operator that dies between any two
 * writes neither repeats a run nor forgets one.
 */
import { imagesIn } from "../../../crds/stream-deployment/pod-template/images.ts";
import type { StreamDeploymentSpec as Spec } from "../../../crds/stream-deployment/index.ts";
import { RESTART_ANNOTATION, RUN_ANNOTATION } from "../../../crds/stream-deployment/names.ts";
import { timeAfter } from "../../../crds/stream-deployment/schedule.ts";
import type { Run, ScheduleStatus } from "../../../crds/stream-deployment/status.ts";
import { clip } from "../../../filters/words.ts";
import { milliseconds } from "../../../validation/duration.ts";
import { CONTAINER, controllerOf } from "../../children/names.ts";
import { conditionOf, isReady } from "../../children/pod-cause.ts";
import { type Finding, type Resource, revisionOf } from "../../stream-deployments.ts";
import type { Children, Observed } from "../observed.ts";
import type { JobSettings } from "../workload/objects.ts";
import { isStopped, outcomeOf } from "../workload/progress.ts";
import { causeOf, unreadyEngine } from "./cause.ts";
import { isRecalled, recalledIn } from "./recall.ts";
import { requestedRestart, restartOf } from "./restart.ts";
import type { Revision } from "./revision.ts";
import { cannotStart } from "./wanted.ts";

const DUE_ANNOTATION = "sluice.dev/scheduledFor";
const RUNS_KEPT = 10;
const LONGEST_FAILURE = 500;
/** How many milliseconds a new leader gives the gate to recall a release, before it starts a run. */
const TIME_TO_JUDGE = 5000;

type Job = NonNullable<Children["job"]>;

/** What was decided about the runs. */
export interface Runs {
  status: ScheduleStatus;
  /** What becomes of the workload. It is kept, or removed, or gives way to the Job of a new run. */
  workload: "keep" | "remove" | JobSettings;
  /** Whether a run is about to start. */
  starting: boolean;
  /** Why none can. */
  obstacle?: Finding;
  /** Why the pod of the run in hand is not ready, if that is known. */
  cause?: Finding;
  /** What the rollout's state must remember. */
  state: { restartedAt?: string; waitingSince?: string };
  /** When time alone changes any of this, in epoch milliseconds. */
  due: number;
}

interface Situation {
  resource: Resource;
  spec: Spec;
  observed: Observed;
  /** The revision that the next run takes. */
  target: Revision;
  /** False while the spec's revision is yet to take the place of `target`. */
  mayRestart: boolean;
  now: number;
}

const timeOf = (time: number) => new Date(time).toISOString().replace(/\.\d+Z$/, "Z");

/** The run that a Job was made for, as it began. */
function runOf(job: Job | undefined): Run | undefined {
  const { annotations = {}, creationTimestamp: startedAt = "" } = job?.metadata ?? {};
  const number = Number(annotations[RUN_ANNOTATION]);
  if (!job || !Number.isSafeInteger(number)) return undefined;
  const scheduledFor = Date.parse(annotations[DUE_ANNOTATION] ?? "");
  return {
    number,
    result: "Running",
    scheduledFor: Number.isNaN(scheduledFor) ? undefined : timeOf(scheduledFor),
    startedAt,
    revision: revisionOf(job),
    image: job.spec?.template.spec?.containers.find(({ name }) => name === CONTAINER)?.image,
  };
}

/** The children, with only the pods of `job`. Those of the run before may not have gone yet. */
const childrenOf = (job: Job, children: Children) => ({
  ...children,
  pods: children.pods.filter((pod) => controllerOf(pod)?.uid === job.metadata.uid),
});

const ended = (run: Run, result: Run["result"], endedAt: string, why?: string): Run => ({
  ...run,
  result,
  endedAt,
  message: why && clip(why, LONGEST_FAILURE).toWellFormed(),
});

/** The run, if Kubernetes has ended its Job. */
function finished(run: Run, job: Job, { observed, now }: Situation): Run | undefined {
  const outcome = outcomeOf(job);
  if (!outcome) return undefined;
  const condition = conditionOf(job, outcome === "completed" ? "Complete" : "Failed");
  const endedAt = condition?.lastTransitionTime ?? timeOf(now);
  if (outcome === "completed") return ended(run, "Completed", endedAt);
  const why =
    condition?.reason === "DeadlineExceeded"
      ? `it took longer than schedule.deadline, ${job.spec?.activeDeadlineSeconds ?? 0}s`
      : causeOf({ revision: run.revision }, childrenOf(job, observed.children))?.message;
  return ended(run, "Failed", endedAt, why ?? condition?.message);
}

/** Why the run must give way to another, if it must. */
function interruption(run: Run, { spec, observed, target }: Situation, restart?: string) {
  // A stop suspends the Job even while the spec is invalid, when no run is followed.
  if (isStopped(spec) || observed.children.job?.spec?.suspend) return "the deployment was stopped";
  if (restart !== undefined) return "a restart was asked for";
  const others = imagesIn(observed.children.job?.spec?.template).map(({ image }) => image);
  const recalled = [run.image, ...others].some((image) => isRecalled(image, observed));
  const replaced = recalled && !obstacleTo(target, observed);
  return replaced ? "its release was recalled" : undefined;
}

function obstacleTo(revision: Revision, observed: Observed) {
  const image = recalledIn(revision, observed);
  if (image === undefined) return cannotStart(revision.id, observed);
  const message = `no run starts, since ${image} is recalled: offer another release`;
  return { reason: "NoAcceptedRelease", message };
}

interface Followed {
  run: Run;
  cause?: Finding;
  waitingSince?: string;
  due?: number;
}

/** What has become of a run that had not ended. One that cannot start must not block all others. */
function follow(run: Run, job: Job | undefined, situation: Situation, restart?: string): Followed {
  const { resource, spec, observed, now } = situation;
  const done = job && finished(run, job, situation);
  if (done) return { run: done };
  const why = job ? interruption(run, situation, restart) : "its Job was deleted";
  if (!job || why) return { run: ended(run, "Interrupted", timeOf(now), why) };

  const own = childrenOf(job, observed.children);
  if (own.pods.some((pod) => isReady(pod) || pod.status?.phase === "Succeeded")) return { run };
  const { waitingSince = new Date(now).toISOString() } = resource.status?.rollout ?? {};
  const state = { revision: run.revision, waitingSince };
  const cause = causeOf(state, own);
  const { progressDeadline } = spec.rollout;
  const due = Date.parse(waitingSince) + milliseconds(progressDeadline);
  if (now < due) return { run, cause, waitingSince, due };
  const reason = (cause ?? unreadyEngine(state, own))?.message;
  const late = `not ready within ${progressDeadline}${reason ? `: ${reason}` : ""}`;
  return { run: ended(run, "Failed", timeOf(now), late) };
}

/**
 * When the next run is due. A time that has passed stays until a run starts, and that run stands
 * for all the times before its start. A time ahead is worked out anew, as the schedule may change.
 */
function nextRunOf({ resource, spec, now }: Situation, last: Run | undefined, isNew: boolean) {
  if (!spec.schedule) return Infinity;
  const stored = Date.parse(resource.status?.schedule?.nextRun ?? "");
  if (!isNew && stored <= now) return stored;
  const from = last && isNew ? Date.parse(last.startedAt) : now;
  // Another machine's clock may be behind the one that started the last run.
  return timeAfter(spec.schedule, Math.max(from, Date.parse(last?.scheduledFor ?? "") || 0));
}

function settingsOf(number: number, due: number | undefined, { schedule }: Spec, restart?: string) {
  const annotations = {
    [RUN_ANNOTATION]: String(number),
    ...(due !== undefined && { [DUE_ANNOTATION]: timeOf(due) }),
    ...(restart !== undefined && { [RESTART_ANNOTATION]: restart }),
  };
  const deadline = schedule?.deadline;
  return { annotations, seconds: deadline ? Math.ceil(milliseconds(deadline) / 1000) : undefined };
}

/** The runs so far, the newest first: those of the status, and that of a Job which it lacks. */
function runsSoFar({ resource: { status }, observed }: Situation) {
  const { job } = observed.children;
  const { runs = [] } = status?.schedule ?? {};
  const seen = runOf(job);
  if (!job || !seen) return { runs, isNew: false, restartedAt: status?.rollout?.restartedAt };
  const last = runs[0]?.number ?? 0;
  const isNew = seen.number > last;
  return {
    runs: isNew ? [seen, ...runs] : runs,
    isNew,
    restartedAt: restartOf(job),
    /** The Job of the newest run. */
    job: seen.number >= last && !job.metadata.deletionTimestamp ? job : undefined,
  };
}

/** Brings the runs up to date. One that was interrupted makes the next due, as a restart does. */
function track(situation: Situation, mayStart: boolean) {
  const { resource, mayRestart, now } = situation;
  const { runs, isNew, restartedAt, job } = runsSoFar(situation);
  const [latest, ...earlier] = runs;
  const restart = mayRestart && mayStart ? requestedRestart(resource, restartedAt) : undefined;
  const nextRun = nextRunOf(situation, latest, isNew);
  const known = { runs, job, restart, restartedAt, nextRun };
  if (latest?.result !== "Running") return { ...known, followed: undefined };
  const followed = follow(latest, job, situation, restart);
  const resumes = followed.run.result === "Interrupted" && restart === undefined;
  return {
    ...known,
    followed,
    runs: [followed.run, ...earlier].slice(0, RUNS_KEPT),
    nextRun: resumes ? Math.min(nextRun, now) : nextRun,
  };
}

/** Follows the run in hand, and starts the next when it is due. */
export function planRuns(situation: Situation): Runs {
  const { spec, observed, target, now } = situation;
  const obstacle = obstacleTo(target, observed);
  const { runs, job, restart, restartedAt, nextRun, followed } = track(situation, !obstacle);
  const [last] = runs;
  const isDue = nextRun <= now;
  const isFree = last?.result !== "Running" && !isStopped(spec) && !obstacle;
  const starting = isFree && (isDue || restart !== undefined);
  const judgedAt = (observed.leadingSince ?? -Infinity) + TIME_TO_JUDGE;

  function workload(): Runs["workload"] {
    if (followed) return "keep";
    if (starting && now >= judgedAt) {
      const number = (last?.number ?? 0) + 1;
      return settingsOf(number, isDue ? nextRun : undefined, spec, restart ?? restartedAt);
    }
    // A Job that has ended stays until the next run, for its logs.
    return job && outcomeOf(job) ? "keep" : "remove";
  }

  const { cause, waitingSince, due = Infinity } = followed ?? {};
  return {
    status: { nextRun: nextRun < Infinity ? timeOf(nextRun) : undefined, runs: last && runs },
    workload: workload(),
    starting,
    obstacle,
    cause,
    state: { restartedAt, waitingSince },
    due: Math.min(...[nextRun, judgedAt, due].filter((time) => time > now)),
  };
}
