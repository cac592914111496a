import { isKindName, KINDS } from "../../crds/kinds.ts";
import {
  isChart,
  isFilter,
  SELECTOR_ANNOTATION,
  type Finding as FilterFinding,
} from "../../filters/config-map.ts";
import { judge, type Deployment, type Environment, type Judgement } from "../../filters/judge.ts";
import { nearMiss } from "../../filters/near-miss.ts";
import type { Finding, Manifest } from "../manifests/index.ts";

/** Only the images are read, so that a release can be judged without the whole schema. */
function offersOf({ kind, name, object }: Manifest): Deployment[] {
  if (!isKindName(kind)) return [];
  const { image, podTemplate } = (object.spec ?? {}) as Record<string, unknown>;
  const text = typeof image === "string" ? image : JSON.stringify(image);
  const metadata = { name: KINDS[kind].recordPrefix + name };
  return [{ metadata, spec: { image: image == null ? undefined : text, podTemplate } }];
}

function doubtsAbout(configMap: Manifest): Finding[] {
  const message = nearMiss(configMap.object);
  return message ? [{ place: configMap.locate(["metadata"]), message, warning: true }] : [];
}

/** Gives an error or a warning about a ConfigMap its file and line. */
export function inFile(
  manifest: Manifest | undefined,
  { configMap, key, line, level, message }: FilterFinding,
  warning: boolean,
): Finding {
  const place =
    key === SELECTOR_ANNOTATION
      ? manifest?.locate(["metadata", "annotations", key])
      : manifest?.locateInText(["data", key], line);
  return {
    place: place ?? { file: configMap },
    message: `${level ? "cluster filter" : "ConfigMap"} ${configMap}, key ${key}: ${message}`,
    warning,
  };
}

/** Judges the manifests of one namespace, and gives each error and warning its file and line. */
export function judgeManifests(
  manifests: readonly Manifest[],
  circumstances: Omit<
    Environment,
    "chart" | "charts" | "filters" | "deployments" | "clusterFilters"
  >,
  clusterFilters: readonly Manifest[] = [],
): { judgement: Judgement; findings: Finding[] } {
  const configMaps = new Map(
    manifests.filter(({ kind }) => kind === "ConfigMap").map((one) => [one.name, one]),
  );
  const objects = [...configMaps.values()].map(({ object }) => object);
  const judgement = judge({
    ...circumstances,
    charts: objects.filter(isChart),
    filters: objects.filter(isFilter),
    clusterFilters: clusterFilters.map(({ object }) => object),
    deployments: manifests.flatMap(offersOf),
  });
  const sourceOf = ({ configMap, level }: FilterFinding) =>
    level ? clusterFilters.find(({ name }) => name === configMap) : configMaps.get(configMap);
  return {
    judgement,
    findings: [
      ...judgement.errors.map((one) => inFile(sourceOf(one), one, false)),
      ...judgement.warnings.map((one) => inFile(sourceOf(one), one, true)),
      ...[...configMaps.values()].flatMap(doubtsAbout),
    ],
  };
}
