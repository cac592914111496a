// A record that tenants could write, before its namespace was guarded, is trusted only so far.
import { MANAGED } from "../../crds/stream-deployment/names.ts";
import { imagesIn } from "../../crds/stream-deployment/pod-template/images.ts";
import type { ClusterFilter } from "../../filters/cluster.ts";
import { RECORD_NAME } from "../../filters/config-map.ts";
import { allRules } from "../../filters/filter.ts";
import { readRecord, recordContents, UnreadableRecord } from "../../filters/record-format.ts";
import type { AcceptedRecord, RecordEntry } from "../../filters/record.ts";
import { watchedLabels } from "../children/names.ts";
import type { Context } from "../context.ts";
import { ConfigMaps, Deployments, Jobs, StatefulSets } from "../kube/index.ts";
import { StreamDeployments } from "../stream-deployments.ts";

/** The rules that a recall takes an earlier release to have passed when it was accepted. */
const TAKEN_ON_TRUST = ["approval", "provenIn", "minimumAge"];

/**
 * A release stays accepted if a workload has its image, and any other is judged afresh. Each wait
 * starts again. Earlier releases stay unless a forged one could get past a rule.
 */
function vetted(
  record: AcceptedRecord,
  inUse: ReadonlySet<string | undefined>,
  filters: readonly ClusterFilter[],
): AcceptedRecord {
  const isStrict = filters
    .flatMap(({ filter }) => allRules(filter))
    .some(({ written }) => TAKEN_ON_TRUST.includes(written.type));
  const vet = ({ accepted, history, waiting, ...rest }: RecordEntry): RecordEntry => {
    const image = accepted?.release.image;
    return {
      accepted: image === undefined || inUse.has(image) ? accepted : undefined,
      history: history?.filter(
        ({ name, release }) => !isStrict || inUse.has(release?.image ?? name),
      ),
      ...rest,
    };
  };
  const section = (entries: AcceptedRecord["services"]) =>
    new Map([...entries].map(([name, entry]) => [name, vet(entry)]));
  return { services: section(record.services), deployments: section(record.deployments) };
}

/** Gives a function that vets a namespace's record, and undoes what would freeze or delete it. */
export function createVetter({ caches, client }: Context) {
  const labels = watchedLabels("StreamDeployment");
  const resources = caches.of(StreamDeployments);
  const workloads = [
    caches.of(StatefulSets, { labels }),
    caches.of(Deployments, { labels }),
    caches.of(Jobs, { labels }),
  ];
  const imagesInUse = (namespace: string) =>
    new Set([
      ...resources
        .list(namespace)
        .flatMap(({ status }) => [
          status?.rollout?.healthyImage,
          ...Object.values(status?.podTemplateImages ?? {}),
        ]),
      ...workloads.flatMap((cache) =>
        cache
          .list(namespace)
          .flatMap(({ spec }) => [
            spec?.template.spec?.containers[0]?.image,
            ...imagesIn(spec?.template).map(({ image }) => image),
          ]),
      ),
    ]);

  return async (namespace: string, filters: readonly ClusterFilter[]): Promise<void> => {
    const ref = { namespace, name: RECORD_NAME };
    const stored = await client.get(ConfigMaps, ref);
    if (!stored) return;
    let contents;
    try {
      contents = recordContents(vetted(readRecord(stored), imagesInUse(namespace), filters));
    } catch (error) {
      // Such a record accepts nothing, and the gate reports it.
      if (error instanceof UnreadableRecord) return;
      throw error;
    }
    const { annotations, resourceVersion, deletionTimestamp } = stored.metadata;
    const metadata = { ...ref, labels: { ...stored.metadata.labels, ...MANAGED }, annotations };
    if (!stored.immutable && !deletionTimestamp) {
      await client.update(ConfigMaps, { metadata: { ...metadata, resourceVersion }, ...contents });
      return;
    }
    await client.patch(ConfigMaps, ref, { metadata: { finalizers: null } });
    await client.delete(ConfigMaps, ref);
    await client.create(ConfigMaps, { metadata, ...contents });
  };
}
