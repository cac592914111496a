import { hash } from "node:crypto";
import { type KindName, KINDS } from "../../crds/kinds.ts";
import { MANAGED, OWN_VOLUMES } from "../../crds/stream-deployment/names.ts";
import { controlledBy, keyOf, type KubeObject } from "../kube/index.ts";
import type { Options } from "../options.ts";
import { REVISION_LABEL } from "../stream-deployments.ts";

export { CONTAINER } from "../../crds/stream-deployment/pod-template/images.ts";

const kindOf = ({ kind }: KubeObject) => KINDS[kind as KindName];

/** Kubernetes adds 11 characters to a StatefulSet's name, and puts the result in a label. */
const LONGEST_CHILD = 52;
const LONGEST_LABEL = 63;

function shorten(name: string, length: number): string {
  const stem = name.replaceAll(".", "-").slice(0, length - 9);
  return `${stem.replace(/-+$/, "")}-${hash("sha256", name).slice(0, 8)}`;
}

/** The value of the label that ties a child to the resource. */
export function labelOf({ metadata: { name } }: KubeObject): string {
  return name.length <= LONGEST_LABEL ? name : shorten(name, LONGEST_LABEL);
}

/** The name of the workload and of the Ingress. It becomes a host name, so it has no dots. */
export function childName(resource: KubeObject): string {
  const name = kindOf(resource).childPrefix + resource.metadata.name;
  return name.length <= LONGEST_CHILD && !name.includes(".") ? name : shorten(name, LONGEST_CHILD);
}

/** Most clusters want a Service's name to start with a letter. */
export const serviceName = (resource: KubeObject) => childName(resource).replace(/^\d/, "sd-$&");

/** What the names of the claims start with. A StatefulSet appends the replica's number. */
export const claimPrefix = (resource: KubeObject) => `${OWN_VOLUMES.state}-${childName(resource)}-`;

export const revisionName = (resource: KubeObject, id: string) => `${childName(resource)}-${id}`;

/**
 * The labels of every child. It gets those of the resource only by {@link inheritedLabels}: Argo CD
 * would take a child with its tracking label for its own, and prune it.
 */
export const childLabels = (resource: KubeObject) => ({
  [kindOf(resource).label]: labelOf(resource),
  ...MANAGED,
});

/** Those of the resource's labels that the operator is told to hand on to its children. */
export const inheritedLabels = (
  { metadata }: KubeObject,
  { inheritLabels = [] }: Pick<Options, "inheritLabels">,
): Record<string, string> =>
  Object.fromEntries(
    Object.entries(metadata.labels ?? {}).filter(([key]) => inheritLabels.includes(key)),
  );

/** Selects the children of all resources of a kind. */
export const watchedLabels = (kind: KindName) =>
  ({ [KINDS[kind].label]: true, ...MANAGED }) as Record<string, string | true>;

/** Whether an object has the labels of a StreamDeployment's child. */
export const isChild = ({ metadata: { labels = {} } }: KubeObject) =>
  Object.entries(watchedLabels("StreamDeployment")).every(([key, value]) =>
    value === true ? key in labels : labels[key] === value,
  );

/** Files a StreamDeployment's child under the namespace and the label of its resource. */
export const familyOf = ({ metadata: { namespace, labels } }: KubeObject) =>
  keyOf({ namespace, name: labels?.[KINDS.StreamDeployment.label] ?? "" });

/** The {@link familyOf} of the resource's children. */
export const familyOfResource = (resource: KubeObject) =>
  keyOf({ namespace: resource.metadata.namespace, name: labelOf(resource) });

/** The metadata of a child that is deleted with the resource. */
export function childMetadata(resource: KubeObject, name: string, revision?: string) {
  return {
    name,
    namespace: resource.metadata.namespace,
    labels: { ...childLabels(resource), ...(revision && { [REVISION_LABEL]: revision }) },
    ownerReferences: [controlledBy(resource)],
  };
}

/** Shorter names first, so that `-2` comes before `-10`. */
export const byName = ({ metadata: a }: KubeObject, { metadata: b }: KubeObject) =>
  a.name.length - b.name.length || (a.name < b.name ? -1 : 1);

export const controllerOf = ({ metadata }: KubeObject) =>
  metadata.ownerReferences?.find(({ controller }) => controller);

/** Whose an object is: a `predecessor` is a deleted resource of the same name. */
export function ownership(
  resource: KubeObject,
  object: KubeObject,
): "ours" | "predecessor" | "foreign" {
  const owner = controllerOf(object);
  if (owner?.uid === resource.metadata.uid) return "ours";
  if (owner) {
    return owner.kind === resource.kind && owner.name === resource.metadata.name
      ? "predecessor"
      : "foreign";
  }
  const labelled = Object.entries(childLabels(resource)).every(
    ([label, value]) => object.metadata.labels?.[label] === value,
  );
  return labelled ? "ours" : "foreign";
}
