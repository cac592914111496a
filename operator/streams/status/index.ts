import { formatProblem, type Problem } from "../../../validation/problem.ts";
import {
  type Phase,
  stateOf,
  type StreamDeploymentStatus as Status,
} from "../../../crds/stream-deployment/index.ts";
import type { DeploymentRelease } from "../../../filters/release-for.ts";
import type { Refusals } from "../../children/apply.ts";
import { childLabels, CONTAINER } from "../../children/names.ts";
import { pluginUrlOf } from "../network.ts";
import type { Children, Observed } from "../observed.ts";
import type { Plan } from "../plan.ts";
import { unfinishedRecall } from "../rollout/recall.ts";
import { restartOf } from "../rollout/restart.ts";
import type { Finding, Resource } from "../../stream-deployments.ts";
import {
  growingClaim,
  refusedChange,
  unboundClaim,
  volumeStatus,
} from "../../children/volumes/condition.ts";
import { isReady } from "../../children/pod-cause.ts";
import { isStopped } from "../workload/progress.ts";
import { conditionIn, dated, judged, type Judged } from "../../children/conditions.ts";
import { flowingOf } from "./flowing.ts";
import { healthyTemplateImages } from "./template-images.ts";
import { blockedPhase, type Health, healthOf, type Outcome } from "./health.ts";
import { besideReady, withRelease } from "./release.ts";
import { lossCondition, storedStatus } from "./stored.ts";

const RELEASE_REASONS = {
  ungated: "DefaultImage",
  accepted: "Accepted",
  rejected: "Rejected",
  held: "Held",
  pending: "Pending",
  missing: "Missing",
};

function releaseAccepted({ state, message }: DeploymentRelease, recall?: Finding): Judged {
  if (recall) return judged("ReleaseAccepted", false, recall);
  const finding = { reason: RELEASE_REASONS[state], message };
  const condition = judged("ReleaseAccepted", state === "accepted" || state === "ungated", finding);
  return state === "pending" ? { ...condition, status: "Unknown" } : condition;
}

function stateReady(outcome: Outcome): Judged[] {
  const { resource, spec, claims: needed, observed, refusals, rollout, now } = outcome;
  const state = stateOf(spec);
  const { claims } = observed.children;
  if (!state.enabled || (!rollout.target && claims.length === 0)) return [];
  const names = new Set(needed);
  const mounted = claims.filter(({ metadata }) => names.has(metadata.name));
  const missing = { reason: "ClaimUnbound", message: "not every claim could be created yet" };
  const problem =
    claims.map((claim) => refusedChange(claim, state)).find(Boolean) ??
    (refusals.resize && { reason: "ResizeRefused", message: refusals.resize.message }) ??
    (mounted.length < needed.length ? missing : unboundClaim(mounted)) ??
    growingClaim(mounted, state.size);
  const fine = { reason: "Bound", message: "every replica has its volume" };
  const loss = problem ? undefined : lossCondition(spec, storedStatus(resource, observed, now));
  return [loss ?? judged("StateReady", !problem, problem ?? fine)];
}

function publicAccessReady({ publicAccess, refusals: { network } }: Outcome): Judged[] {
  if (!publicAccess) return [];
  const holds = !network && publicAccess.host !== undefined;
  return [judged("PublicAccessReady", holds, network ?? publicAccess)];
}

function flowing(resource: Resource, phase: Phase, { children, readings }: Observed): Judged[] {
  const condition = flowingOf(resource, phase, { pods: children.pods, readings });
  return condition ? [condition] : [];
}

/** `Ready`, and `Reconciling` or `Stalled` while it is true, as kstatus reads them. */
function summary(health: Health): Judged[] {
  const { standing, cause } = health;
  if (standing === "Ready") return [judged("Ready", true, health)];
  return [judged("Ready", false, cause ?? health), judged(standing, true, health)];
}

function podCounts({ statefulSet, deployment, job }: Children) {
  const { active, ready } = job?.status ?? {};
  const { replicas = active, readyReplicas = ready } = (statefulSet ?? deployment)?.status ?? {};
  return { replicas: replicas ?? 0, readyReplicas: readyReplicas ?? 0 };
}

