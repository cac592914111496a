import { isDeepStrictEqual } from "node:util";
import { type ClusterFilter, isClusterFilter, readClusterFilters } from "../../filters/cluster.ts";
import { FILTER_LABEL, SELECTOR_ANNOTATION } from "../../filters/config-map.ts";
import type { Context } from "../context.ts";
import {
  type ConfigMap,
  isApiError,
  type KubeObject,
  type Live,
  Namespaces,
  on,
  type Trigger,
} from "../kube/index.ts";
import { StreamDeployments } from "../stream-deployments.ts";
import { GUARD_LABEL } from "./guard.ts";
import type { ServedNamespaces } from "./namespaces.ts";
import { filtersIn } from "./observe.ts";

/** The cluster filters that select one namespace. */
export interface Selecting {
  /** Absent if it is gone or, while there is no cluster filter, may not be read. */
  namespace?: KubeObject;
  configMaps: Live<ConfigMap>[];
  filters: ClusterFilter[];
}

/** The operator lacks a right that it needs to tell which cluster filters apply. */
export class ClusterFiltersUnknown extends Error {
  constructor(refusal: string) {
    super(`The operator cannot tell which cluster filters apply, so update its roles: ${refusal}`);
  }
}

const selectorOf = ({ metadata }: KubeObject) => metadata.annotations?.[SELECTOR_ANNOTATION];
const gistOf = (one: Live<ConfigMap>) => [
  one.metadata.name,
  isClusterFilter(one) && [selectorOf(one), one.data, one.binaryData],
];

/** Reads the cluster filters of a namespace, and wakes it when they or its labels change. */
export function watchCluster(context: Context, namespaces: ServedNamespaces) {
  const { client, clusterFilters, events } = context;
  const deployments = context.caches.of(StreamDeployments);
  let last = { gist: [] as unknown[], parsed: [] as ClusterFilter[] };

  const isConcerned = (namespace: KubeObject | undefined) =>
    clusterFilters.exist() || namespace?.metadata.labels?.[GUARD_LABEL] !== undefined;

  /** Like a namespace's own filters, they come from the API server, and after its chart. */
  async function read(name: string): Promise<Selecting> {
    const known = clusterFilters.exist() ? undefined : await namespaces.lookUp(name);
    if (!isConcerned(known)) return { namespace: known, configMaps: [], filters: [] };
    const [namespace, atHome] = await Promise.all([
      client.get(Namespaces, { name }),
      filtersIn(client, clusterFilters.home),
    ]).catch((error: unknown) => {
      throw isApiError(error, 403) ? new ClusterFiltersUnknown(error.message) : error;
    });
    const all = atHome.filter(isClusterFilter);
    const gist = all.map(gistOf);
    if (!isDeepStrictEqual(gist, last.gist)) last = { gist, parsed: readClusterFilters(all) };
    const filters = last.parsed.filter(({ selects }) => selects(namespace?.metadata.labels ?? {}));
    const configMaps = all.filter((one) => filters.some(({ name }) => name === one.metadata.name));
    return { namespace, configMaps, filters };
  }

  const everyNamespace = () =>
    new Set([
      ...namespaces.names(),
      ...deployments.list().map(({ metadata }) => metadata.namespace),
    ]);

  const warnOfUnlabelled: Trigger = (_, signal) =>
    clusterFilters.configMaps.subscribe((one) => {
      if (!one || selectorOf(one) === undefined || isClusterFilter(one)) return;
      const message = `has ${SELECTOR_ANNOTATION}, but is no filter: label it ${FILTER_LABEL}=true`;
      events.warning(one, "DoubtfulConfigMap", `ConfigMap ${one.metadata.name} ${message}`);
    }, signal);

  const triggers: Trigger[] = [
    on(
      clusterFilters.configMaps,
      (one) => (isClusterFilter(one) ? everyNamespace() : undefined),
      (now, before) => !isDeepStrictEqual(gistOf(now), gistOf(before)),
    ),
    // Labels also decide whether a namespace's own `provenIn` rules are allowed.
    ...namespaces.on(
      (one) =>
        isConcerned(one) || clusterFilters.cleared.has(one.metadata.name)
          ? [one.metadata.name]
          : [],
      (now, before) => !isDeepStrictEqual(now.metadata.labels, before.metadata.labels),
    ),
    warnOfUnlabelled,
  ];
  return { read, triggers };
}

export type ClusterReader = ReturnType<typeof watchCluster>;
