import { RECORD_NAME } from "../../filters/config-map.ts";
import { isChild, watchedLabels } from "../children/names.ts";
import { type Reference, referencesOf } from "../children/references.ts";
import * as kube from "../kube/index.ts";
import { REVISION_LABEL, StreamDeployments } from "../stream-deployments.ts";
import { urlPrefixOf } from "./network.ts";
import { storedRevision } from "./rollout/revision.ts";

/** What the pods of a stored revision read. Anyone who may write ConfigMaps can store nonsense. */
export function storedReferences(configMap: kube.Live<kube.ConfigMap>): Reference[] {
  try {
    const references = referencesOf(storedRevision(configMap)?.template.pod ?? {});
    return references.filter(({ name }) => typeof name === "string");
  } catch {
    return [];
  }
}

/** The caches that the reconciler reads. */
export function watchAll(caches: kube.Kit["caches"]) {
  const labels = watchedLabels("StreamDeployment");
  const resources = caches.of(StreamDeployments);
  const failedMounts = ["FailedMount", "FailedAttachVolume"].map((reason) =>
    caches.of(kube.Events, { fields: `reason=${reason}` }),
  );
  const byPod = failedMounts.map((cache) => cache.index((one) => [one.involvedObject.uid ?? ""]));
  // Roles that were written by hand for an earlier release have no right to these.
  const budgets = caches.of(kube.PodDisruptionBudgets, { optional: true });
  return {
    resources,
    otherBudgetsIn: budgets.index((one) => (isChild(one) ? [] : [one.metadata.namespace])),
    withPrefix: resources.index(({ spec }) => [urlPrefixOf(spec) ?? []].flat()),
    children: {
      statefulSets: caches.of(kube.StatefulSets, { labels }),
      deployments: caches.of(kube.Deployments, { labels }),
      jobs: caches.of(kube.Jobs, { labels }),
      services: caches.of(kube.Services, { labels }),
      ingresses: caches.of(kube.Ingresses, { labels }),
      claims: caches.of(kube.PersistentVolumeClaims, { labels }),
      revisions: caches.of(kube.ConfigMaps, { labels: { ...labels, [REVISION_LABEL]: true } }),
      pods: caches.of(kube.Pods, { labels }),
      budgets,
    },
    referable: {
      Secret: caches.of(kube.Secrets, { metadataOnly: true }),
      ConfigMap: caches.of(kube.ConfigMaps, { metadataOnly: true }),
    },
    records: caches.of(kube.ConfigMaps, { name: RECORD_NAME }),
    failedCreates: caches.of(kube.Events, { fields: "reason=FailedCreate" }),
    failedMounts,
    failedMountsOf: ({ metadata }: kube.KubeObject) => byPod.flatMap((find) => find(metadata.uid)),
  };
}

export type Watched = ReturnType<typeof watchAll>;
