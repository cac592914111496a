import type { Context } from "../context.ts";
import { isApiError, type KubeObject, Namespaces, on } from "../kube/index.ts";

/** How often namespaces that cannot be watched are read, while a rule depends on them. */
const POLL = 10_000;

/**
 * The Namespace objects that the operator serves. Roles give no right to watch those, so an
 * operator that serves only some must ask for each.
 */
export function watchNamespaces({ caches, client, options }: Context) {
  const { namespaces: named } = options;
  const cache = named.length === 0 ? caches.of(Namespaces, { optional: true }) : undefined;

  async function lookUp(name: string): Promise<KubeObject | undefined> {
    if (!named.includes(name)) return cache?.get({ name });
    try {
      return await client.get(Namespaces, { name });
    } catch (error) {
      if (isApiError(error, 403)) return undefined;
      throw error;
    }
  }

  return {
    names: () => cache?.list().map(({ metadata }) => metadata.name) ?? named,
    /** Undefined for one that is not served, or may not be read. */
    lookUp,
    on: (
      keysOf: (namespace: KubeObject) => string[],
      matters: (now: KubeObject, before: KubeObject) => boolean,
    ) => (cache ? [on(cache, keysOf, matters)] : []),
    /** The milliseconds after which to look again at what no watch reports. */
    lookAgain: cache ? Infinity : POLL,
  };
}

export type ServedNamespaces = ReturnType<typeof watchNamespaces>;
