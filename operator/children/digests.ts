import { hash } from "node:crypto";
import { type Cache, type Client, ConfigMaps, type KubeObject, Secrets } from "../kube/index.ts";
import type { Reference, ResolvedReference } from "./references.ts";

type Digests = ResolvedReference["digests"];

/**
 * Resolves references against caches that hold only metadata. An object is fetched once for each
 * of its versions, and only digests of its values are kept.
 */
export function createResolver(
  client: Client,
  caches: Record<Reference["kind"], Cache<KubeObject>>,
) {
  const known = new WeakMap<KubeObject, Promise<Digests>>();

  async function fetchDigests(kind: Reference["kind"], cached: KubeObject): Promise<Digests> {
    try {
      const object:
        { data?: Record<string, string>; binaryData?: Record<string, string> } | undefined =
        await client.get(kind === "Secret" ? Secrets : ConfigMaps, cached.metadata);
      const values = Object.entries({ ...object?.data, ...object?.binaryData });
      return object && new Map(values.map(([key, value]) => [key, hash("sha256", value)]));
    } catch (error) {
      known.delete(cached);
      throw error;
    }
  }

  return async (namespace: string, reference: Reference): Promise<ResolvedReference> => {
    const cached = caches[reference.kind].get({ namespace, name: reference.name });
    if (!cached) return reference;
    if (!known.has(cached)) known.set(cached, fetchDigests(reference.kind, cached));
    return { ...reference, digests: await known.get(cached) };
  };
}
