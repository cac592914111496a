// A cluster filter is the owner's: it lies in the operator's namespace, and applies on top of the
// filters of each namespace that it selects. A tenant writes the chart, so its rules look at the
// image, and warn where they depend on anything else.
import {
  compareText,
  isFilter,
  SELECTOR_ANNOTATION,
  type ConfigMap,
  type Finding,
} from "./config-map.ts";
import { emptyFilter, EVERY_SERVICE, readFilters, type Filter } from "./filter.ts";
import { readSelector, type Labels, type Selector } from "./selector.ts";
import { quote } from "./words.ts";
import { attempt, Mistake, readYaml } from "./yaml.ts";

export interface ClusterFilter {
  name: string;
  /** With a selector that cannot be read, it selects every namespace, and so holds them all. */
  selects: Selector;
  filter: Filter;
}

/** Whether a ConfigMap is a cluster filter, given that it is in the operator's namespace. */
export function isClusterFilter({ metadata }: Pick<ConfigMap, "metadata">): boolean {
  return isFilter({ metadata }) && metadata.annotations?.[SELECTOR_ANNOTATION] !== undefined;
}

function namedServices({ services }: Filter): Finding[] {
  const cure = 'put its rules under "*", and select by repository';
  return [...services]
    .filter(([name]) => name !== EVERY_SERVICE)
    .map(([name, { place }]) => ({
      ...place,
      message: `a tenant can give the service ${quote(name)} another name: ${cure}`,
    }));
}

export function readClusterFilter(configMap: ConfigMap): ClusterFilter {
  const { name, annotations } = configMap.metadata;
  const filter = readFilters([configMap], readYaml, "cluster");
  const selects = attempt(() => readSelector(annotations?.[SELECTOR_ANNOTATION] ?? ""));
  if (selects instanceof Mistake) {
    const place = { configMap: name, key: SELECTOR_ANNOTATION, line: 1, level: "cluster" } as const;
    const errors = [{ ...place, message: selects.message }, ...filter.errors];
    return { name, selects: () => true, filter: { ...filter, services: new Map(), errors } };
  }
  const warnings = [...filter.warnings, ...namedServices(filter)];
  return { name, selects, filter: { ...filter, warnings } };
}

/** Reads cluster filters, once for all namespaces, and gives them in the order of their names. */
export function readClusterFilters(configMaps: readonly ConfigMap[]): ClusterFilter[] {
  return configMaps.map(readClusterFilter).sort((a, b) => compareText(a.name, b.name));
}

/** A namespace's own filter, with the cluster filters that select its labels. */
export function withClusterFilters(
  own: Filter,
  clusterFilters: readonly ClusterFilter[],
  labels: Labels,
): Filter {
  const selected = clusterFilters.filter(({ selects }) => selects(labels));
  if (selected.length === 0) return own;
  const cluster = emptyFilter();
  for (const { filter } of selected) {
    for (const [name, { place, rules }] of filter.services) {
      const earlier = cluster.services.get(name) ?? { place, rules: [] };
      cluster.services.set(name, { ...earlier, rules: [...earlier.rules, ...rules] });
    }
    cluster.versions = cluster.versions.concat(filter.versions);
    cluster.errors = cluster.errors.concat(filter.errors);
    cluster.warnings = cluster.warnings.concat(filter.warnings);
  }
  return { ...own, cluster };
}
