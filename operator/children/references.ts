import { hash } from "node:crypto";
import type { PodSettings } from "../../crds/stream-deployment/pod.ts";
import { podOf } from "../../crds/stream-deployment/pod-template/index.ts";
import type { Finding } from "../stream-deployments.ts";

/** A Secret or ConfigMap that the pods read. */
export interface Reference {
  kind: "Secret" | "ConfigMap";
  name: string;
  optional: boolean;
  /** The keys that they read. Without it, all. */
  keys?: string[];
}

/** A reference, and a digest of each value in the object. Without `digests`, there is no object. */
export interface ResolvedReference extends Reference {
  digests?: ReadonlyMap<string, string>;
}

interface Selector {
  name: string;
  optional?: boolean;
  key?: string;
  items?: { key: string }[];
}

function reference(kind: Reference["kind"], selector: Selector | undefined): Reference[] {
  // A template can leave the name out, which is for Kubernetes to refuse.
  if (!selector?.name) return [];
  const { name, optional = false, key, items } = selector;
  const listed = items?.length ? items.map((item) => item.key) : undefined;
  return [{ kind, name, optional, keys: key === undefined ? listed : [key] }];
}

const either = (secret?: Selector, configMap?: Selector) => [
  ...reference("Secret", secret),
  ...reference("ConfigMap", configMap),
];

export function referencesOf(settings: PodSettings): Reference[] {
  const { containers = [], initContainers = [], volumes = [] } = podOf(settings);
  return [
    ...[...containers, ...initContainers].flatMap(({ env = [], envFrom = [] }) => [
      ...env.flatMap(({ valueFrom }) =>
        either(valueFrom?.secretKeyRef, valueFrom?.configMapKeyRef),
      ),
      ...envFrom.flatMap(({ secretRef, configMapRef }) => either(secretRef, configMapRef)),
    ]),
    ...volumes.flatMap(({ secret, configMap, projected }) => [
      ...either(secret && { ...secret, name: secret.secretName }, configMap),
      ...(projected?.sources ?? []).flatMap((source) => either(source.secret, source.configMap)),
    ]),
  ];
}

/** One digest of the values that the pods read. `salt` keeps equal values from looking equal. */
export function configurationDigest(references: ResolvedReference[], salt: string) {
  if (references.length === 0) return undefined;
  const values = references.map(({ digests, keys = [...(digests?.keys() ?? [])].sort() }) =>
    keys.map((key) => [key, digests?.get(key)]),
  );
  return hash("sha256", JSON.stringify([salt, values])).slice(0, 32);
}

/** The first thing that a pod could not start without. */
export function missingReference(references: ResolvedReference[]): Finding | undefined {
  for (const { kind, name, keys, digests } of references.filter(({ optional }) => !optional)) {
    const key = keys?.find((key) => !digests?.has(key));
    if (digests && key === undefined) continue;
    const message = digests
      ? `the ${kind} "${name}" has no key "${key ?? ""}": add it, or mark the reference optional`
      : `there is no ${kind} "${name}": create it, or mark the reference optional`;
    return { reason: "ReferenceMissing", message };
  }
  return undefined;
}
