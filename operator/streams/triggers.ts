import { isDeepStrictEqual } from "node:util";
import { releaseFor } from "../../filters/release-for.ts";
import { acceptedRecord } from "../accepted.ts";
import { type Cache, keyOf, type KubeObject, on, type Trigger } from "../kube/index.ts";
import { familyOf, familyOfResource, isChild } from "../children/names.ts";
import { type Engines, isOnProbation } from "../engines/index.ts";
import { servedPrefixOf, urlPrefixOf } from "./network.ts";
import { type Reference, referencesOf } from "../children/references.ts";
import type { Resource } from "../stream-deployments.ts";
import { isCopy } from "./workload/copies.ts";
import { storedReferences, type Watched } from "./watched.ts";

const keysOf = (resources: KubeObject[]) => resources.map(({ metadata }) => keyOf(metadata));

/**
 * A resource but for the wording of its conditions. A refusal may be worded anew at each attempt,
 * and if storing those words led to another attempt, the writes would never end.
 */
const gistOf = ({ metadata, status }: Resource) => [
  { ...metadata, resourceVersion: "" },
  { ...status, conditions: status?.conditions?.map((one) => ({ ...one, message: "" })) },
];

/** One record serves a whole namespace, so a change of it wakes only those whose release moved. */
function onRelease({ records, resources }: Watched): Trigger {
  return (enqueue, signal) =>
    records.subscribe((now, before) => {
      const [is, was] = [acceptedRecord(now), acceptedRecord(before)];
      const moved = resources
        .list((now ?? before)?.metadata.namespace)
        .filter((one) => !isDeepStrictEqual(releaseFor(one, is), releaseFor(one, was)));
      for (const key of keysOf(moved)) enqueue(key);
    }, signal);
}

/** Each answer of an engine on probation may decide it. Others matter only if they are `news`. */
export function onReport(engines: Engines, isNews: (resource: Resource) => boolean): Trigger {
  return (enqueue, signal) =>
    engines.subscribe((resource, pod) => {
      if (isOnProbation(resource, pod) || isNews(resource)) enqueue(keyOf(resource.metadata));
    }, signal);
}

/** Which resources each change in the cluster concerns. */
export function triggersOf(watched: Watched): Trigger[] {
  const { resources, withPrefix, children, referable, failedCreates, failedMounts } = watched;
  const headOf = resources.index((resource) => [familyOfResource(resource)]);
  const parentOf = (child?: KubeObject) => (child ? keysOf(headOf(familyOf(child))) : []);
  const idsOf = ({ metadata: { namespace } }: KubeObject, references: Reference[]) =>
    references.map(({ kind, name }) => `${kind}/${keyOf({ namespace, name })}`);
  const specsReading = resources.index((one) => idsOf(one, referencesOf(one.spec)));
  const revisionsReading = children.revisions.index((one) => idsOf(one, storedReferences(one)));
  const readersOf = (id: string) => [
    ...keysOf(specsReading(id)),
    ...revisionsReading(id).flatMap(parentOf),
  ];
  const afterOf = ({ spec }: Resource) => spec.rollout.after ?? [];
  const waitingFor = resources.index((one) =>
    afterOf(one).map((name) => keyOf({ namespace: one.metadata.namespace, name })),
  );
  const orderedIn = resources.index((one) =>
    afterOf(one).length > 0 ? [one.metadata.namespace] : [],
  );

  return [
    on(
      resources,
      ({ metadata }) => [keyOf(metadata), ...keysOf(waitingFor(keyOf(metadata)))],
      (now, before) => !isDeepStrictEqual(gistOf(now), gistOf(before)),
    ),
    on(
      resources,
      ({ spec }) => keysOf(withPrefix(urlPrefixOf(spec) ?? "")),
      (now, before) => urlPrefixOf(now.spec) !== urlPrefixOf(before.spec),
    ),
    // One step may close a cycle, or open it, for deployments that are far from it.
    on(
      resources,
      (one) => (afterOf(one).length > 0 ? keysOf(orderedIn(one.metadata.namespace)) : []),
      (now, before) => !isDeepStrictEqual(afterOf(now), afterOf(before)),
    ),
    on(children.ingresses, (ingress) => keysOf(withPrefix(servedPrefixOf(ingress)))),
    on(
      children.budgets,
      (budget) => {
        const all = isChild(budget) ? [] : resources.list(budget.metadata.namespace);
        return keysOf(all.filter(({ spec }) => spec.replicas > 1));
      },
      (now, before) => now.metadata.generation !== before.metadata.generation,
    ),
    ...Object.values<Cache<unknown>>(children).map((cache) => on(cache, parentOf)),
    ...Object.entries(referable).map(([kind, cache]) =>
      on(cache, ({ metadata }) => readersOf(`${kind}/${keyOf(metadata)}`)),
    ),
    on(referable.ConfigMap, (one) => (isCopy(one) ? parentOf(one) : [])),
    on(failedCreates, ({ involvedObject: { namespace, name = "" } }) =>
      parentOf(
        children.statefulSets.get({ namespace, name }) ?? children.jobs.get({ namespace, name }),
      ),
    ),
    ...failedMounts.map((cache) =>
      on(cache, ({ involvedObject: { namespace, name = "" } }) =>
        parentOf(children.pods.get({ namespace, name })),
      ),
    ),
    onRelease(watched),
  ];
}
