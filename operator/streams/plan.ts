import {
  checkSpec,
  stateOf,
  type StreamDeploymentSpec as Spec,
} from "../../crds/stream-deployment/index.ts";
import type { Problem } from "../../validation/problem.ts";
import { type DeploymentRelease, REJECTED_ANNOTATION } from "../../filters/release-for.ts";
import { type Change, type Changes, converge } from "../children/change.ts";
import { revisionOf, type Resource, StreamDeployments } from "../stream-deployments.ts";
import { planNetwork, type PublicAccess } from "./network.ts";
import type { Children, Observed } from "./observed.ts";
import { hasCompleted, planRollout, type Rollout } from "./rollout/index.ts";
import { stopsFirst } from "./rollout/reset.ts";
import { jobSettings } from "./rollout/restart.ts";
import { pruneRevisions, storeRevision } from "./rollout/revision.ts";
import { mountsTerms, planTerms } from "./rollout/terms.ts";
import { claimNames, inheriting, planRetention, planVolumes } from "../children/volumes/index.ts";
import { inheritedLabels } from "../children/names.ts";
import { planBudget } from "./workload/budget.ts";
import { planCopies, withCopies } from "./workload/copies.ts";
import { defaultsOf, keeping } from "./workload/defaults.ts";
import { planPodLabels } from "./workload/pod-labels.ts";
import { planScale, planWorkload } from "./workload/index.ts";
import { isStopped, replicasFor, workloadsOf } from "./workload/progress.ts";

/**
 * The parts of a plan, in the order in which they are made. A refusal ends its own part and no other: a
 * claim that cannot grow holds up no rollout, and a broken workload no resize and no stop.
 */
type Part =
  | "retention"
  | "stop"
  | "resize"
  | "workload"
  | "network"
  | "upkeep"
  | "budget"
  | "copies"
  | "refresh";

/** What was decided about a valid spec. */
export interface Decisions {
  spec: Spec;
  rollout: Rollout;
  replicas: number;
  /** The claims that the pods mount. */
  claims: string[];
  publicAccess?: PublicAccess;
}

export type Plan = { changes: Changes<Part> } & (Decisions | { problems: Problem[] });

/** The resource's own `rejectedServices`. It stays as it is while the gate has yet to judge. */
function annotate(resource: Resource, { state, rejectedServices }: DeploymentRelease): Change[] {
  const current = resource.metadata.annotations?.[REJECTED_ANNOTATION];
  if (state === "pending" || current === rejectedServices) return [];
  const patch = { metadata: { annotations: { [REJECTED_ANNOTATION]: rejectedServices ?? null } } };
  return [{ verb: "patch", kind: StreamDeployments, live: resource, patch }];
}

/** Also those of the stored status: the new one may never be written. */
function revisionsInUse(resource: Resource, { state }: Rollout, { children }: Observed) {
  return [
    ...[state, resource.status?.rollout].flatMap((one) => [
      one?.revision,
      one?.healthyRevision,
      one?.failedRevision,
    ]),
    ...workloadsOf(children).map(({ live }) => revisionOf(live)),
    ...children.pods.map(revisionOf),
  ];
}

const removeWorkloads = (children: Children) =>
  workloadsOf(children).flatMap(({ kind, live }) => converge(kind, undefined, live));

/** Decides what becomes of one resource. It is pure; `now` is in epoch milliseconds. */
export function plan(resource: Resource, observed: Observed, now: number): Plan {
  const { children } = observed;
  // Heeded even in an invalid spec: whoever has asked to retain the claims may delete it next.
  const retention = planRetention(resource, stateOf(resource.spec), children.claims);
  // So is a stop, which must work most of all when something is wrong.
  const stop = isStopped(resource.spec) ? planScale(0, children) : [];
  const checked = checkSpec(resource.spec);
  if (!checked.ok) return { changes: { retention, stop }, problems: checked.problems };
  const spec = checked.value;
  const state = stateOf(spec);

  const rollout = planRollout(resource, spec, observed, now);
  const { target } = rollout;
  const replicas = replicasFor(spec, target);
  const { runs } = rollout;
  const atRest = runs
    ? !runs.starting && runs.status.runs?.[0]?.result !== "Running"
    : hasCompleted(target, rollout.state);
  const persistent = target ? target.template.state?.persistent : children.statefulSet;
  const claims = persistent && !atRest ? claimNames(resource, replicas) : [];
  const storage = inheriting(state, inheritedLabels(resource, observed.options));
  const volumes = planVolumes(resource, storage, claims, children.claims);
  const { changes: network, publicAccess } = planNetwork(resource, spec, observed);
  const terms = planTerms(resource, { spec, rollout }, children, now);

  function workload(): Change[] {
    if (!target) return replicas > 0 ? planScale(replicas, children) : [];
    const defaults = defaultsOf(resource, target, observed);
    const stored = storeRevision(resource, target, children.revisions, keeping(defaults));
    const { restartedAt } = rollout.state;
    const job = runs?.workload ?? jobSettings(restartedAt);
    if (job === "remove") return [...stored, ...removeWorkloads(children)];
    // A Job that has completed stays done, even if someone tidies it away.
    if (job === "keep" || atRest) return stored;
    const withTerms = mountsTerms(resource, target, rollout, children);
    const blueprint = {
      resource,
      revision: withCopies(target, observed),
      replicas: stopsFirst(target, rollout.state, children) ? 0 : replicas,
      state,
      restartedAt,
      job,
      withTerms,
      defaults,
    };
    return [...stored, ...terms.impose, ...planWorkload(blueprint, children)];
  }

  const changes = {
    retention,
    stop,
    resize: volumes.resize,
    workload: [...volumes.create, ...workload()],
    network,
    upkeep: [
      ...terms.lift,
      ...volumes.mark,
      ...annotate(resource, observed.release),
      ...pruneRevisions(resource, children.revisions, revisionsInUse(resource, rollout, observed)),
    ],
    // The pods run as well without these three, so the status does not tell of their refusals.
    budget: planBudget(resource, replicas, observed),
    copies: planCopies(resource, spec, observed),
    refresh: [...terms.refresh, ...(target ? planPodLabels(resource, target, observed) : [])],
  };
  return { changes, spec, rollout, replicas, claims, publicAccess };
}

/** Whether the plan starts to replace a proven revision. */
export const beginsProbation = ({ status }: Resource, planned: Plan) =>
  "rollout" in planned &&
  planned.rollout.probation !== undefined &&
  planned.rollout.state.revision !== status?.rollout?.revision;
