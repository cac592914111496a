import type { V1ContainerStateTerminated, V1ContainerStatus } from "@kubernetes/client-node";
import type * as kube from "../kube/index.ts";
import type { Live, Wire } from "../kube/index.ts";
import type { Finding } from "../stream-deployments.ts";
import { CONTAINER } from "./names.ts";
import type { Claim } from "./volumes/claim.ts";
import { unboundClaim } from "./volumes/condition.ts";

type Pod = Live<kube.Pod>;

/** What says why a resource's pods are missing, or wait for their volumes. */
export interface Troubles {
  claims: Claim[];
  /** Kubernetes tells only through Events why a StatefulSet or a Job cannot create its pods. */
  failedCreates: Live<kube.Event>[];
  /** Likewise, why the volumes of a pod do not attach or mount. */
  failedMounts: Live<kube.Event>[];
}

export function conditionOf<C extends { type: string }>(
  object: { status?: { conditions?: C[] } },
  type: string,
): C | undefined {
  return object.status?.conditions?.find((condition) => condition.type === type);
}

export const isReady = (pod: Pod) => conditionOf(pod, "Ready")?.status === "True";

export const containerOf = ({ status }: kube.Pod) =>
  status?.containerStatuses?.find(({ name }) => name === CONTAINER);

const PULL_FAILURES = ["ErrImagePull", "ImagePullBackOff", "InvalidImageName", "ErrImageNeverPull"];
const START_FAILURES = ["CreateContainerConfigError", "CreateContainerError", "RunContainerError"];

const containersOf = ({ status }: Pod) => [
  ...(status?.initContainerStatuses ?? []),
  ...(status?.containerStatuses ?? []),
];

type Container = Wire<V1ContainerStatus>;
type Exit = Wire<V1ContainerStateTerminated>;

const startFailed = (why: string) => ({
  reason: "StartFailed",
  message: `the container cannot start: ${why}`,
});

/** Kubernetes keeps whole seconds. */
const isSince = (time: string | undefined, since: string | undefined) =>
  since === undefined || Date.parse(time ?? "") > Date.parse(since) - 1000;

function waitingCause({ state, image }: Container): Finding | undefined {
  const { reason = "", message = "" } = state?.waiting ?? {};
  if (PULL_FAILURES.includes(reason)) {
    // The kubelet words one failure in two ways, and changes between them at every attempt.
    const detail = message.replace(/^Back-off pulling image "[^"]*"(: ErrImagePull: )?/, "");
    const words = `the image ${image} cannot be pulled`;
    return { reason: "ImagePullFailed", message: detail ? `${words}: ${detail}` : words };
  }
  return START_FAILURES.includes(reason) ? startFailed(message) : undefined;
}

export function exitCause({ reason, exitCode, message = "" }: Exit): Finding {
  if (reason === "OOMKilled") {
    const message = "the pod ran out of memory: raise resources.limits.memory";
    return { reason: "OutOfMemory", message };
  }
  if (reason === "StartError") return startFailed(message);
  const hint = exitCode === 0 ? "a program that ends needs deploymentType: Job" : "see its log";
  const words = message.trim() || hint;
  return { reason: "Crashed", message: `the container exited with code ${exitCode}: ${words}` };
}

/** A container's last exit, unless it was meant to end, or has long since recovered. */
function badExit(
  pod: Pod,
  { name, state, lastState }: Container,
  since?: string,
): Exit | undefined {
  const exit = state?.terminated ?? lastState?.terminated;
  if (!exit || (isReady(pod) && !isSince(exit.finishedAt, since))) return undefined;
  const mayEnd = pod.spec?.restartPolicy === "Never" || name !== CONTAINER;
  return mayEnd && exit.exitCode === 0 ? undefined : exit;
}

/** Why a pod does not run. An exit before `since` is forgiven if the pod is ready. */
export function podCause(pod: Pod, since?: string): Finding | undefined {
  for (const container of containersOf(pod)) {
    const exit = badExit(pod, container, since);
    const cause = waitingCause(container) ?? (exit && exitCause(exit));
    if (!cause) continue;
    const { name } = container;
    return name === CONTAINER ? cause : { ...cause, message: `in ${name}, ${cause.message}` };
  }
  const { reason, message = "" } = conditionOf(pod, "PodScheduled") ?? {};
  if (reason !== "Unschedulable" || message.includes("unbound immediate")) return undefined;
  const words = message.replace(/ (no new claims to deallocate, )?preemption: .*/s, "");
  return { reason: "Unschedulable", message: `no node can run the pod: ${words}` };
}

export function refusedPods(
  {
    deployment,
    failedCreates,
  }: Pick<Troubles, "failedCreates"> & { deployment?: Live<kube.Deployment> },
  since?: string,
): Finding | undefined {
  const latest = failedCreates
    .filter(({ lastTimestamp }) => isSince(lastTimestamp, since))
    .sort((a, b) => Date.parse(a.lastTimestamp ?? "") - Date.parse(b.lastTimestamp ?? ""))
    .at(-1);
  const text = (deployment ? conditionOf(deployment, "ReplicaFailure") : latest)?.message;
  if (text === undefined) return undefined;
  // Without the pod's name, which is new at every attempt.
  const words = text.replace(/^.*?pods "[^"]*" is forbidden: /s, "");
  return { reason: "PodsRefused", message: `Kubernetes refuses to create the pods: ${words}` };
}

/** The kubelet makes a pod's sandbox only once its volumes are mounted. */
const awaitsVolumes = (pod: Pod) =>
  pod.status?.phase === "Pending" &&
  conditionOf(pod, "PodReadyToStartContainers")?.status !== "True";

function failedMount(pods: Pod[], { failedMounts }: Troubles): Finding | undefined {
  const waiting = new Set(pods.filter(awaitsVolumes).map(({ metadata }) => metadata.uid));
  // By when each was first seen, since the repeats of several take turns at being the last.
  const latest = failedMounts
    .filter(({ involvedObject: { uid = "" } }) => waiting.has(uid))
    .map(({ firstTimestamp = "", message = "" }) => ({ order: firstTimestamp + message, message }))
    .sort((a, b) => (a.order < b.order ? -1 : 1))
    .at(-1);
  return (
    latest && { reason: "MountFailed", message: `a volume cannot be mounted: ${latest.message}` }
  );
}

/** Why the volumes of `pods` are not there. */
export function volumeCause(pods: Pod[], troubles: Troubles): Finding | undefined {
  const volumes = pods.flatMap((pod) => pod.spec?.volumes ?? []);
  const mounted = new Set(volumes.map((volume) => volume.persistentVolumeClaim?.claimName));
  const claims = troubles.claims.filter(({ metadata }) => mounted.has(metadata.name));
  return unboundClaim(claims) ?? failedMount(pods, troubles);
}
