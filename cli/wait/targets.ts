// What `sluice wait` waits for in one namespace, and how each of those objects stands. It is pure.
import { isDeepStrictEqual } from "node:util";
import { isChart } from "../../filters/config-map.ts";
import { conditionIn } from "../../operator/children/conditions.ts";
import { showsStall } from "../../operator/gate/acknowledge.ts";
import { satisfies } from "../../operator/kube/compare.ts";
import type { ConfigMap, Live } from "../../operator/kube/index.ts";
import type { Resource } from "../../operator/stream-deployments.ts";
import type { ManifestObject } from "../manifests/manifest.ts";
import { type Standing, standingOfConfigMap, standingOfDeployment } from "./standing.ts";

/** The objects that were asked for, by name, with their manifests if those were given. */
export interface Targets {
  deployments: Map<string, ManifestObject | undefined>;
  /** Charts and filters. Each brings in the deployments whose releases it concerns. */
  configMaps: Map<string, ManifestObject | undefined>;
}

export interface Snapshot {
  deployments: Resource[];
  /** The charts and filters. */
  configMaps: Live<ConfigMap>[];
}

const ABSENT: Standing = { state: "waiting", message: "it is not in the cluster yet" };
const OUTDATED: Standing = { state: "waiting", message: "it differs from its manifest" };

const byName = <T extends { metadata: { name: string } }>(all: T[]) =>
  new Map(all.map((one) => [one.metadata.name, one]));

const isGated = ({ spec }: Resource) =>
  (spec.image ?? spec.service ?? spec.podTemplate) !== undefined;

/** Any chart may be the one that has mistyped a service which none of them lists. */
const concerns = (
  configMap: Live<ConfigMap> | ManifestObject | undefined,
  { spec, status }: Resource,
) =>
  configMap !== undefined &&
  (!isChart(configMap) ||
    Object.hasOwn(configMap.data ?? {}, spec.service ?? "") ||
    conditionIn(status, "Ready")?.reason === "UnknownService");

function ofDeployment(live: Resource | undefined, manifest: ManifestObject | undefined): Standing {
  if (!live) return ABSENT;
  return satisfies(live.spec, manifest?.spec) ? standingOfDeployment(live) : OUTDATED;
}

function ofConfigMap(live: Live<ConfigMap> | undefined, manifest?: ManifestObject): Standing {
  if (!live) return ABSENT;
  const isCurrent = !manifest || isDeepStrictEqual({ ...live.data }, { ...manifest.data });
  return isCurrent ? standingOfConfigMap(live) : OUTDATED;
}

function everythingIn({ deployments, configMaps }: Snapshot): Targets {
  const named = (all: { metadata: { name: string } }[]) =>
    new Map(all.map(({ metadata }) => [metadata.name, undefined]));
  return { deployments: named(deployments), configMaps: named(configMaps) };
}

/** The standing of each target, or of all there is, under a name such as `configmap/releases`. */
export function standingsIn(snapshot: Snapshot, targets = everythingIn(snapshot)) {
  const deployments = byName(snapshot.deployments);
  const configMaps = byName(snapshot.configMaps);
  const names = new Set(targets.deployments.keys());
  const standings = new Map<string, Standing>();
  for (const [name, manifest] of targets.configMaps) {
    standings.set(`configmap/${name}`, ofConfigMap(configMaps.get(name), manifest));
    for (const one of snapshot.deployments.filter(isGated)) {
      if (concerns(manifest ?? configMaps.get(name), one)) names.add(one.metadata.name);
    }
  }
  // Any other chart or filter matters only until the statuses tell of it, which a stall prevents.
  if (snapshot.deployments.some((one) => names.has(one.metadata.name) && isGated(one))) {
    for (const [name, live] of configMaps) {
      const standing = standingOfConfigMap(live);
      if (standing.state === "waiting" || showsStall(live))
        standings.getOrInsert(`configmap/${name}`, standing);
    }
  }
  const own = new Map(
    [...names].map((name) => [
      name,
      ofDeployment(deployments.get(name), targets.deployments.get(name)),
    ]),
  );
  // Until all of a commit has arrived and been judged, a failure may be that of the one before.
  const isPartial =
    standings.values().some(({ state }) => state === "waiting") ||
    own.values().some((one) => one === ABSENT || one === OUTDATED);
  for (const [name, standing] of own) standings.set(`streamdeployment/${name}`, standing);
  if (!isPartial) return standings;
  return new Map([...standings].filter(([, { state }]) => state === "waiting"));
}