/** What can be seen, whatever the spec says. */
function facts(resource: Resource, observed: Observed, now: number) {
  const { children } = observed;
  const { claims, pods } = children;
  const running = pods.findLast(isReady)?.spec?.containers.find(({ name }) => name === CONTAINER);
  return {
    observedRestart: restartOf(resource),
    ...podCounts(children),
    selector: Object.entries(childLabels(resource))
      .map((label) => label.join("="))
      .join(),
    image: running?.image ?? resource.status?.image,
    volumes: claims.length > 0 ? claims.map(volumeStatus) : undefined,
    ...storedStatus(resource, observed, now),
    pluginUrl: pluginUrlOf(resource, observed),
  };
}

export interface Report {
  status: Status;
  /** When to look again if nothing changes, in epoch milliseconds. It may be infinite. */
  due: number;
}

/** The rollout as it was, for a spec that is not carried out. A stop still ends its clock. */
function formerRollout({ spec, status }: Resource) {
  const rollout = status?.rollout;
  return rollout && isStopped(spec) ? { ...rollout, waitingSince: undefined } : rollout;
}

function ofInvalid(
  resource: Resource,
  problems: Problem[],
  observed: Observed,
  now: number,
): Report {
  const { generation: observedGeneration = 0 } = resource.metadata;
  const phase = blockedPhase(observed);
  const message = problems.map(formatProblem).join("; ");
  const ready = isStopped(resource.spec);
  const recall = unfinishedRecall(observed, resource.status?.rollout ?? {}, { ready });
  const conditions = [
    ...summary({ phase, standing: "Stalled", reason: "InvalidSpec", message }),
    releaseAccepted(observed.release, recall),
    ...["StateReady", "PublicAccessReady"].flatMap(
      (type) => conditionIn(resource.status, type) ?? [],
    ),
    ...flowing(resource, phase, observed),
  ];
  const status = {
    ...facts(resource, observed, now),
    observedGeneration,
    phase,
    rollout: formerRollout(resource),
    schedule: resource.status?.schedule,
    conditions: dated(conditions, resource.status, { observedGeneration, now }),
  };
  return { status, due: Infinity };
}

function revisionsIn({ resource, rollout: { state, target, runs }, refusals }: Outcome) {
  // A revision that Kubernetes refused has not begun to roll out.
  const hasBegun = !refusals.workload && (state.revision ?? state.pendingRevision) !== undefined;
  return {
    rollout: hasBegun ? state : formerRollout(resource),
    schedule: target ? runs?.status : resource.status?.schedule,
  };
}

/** The image that runs or last ran, where that is known without the pods. */
function imageIn({ rollout: { runs, target } }: Outcome, { phase }: Health) {
  if (runs) return runs.status.runs?.[0]?.image;
  return phase === "Running" || phase === "Completed" ? target?.template.image : undefined;
}

function ofValid(outcome: Outcome): Report {
  const { resource, observed, rollout, now } = outcome;
  const { release } = observed;
  const running = healthOf(outcome);
  const health = withRelease(running, outcome);
  // Until the gate has decided on a new image, the pods are those of the generation before it.
  const undecided =
    release.state === "pending" && running.standing === "Ready" && outcome.replicas > 0;
  const observedGeneration =
    (undecided ? resource.status?.observedGeneration : resource.metadata.generation) ?? -1;
  const ready = running.standing === "Ready";
  const recall = unfinishedRecall(observed, rollout.state, { target: rollout.target, ready });
  const conditions = [
    ...summary(health),
    ...(health.standing === "Ready" ? besideReady(outcome) : []),
    releaseAccepted(release, recall),
    ...stateReady(outcome),
    ...publicAccessReady(outcome),
    ...flowing(resource, health.phase, observed),
  ];
  const known = facts(resource, observed, now);
  const status: Status = {
    ...known,
    ...revisionsIn(outcome),
    observedGeneration,
    phase: health.phase,
    image: imageIn(outcome, health) ?? known.image,
    conditions: dated(conditions, resource.status, { observedGeneration, now }),
  };
  const times = [health.due, rollout.runs?.due, rollout.deadline, rollout.probation?.end];
  return { status, due: Math.min(...times.map((time = now) => (time > now ? time : Infinity))) };
}

/** The status after a plan was applied. It is pure. */
export function report(
  resource: Resource,
  plan: Plan,
  after: { observed: Observed; refusals: Refusals },
  now: number,
): Report {
  const { status, due } =
    "problems" in plan
      ? ofInvalid(resource, plan.problems, after.observed, now)
      : ofValid({ ...plan, ...after, resource, now });
  const healthy = status.rollout?.healthyRevision;
  const podTemplateImages = healthyTemplateImages(resource, healthy, after.observed.children);
  return { status: { ...status, podTemplateImages }, due };
}
