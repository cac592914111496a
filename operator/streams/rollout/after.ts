/**
 * `rollout.after`. The status of a named deployment may be older than the change that reaches both.
 * So the revision that it should run is worked out here, from its spec and the accepted record.
 */
import {
  checkSpec,
  type StreamDeploymentSpec as Spec,
} from "../../../crds/stream-deployment/index.ts";
import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import { conditionIn } from "../../children/conditions.ts";
import type { Finding, Resource } from "../../stream-deployments.ts";
import type { Dependency, Observed } from "../observed.ts";
import { requestedRestart, restartOf } from "./restart.ts";
import type { Revision } from "./revision.ts";
import { knownRevisions, wantedRevision } from "./wanted.ts";

/** For how many milliseconds a new revision waits for the other objects of its sync to arrive. */
const SYNC_TIME = 5000;

/** Why a new revision waits. `due` is when time alone may end that, in epoch milliseconds. */
export interface Wait extends Finding {
  due?: number;
}

/** A mistake in `rollout.after`. It is reported even while no revision waits. */
export function orderMistake({ cycle, dependencies = [] }: Observed): Finding | undefined {
  if (cycle) return { reason: "DependencyCycle", message: `rollout.after ${cycle}` };
  const missing = dependencies.find(({ found }) => !found);
  if (!missing) return undefined;
  const message = `rollout.after names "${missing.name}", but this namespace has no such StreamDeployment: create it, or correct the name`;
  return { reason: "DependencyMissing", message };
}

/** Whether the deployment is ready on the revision that it should run or, as a Job, completed it. */
function isReady(resource: Resource, observed: Observed): boolean {
  const { metadata, status } = resource;
  const state = status?.rollout ?? {};
  const spec = checkSpec(resource.spec);
  if (!spec.ok || status?.observedGeneration !== metadata.generation) return false;
  const known = knownRevisions(resource, spec.value, observed, state);
  const { revision, obstacle } = wantedRevision(resource, spec.value, observed, known);
  if (!revision || obstacle || revision.id !== state.revision) return false;
  if (requestedRestart(resource, state.restartedAt) !== undefined) return false;
  return revision.template.job
    ? state.healthyRevision === revision.id
    : status?.phase === "Running" && conditionIn(status, "Ready")?.status === "True";
}

function awaited({ spec, status }: Resource): string {
  if (status?.phase === "Stopped") return ", which is stopped";
  if (spec.schedule) return " to complete a run: sluice restart starts one now";
  return spec.deploymentType === "Job" ? " to complete" : " to be ready";
}

/** What keeps a new revision waiting for one deployment, worded to follow "waits for". */
function delayBy({ name, found }: Dependency): Finding | undefined {
  if (!found) return undefined;
  const { resource, observed } = found;
  const { state, message } = observed.release;
  if (state === "held" || state === "rejected") {
    return { reason: "DependencyHeld", message: `the release of ${name}: ${message}` };
  }
  const unready = { reason: "AwaitingDependency", message: name + awaited(resource) };
  if (state === "pending") return unready;
  if (isReady(resource, observed)) return undefined;
  const { metadata, status } = resource;
  const isCurrent =
    status?.observedGeneration === metadata.generation &&
    status?.observedRestart === restartOf(resource);
  const stalled = isCurrent ? conditionIn(status, "Stalled") : undefined;
  return stalled
    ? { reason: "DependencyFailed", message: `${name}, which is stalled: ${stalled.message}` }
    : unready;
}

const WORST_FIRST = ["DependencyFailed", "DependencyHeld", "AwaitingDependency"];

function waitOf(id: string, since: string, observed: Observed, now: number): Wait | undefined {
  const { dependencies = [] } = observed;
  const mistake = orderMistake(observed);
  if (mistake) return mistake;
  const waits = `revision ${id} waits for`;
  const due = Date.parse(since) + SYNC_TIME;
  if (now < due) {
    const names = dependencies.map(({ name }) => name).join(", ");
    return { reason: "AwaitingDependency", message: `${waits} ${names}`, due };
  }
  const [delay] = dependencies
    .flatMap((dependency) => delayBy(dependency) ?? [])
    .sort((a, b) => WORST_FIRST.indexOf(a.reason) - WORST_FIRST.indexOf(b.reason));
  return delay && { reason: delay.reason, message: `${waits} ${delay.message}` };
}

/** Why a new revision may not roll out yet, and what the state must remember meanwhile. */
export function holdOf(
  next: Revision | undefined,
  before: RolloutStatus,
  { spec, observed, now }: { spec: Spec; observed: Observed; now: number },
): { wait?: Wait; pending: RolloutStatus } {
  const free = { pending: { pendingRevision: undefined, pendingSince: undefined } };
  if (!next || !spec.rollout.after?.length) return free;
  const since = before.pendingRevision === next.id ? before.pendingSince : undefined;
  const pendingSince = since ?? new Date(now).toISOString();
  const wait = waitOf(next.id, pendingSince, observed, now);
  return wait ? { wait, pending: { pendingRevision: next.id, pendingSince } } : free;
}
