import { isClusterFilter, readClusterFilters } from "../../filters/cluster.ts";
import { isFilter, SELECTOR_ANNOTATION } from "../../filters/config-map.ts";
import { conflictsIn } from "../../filters/conflicts.ts";
import { nearMiss } from "../../filters/near-miss.ts";
import type { Labels } from "../../filters/selector.ts";
import { CommandError } from "../exit.ts";
import type { Finding, Manifest } from "../manifests/index.ts";
import { inFile } from "./judge-manifests.ts";

export const hasSelector = ({ kind, object }: Manifest): boolean =>
  kind === "ConfigMap" && isClusterFilter(object);

const warning = (manifest: Manifest, message: string): Finding => ({
  place: manifest.locate(["metadata"]),
  message,
  warning: true,
});

/** The labels of a namespace, with the one that Kubernetes gives every namespace. */
export const labelsOf = (name: string, given: Labels | undefined): Labels => ({
  ...given,
  "kubernetes.io/metadata.name": name,
});

/** What is wrong or doubtful in a cluster filter, whichever namespaces it selects. */
export function clusterFindings(manifest: Manifest): Finding[] {
  return readClusterFilters([manifest.object]).flatMap(({ filter }) => [
    ...filter.errors.map((one) => inFile(manifest, one, false)),
    ...[...filter.warnings, ...conflictsIn(filter)].map((one) => inFile(manifest, one, true)),
  ]);
}

/** The cluster filters among what `--cluster-filters` names. */
export function pickClusterFilters(manifests: Manifest[], paths: string[]) {
  const cure = `the annotation ${SELECTOR_ANNOTATION}`;
  const filters = manifests.filter(hasSelector);
  if (filters.length === 0) {
    throw new CommandError(`found no release filter with ${cure} in ${paths.join(", ")}`);
  }
  for (const [name, same] of Map.groupBy(filters, ({ name }) => name)) {
    if (same.length === 1) continue;
    const namespaces = same.map(({ namespace }) => namespace).join(" and ");
    throw new CommandError(
      `the cluster filter ${name} is in ${namespaces}: give only that of the operator's namespace`,
    );
  }
  const findings = filters.flatMap(clusterFindings);
  for (const manifest of manifests) {
    const { kind, name, object } = manifest;
    if (kind !== "ConfigMap" || hasSelector(manifest)) continue;
    const message = isFilter(object)
      ? `ConfigMap ${name} is no cluster filter: give it ${cure}`
      : nearMiss(object);
    if (message) findings.push(warning(manifest, message));
  }
  return { filters, findings };
}

/** Without labels, a filter that selects nothing would pass for one that accepts everything. */
export function unselecting(filters: Manifest[], namespaces: string[]): Finding[] {
  const selectsAny = ({ object }: Manifest) =>
    readClusterFilters([object]).some(({ selects }) =>
      namespaces.some((name) => selects(labelsOf(name, undefined))),
    );
  return filters
    .filter((one) => !selectsAny(one))
    .map((one) =>
      warning(one, `cluster filter ${one.name} selects no namespace: pass --namespace-labels`),
    );
}

/** A filter with a selector among the manifests is judged as its own namespace's. */
export const misplaced = (manifest: Manifest): Finding =>
  warning(
    manifest,
    `ConfigMap ${manifest.name} is applied only to ${manifest.namespace}: if it is a cluster filter, pass it with --cluster-filters`,
  );
