import { isClusterFilter } from "../filters/cluster.ts";
import { type Cache, type ConfigMap, ConfigMaps, type Kit } from "./kube/index.ts";

/** What all controllers know of the cluster filters. The gate alone applies them. */
export interface ClusterFilters {
  /** The operator's own namespace, where they are. */
  home: string;
  /** The ConfigMaps of that namespace. */
  configMaps: Cache<ConfigMap>;
  exist(): boolean;
  /** The namespaces whose record the gate has vetted in this term, or has found no need to. */
  cleared: Set<string>;
  /** Whether the namespace's record may still hold what a tenant wrote, so nothing may start from it. */
  awaitVetting(namespace: string): boolean;
}

/** How long a reconcile that finds `awaitVetting` true waits, in milliseconds. */
export const VETTING_PAUSE = 250;

export function watchClusterFilters({ caches }: Kit, home: string): ClusterFilters {
  // Roles that were written for the first release do not reach the operator's namespace.
  const configMaps = caches.of(ConfigMaps, { namespace: home, optional: true });
  const filters = configMaps.index((one) => (isClusterFilter(one) ? [home] : []));
  const exist = () => filters(home).length > 0;
  const cleared = new Set<string>();
  const awaitVetting = (namespace: string) => exist() && !cleared.has(namespace);
  return { home, configMaps, exist, cleared, awaitVetting };
}
