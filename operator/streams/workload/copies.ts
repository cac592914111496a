/**
 * Kustomize gives each version of a ConfigMap a name of its own, and a sync prunes the old one just
 * when a rollback may need it. So a Service keeps a copy of each such ConfigMap that a stored
 * revision reads. Pods read the copy only if the original is gone. Secrets are never copied.
 */
import { hash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { StreamDeploymentSpec as Spec } from "../../../crds/stream-deployment/index.ts";
import { type Change, converge } from "../../children/change.ts";
import { childMetadata, childName } from "../../children/names.ts";
import { isReady } from "../../children/pod-cause.ts";
import type { Reference, ResolvedReference } from "../../children/references.ts";
import { ConfigMaps, type KubeObject } from "../../kube/index.ts";
import { type Resource, revisionOf } from "../../stream-deployments.ts";
import type { Observed } from "../observed.ts";
import type { Revision } from "../rollout/revision.ts";
import { podsOf } from "./progress.ts";

const COPY_LABEL = "sluice.dev/copy";

/** The suffix that Kustomize's generators add. */
const HASHED = /-[24-9bcdfghkmt]{10}$/;

export const isCopy = ({ metadata }: KubeObject) => metadata.labels?.[COPY_LABEL] === "true";

/** A reference of a stored revision. Its `digests` are those of the copy if the original is gone. */
export interface KeptReference extends ResolvedReference {
  copy?: { name: string; standsIn: boolean; isOutdated: boolean };
}

/** Resolves a reference, and that to its copy if it can have one. */
export async function resolveKept(
  resource: Resource,
  reference: Reference,
  resolve: (reference: Reference) => Promise<ResolvedReference>,
): Promise<KeptReference> {
  const original = await resolve(reference);
  if (reference.kind !== "ConfigMap" || !HASHED.test(reference.name)) return original;
  const name = `${childName(resource)}-copy-${hash("sha256", reference.name).slice(0, 16)}`;
  const { digests } = await resolve({ ...reference, name });
  if (!original.digests) {
    return {
      ...original,
      digests,
      copy: { name, standsIn: digests !== undefined, isOutdated: false },
    };
  }
  const isOutdated = !isDeepStrictEqual(digests, original.digests);
  return { ...original, copy: { name, standsIn: false, isOutdated } };
}

/** Keeps the copies current, and deletes those that no stored revision reads. */
export function planCopies(resource: Resource, spec: Spec, observed: Observed): Change[] {
  const {
    revisionReferences,
    children: { copies = [] },
  } = observed;
  const references = spec.deploymentType === "Job" ? [] : [...revisionReferences.values()].flat();
  const wanted = new Map(
    references.flatMap(({ name, copy }) =>
      copy ? [[copy.name, { ...copy, from: name }] as const] : [],
    ),
  );
  const outdated = [...wanted.values()].filter(({ isOutdated }) => isOutdated);
  return [
    ...outdated.map(({ name, from }): Change => {
      const metadata = childMetadata(resource, name);
      const desired = {
        metadata: { ...metadata, labels: { ...metadata.labels, [COPY_LABEL]: "true" } },
      };
      const live = copies.find((one) => one.metadata.name === name);
      return { verb: "copy", kind: ConfigMaps, from, desired, live };
    }),
    ...copies
      .filter(({ metadata }) => !wanted.has(metadata.name))
      .flatMap((live) => converge<unknown>(ConfigMaps, undefined, live)),
  ];
}

/**
 * The revision as its pods must be made, with copies in the place of pruned ConfigMaps. Pods that
 * are all ready are not replaced for that, nor when an original comes back.
 */
export function withCopies(
  revision: Revision,
  { children, revisionReferences }: Observed,
): Revision {
  const { id, template } = revision;
  const kept = revisionReferences.get(id)?.filter(({ copy }) => copy) ?? [];
  if (kept.length === 0 || template.job) return revision;
  const live = [children.statefulSet, children.deployment].find((one) => revisionOf(one) === id);
  const inUse = JSON.stringify(live?.spec?.template ?? "");
  const isWell = podsOf(id, children).filter(isReady).length >= (live?.spec?.replicas ?? Infinity);
  const names = new Map(
    kept.flatMap(({ name, copy }) =>
      copy && (inUse.includes(copy.name) || (copy.standsIn && !isWell))
        ? [[name, copy.name] as const]
        : [],
    ),
  );
  const rename = (field: string, value: { name?: string } | null) =>
    /^configMap(Ref|KeyRef)?$/.test(field) && value?.name !== undefined
      ? { ...value, name: names.get(value.name) ?? value.name }
      : value;
  const pod = JSON.parse(JSON.stringify(template.pod), rename) as typeof template.pod;
  return { ...revision, template: { ...template, pod } };
}
