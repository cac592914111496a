import type { PipelineSpec } from "../crds/pipeline/index.ts";
import { familyOf, familyOfResource, watchedLabels } from "./children/names.ts";
import { type ConfigMap, ConfigMaps, type Kit, type Live } from "./kube/index.ts";
import {
  type Resource,
  REVISION_LABEL,
  revisionOf,
  StreamDeployments,
} from "./stream-deployments.ts";
import { storedRevision } from "./streams/rollout/revision.ts";

/** What the pods of one revision are given. */
export interface RevisionContents {
  image?: string;
  pipeline?: PipelineSpec;
}

/** By default, it gives the revision that the pods run or are moving to. */
type FindRevision = (
  deployment: { metadata: { namespace: string; name: string }; status?: Resource["status"] },
  id?: string,
) => RevisionContents | undefined;

function contentsOf(configMap: Live<ConfigMap>): RevisionContents | undefined {
  const revision = storedRevision(configMap);
  if (!revision) return undefined;
  const { template, pipeline } = revision;
  if (pipeline === undefined || template.configManager) return { image: template.image };
  return { image: template.image, pipeline: JSON.parse(pipeline) as PipelineSpec };
}

/** Finds revisions in the reconciler's cache of their ConfigMaps. */
export function clusterRevisions(caches: Kit["caches"]): FindRevision {
  const resources = caches.of(StreamDeployments);
  const labels = { ...watchedLabels("StreamDeployment"), [REVISION_LABEL]: true } as const;
  const storedFor = caches.of(ConfigMaps, { labels }).index((one) => [familyOf(one)]);
  const read = new WeakMap<Live<ConfigMap>, RevisionContents | undefined>();
  return ({ metadata, status }, id = status?.rollout?.revision) => {
    const resource = resources.get(metadata);
    const family = resource ? storedFor(familyOfResource(resource)) : [];
    const stored = family.filter((one) => revisionOf(one) === id);
    for (const one of stored) if (!read.has(one)) read.set(one, contentsOf(one));
    return stored.map((one) => read.get(one)).find(Boolean);
  };
}
