// How an object stands for someone who waits for a sync. The health checks for Argo CD, in
// examples/gitops, decide alike.
import type { Condition } from "../../crds/stream-deployment/index.ts";
import { RESTART_ANNOTATION } from "../../crds/stream-deployment/names.ts";
import type { ConfigMap } from "../../filters/config-map.ts";
import { INVALID_ANNOTATION, isAcknowledged } from "../../operator/gate/acknowledge.ts";
import type { Resource } from "../../operator/stream-deployments.ts";

export interface Standing {
  state: "waiting" | "ready" | "held" | "failed";
  message: string;
}

/** Reasons of `Reconciling` under which the pods are being replaced, or soon may be. */
const CHANGING = [
  "AwaitingRelease",
  "UnknownService",
  "AwaitingDependency",
  "DependencyMissing",
  "ReferenceMissing",
  "RollingOut",
  "OnProbation",
];
/** Reasons of `StateReady` that end by themselves. */
const PASSING = ["ClaimUnbound", "ClaimTerminating", "Resizing"];
const KEPT_BACK = ["Rejected", "Held", "Recalled"];
/** Reasons of `Reconciling` or `Stalled` that a release which is kept back can cause. */
const FOR_WANT_OF_A_RELEASE = ["NoAcceptedRelease", "EditHeld"];

const UNSEEN = "the operator has not seen it yet";

const as = (state: Standing["state"], { message }: { message: string }) => ({ state, message });

function isStale({ metadata, status }: Resource): boolean {
  const restart = metadata.annotations?.[RESTART_ANNOTATION];
  if (restart && restart !== status?.observedRestart) return true;
  return (status?.observedGeneration ?? -1) < (metadata.generation ?? 0);
}

/** Finds a condition by its type and status and, if they are given, one of some reasons. */
const finder =
  ({ status }: Resource) =>
  (type: string, value: Condition["status"], reasons?: string[]) =>
    status?.conditions?.find(
      (one) => one.type === type && one.status === value && (reasons?.includes(one.reason) ?? true),
    );

/** What needs a person, if anything does. */
function troubleOf(resource: Resource): Condition | undefined {
  const find = finder(resource);
  return (
    find("Stalled", "True") ??
    (find("StateReady", "False", PASSING) ? undefined : find("StateReady", "False")) ??
    find("PublicAccessReady", "False") ??
    find("Flowing", "False") ??
    (resource.status?.phase === "Degraded" ? find("Ready", "False") : undefined)
  );
}

/** The hold that keeps a deployment from being ready, if one does. */
function holdOf(resource: Resource): Condition | undefined {
  const find = finder(resource);
  const own = find("ReleaseAccepted", "False", KEPT_BACK) ? FOR_WANT_OF_A_RELEASE : [];
  return find("Stalled", "True", own) ?? find("Reconciling", "True", own);
}

export function standingOfDeployment(resource: Resource): Standing {
  const find = finder(resource);
  if (resource.metadata.deletionTimestamp) return as("waiting", { message: "it is being deleted" });
  if (isStale(resource)) {
    return as("waiting", find("ReleaseAccepted", "Unknown") ?? { message: UNSEEN });
  }
  const changing = find("Reconciling", "True", CHANGING);
  if (changing) return as("waiting", find("Ready", "False") ?? changing);
  const hold = holdOf(resource);
  if (hold) return as("held", hold);
  const trouble = troubleOf(resource);
  if (trouble) return as("failed", trouble);
  const behindHold = find("Reconciling", "True", ["DependencyHeld"]);
  if (behindHold) return as("held", behindHold);
  const ready = find("Ready", "True");
  if (!ready) return as("waiting", find("Ready", "False") ?? { message: UNSEEN });
  const keptBack = find("ReleaseAccepted", "False", KEPT_BACK);
  return keptBack ? as("held", keptBack) : as("ready", ready);
}

/** Of a chart or a filter. What it holds back shows in the deployments. */
export function standingOfConfigMap(configMap: ConfigMap): Standing {
  if (!isAcknowledged(configMap)) return as("waiting", { message: UNSEEN });
  const message = configMap.metadata.annotations?.[INVALID_ANNOTATION];
  return message ? { state: "failed", message } : { state: "ready", message: "it is judged" };
}
