/**
 * Gives the engines of a revision the terms of its probation, in a ConfigMap that exists only while
 * they apply. The pods mount it as optional, so its coming and going changes no pod template.
 */
import type { StreamDeploymentSpec as Spec } from "../../../crds/stream-deployment/index.ts";
import { probationOf } from "../../../crds/stream-deployment/probation.ts";
import type { Terms } from "../../../report/probation.ts";
import { milliseconds } from "../../../validation/duration.ts";
import { type Change, converge } from "../../children/change.ts";
import { childMetadata, revisionName } from "../../children/names.ts";
import { ConfigMaps, Pods } from "../../kube/index.ts";
import { type Resource, revisionOf } from "../../stream-deployments.ts";
import type { Children, Pod } from "../observed.ts";
import { podsOf, workloadsOf } from "../workload/progress.ts";
import type { Rollout } from "./index.ts";
import type { Revision } from "./revision.ts";

export const TERMS_KEY = "probation.json";
const ENDED_ANNOTATION = "sluice.dev/probation-ended";

export const termsName = (resource: Resource, id: string) =>
  `${revisionName(resource, id)}-probation`;

const isStreaming = ({ pipeline, template }: Revision) =>
  pipeline !== undefined && !template.job && !template.configManager;

const hasTermsVolume = (spec: Pod["spec"], name: string) =>
  spec?.volumes?.some(({ configMap }) => configMap?.name === name) ?? false;

/**
 * Whether the revision's pods mount the terms. They do if it replaces a proven revision. A revision
 * that runs already stays as it is, so neither the end of probation nor an upgrade restarts a pod.
 * The mount is no part of the revision's hash, on which the first release's operator must agree.
 */
export function mountsTerms(
  resource: Resource,
  revision: Revision,
  { state }: Rollout,
  { statefulSet, deployment, pods }: Children,
): boolean {
  const { id } = revision;
  const name = termsName(resource, id);
  const workload = [statefulSet, deployment].find((one) => revisionOf(one) === id);
  if (workload) return hasTermsVolume(workload.spec?.template.spec, name);
  const pod = pods.find((one) => revisionOf(one) === id);
  if (pod) return hasTermsVolume(pod.spec, name);
  return isStreaming(revision) && (state.healthyRevision ?? id) !== id;
}

function termsOf(id: string, spec: Spec, { state }: Rollout): Terms {
  const { duration, maxStall, maxErrorRatio } = probationOf(spec);
  return {
    revision: id,
    duration: milliseconds(duration),
    maxStall: milliseconds(maxStall),
    maxErrorRatio,
    errorRatioBefore: state.healthyErrorRatio ?? 0,
  };
}

/** `impose` must be done before the workload changes, and `refresh` after `lift`. */
export function planTerms(
  resource: Resource,
  { spec, rollout }: { spec: Spec; rollout: Rollout },
  children: Children,
  now: number,
): Record<"impose" | "lift" | "refresh", Change[]> {
  const { target, state, fallback } = rollout;
  const stored = children.revisions.filter(
    (one) => one.metadata.name === termsName(resource, revisionOf(one) ?? ""),
  );
  const current = stored.find((one) => revisionOf(one) === state.revision);
  // The pods of a revision that failed or was replaced stay on probation until they have gone.
  const running = [...workloadsOf(children).map(({ live }) => live), ...children.pods];
  const lift = stored
    .filter((one) => one !== current)
    .filter((one) => !running.some((other) => revisionOf(other) === revisionOf(one)))
    .flatMap((one) => converge(ConfigMaps, undefined, one));

  if (target && fallback && isStreaming(target)) {
    const metadata = childMetadata(resource, termsName(resource, target.id), target.id);
    const data = { [TERMS_KEY]: JSON.stringify(termsOf(target.id, spec, rollout)) };
    return { impose: converge(ConfigMaps, { metadata, data }, current), lift, refresh: [] };
  }
  // Left to itself, the kubelet takes up to two minutes to see that. A changed pod makes it look.
  const patch = { metadata: { annotations: { [ENDED_ANNOTATION]: new Date(now).toISOString() } } };
  const pods = current ? podsOf(state.revision, children) : [];
  return {
    impose: [],
    lift: [...converge(ConfigMaps, undefined, current), ...lift],
    refresh: pods.map((live) => ({ verb: "patch", kind: Pods, live, patch })),
  };
}
