import { isClusterFilter } from "../../filters/cluster.ts";
import {
  CHART_LABEL,
  CHART_NAME,
  isChart,
  FILTER_LABEL,
  FILTER_NAME,
  RECORD_NAME,
} from "../../filters/config-map.ts";
import type { Deployment } from "../../filters/judge.ts";
import type { Context } from "../context.ts";
import { ConfigMaps, type Client, type ConfigMap, type Live } from "../kube/index.ts";
import type { Resource } from "../stream-deployments.ts";

/** What the gate takes from caches. */
export interface Cached {
  deployments: readonly Deployment[];
  /** The StreamDeployments themselves, for their statuses. */
  resources: readonly Resource[];
  /** A warning for each ConfigMap that looks meant for the gate, and is passed over. */
  misnamed: string[];
}

/** All that one turn of the gate knows of a namespace. */
export interface Observed extends Cached {
  namespace: string;
  /** When the reading began, by `performance.now()`. */
  readAt: number;
  charts: Live<ConfigMap>[];
  filters: Live<ConfigMap>[];
  /** `containerversions-accepted`. */
  stored?: Live<ConfigMap>;
  clusterVersion: string;
}

async function namedOrLabelled(client: Client, namespace: string, name: string, label: string) {
  const [named, labelled] = await Promise.all([
    client.get(ConfigMaps, { namespace, name }),
    client.list(ConfigMaps, { namespace, labels: { [label]: "true" } }),
  ]);
  const others = labelled.filter(({ metadata }) => metadata.name !== named?.metadata.name);
  return named ? [named, ...others] : others;
}

/** The ConfigMaps of a namespace that are filters, by their name or their label. */
export const filtersIn = (client: Client, namespace: string): Promise<Live<ConfigMap>[]> =>
  namedOrLabelled(client, namespace, FILTER_NAME, FILTER_LABEL);

/** Likewise, those that are charts. */
export const chartsIn = async (client: Client, namespace: string) =>
  (await namedOrLabelled(client, namespace, CHART_NAME, CHART_LABEL)).filter(isChart);

/**
 * Reads from the API server, since a cache may lag behind a filter that has just been tightened.
 * The filters come last, so that they are never older than the chart.
 */
export async function observe(
  { client, clusterFilters: { home } }: Context,
  namespace: string,
  cached: Cached,
): Promise<Observed> {
  const readAt = performance.now();
  const [charts, stored, clusterVersion] = await Promise.all([
    chartsIn(client, namespace),
    client.get(ConfigMaps, { namespace, name: RECORD_NAME }),
    client.version(),
  ]);
  const filters = (await filtersIn(client, namespace)).filter(
    (one) => namespace !== home || !isClusterFilter(one),
  );
  return { ...cached, namespace, readAt, charts, filters, stored, clusterVersion };
}
