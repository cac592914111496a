import { isDeepStrictEqual } from "node:util";
import { cycleThrough } from "../../crds/stream-deployment/order.ts";
import { RECORD_NAME } from "../../filters/config-map.ts";
import { releaseFor } from "../../filters/release-for.ts";
import type { Context } from "../context.ts";
import { acceptedRecord } from "../accepted.ts";
import { type Cache, type KubeObject } from "../kube/index.ts";
import { conditionIn } from "../children/conditions.ts";
import { flowingOf } from "./status/flowing.ts";
import { withReports } from "./status/stored.ts";
import { createResolver } from "../children/digests.ts";
import {
  byName,
  childName,
  claimPrefix,
  controllerOf,
  familyOf,
  familyOfResource,
  ownership,
  revisionName,
  serviceName,
} from "../children/names.ts";
import { prefixHolder, rivalIngress, servedPrefixOf, urlPrefixOf } from "./network.ts";
import type { Children, Observed } from "./observed.ts";
import { type Reference, referencesOf } from "../children/references.ts";
import { type Resource, revisionOf } from "../stream-deployments.ts";
import { isCopy, type KeptReference, resolveKept } from "./workload/copies.ts";
import { storedReferences, type Watched } from "./watched.ts";

/** Reads what concerns one resource from the caches, in time that does not grow with the others. */
export function createObserver({ client, options, engines }: Context, watched: Watched) {
  const caches = watched.children;
  const claimsOf = caches.claims.index((claim) => [familyOf(claim)]);
  const revisionsOf = caches.revisions.index((revision) => [familyOf(revision)]);
  const copiesOf = watched.referable.ConfigMap.index((one) => (isCopy(one) ? [familyOf(one)] : []));
  const podsOf = caches.pods.index((pod) => [familyOf(pod)]);
  const failedCreatesOf = watched.failedCreates.index((event) => [event.involvedObject.uid ?? ""]);
  const serving = caches.ingresses.index((ingress) => [servedPrefixOf(ingress)]);
  const resolve = createResolver(client, watched.referable);

  function engineView(resource: Resource) {
    const pods = podsOf(familyOfResource(resource)).sort(byName);
    const readings = new Map(pods.map((pod) => [pod.metadata.name, engines.readingOf(pod)]));
    return { pods, readings };
  }

  function children(resource: Resource): Children {
    const { namespace } = resource.metadata;
    const family = familyOfResource(resource);
    const usable = (object: KubeObject) => ownership(resource, object) !== "foreign";
    const named = <T>(cache: Cache<T>, name = childName(resource)) => {
      const object = cache.get({ namespace, name });
      return object && usable(object) ? object : undefined;
    };
    const statefulSet = named(caches.statefulSets);
    const job = named(caches.jobs);
    const creator = statefulSet ?? job;
    return {
      statefulSet,
      job,
      deployment: named(caches.deployments),
      service: named(caches.services, serviceName(resource)),
      ingress: named(caches.ingresses),
      budget: named(caches.budgets),
      // A claim that a predecessor owns was meant to be deleted with it, so it is not taken up.
      claims: claimsOf(family)
        .filter((claim) => ownership(resource, claim) === "ours")
        .filter(({ metadata }) => metadata.name.replace(/\d+$/, "") === claimPrefix(resource))
        .sort(byName),
      revisions: revisionsOf(family).filter(usable),
      copies: copiesOf(family).filter(usable),
      pods: podsOf(family).sort(byName),
      failedCreates: creator ? failedCreatesOf(creator.metadata.uid) : [],
      failedMounts: podsOf(family).flatMap(watched.failedMountsOf),
    };
  }

  /** False for a child that Kubernetes is about to delete, since its resource is gone. */
  function isLasting(child: KubeObject): boolean {
    const owner = controllerOf(child);
    const { namespace } = child.metadata;
    return !owner || watched.resources.get({ ...owner, namespace })?.metadata.uid === owner.uid;
  }

  async function observeOne(resource: Resource): Promise<Observed> {
    const { namespace } = resource.metadata;
    const resolveHere = (one: Reference) => resolve(namespace, one);
    const references = await Promise.all(referencesOf(resource.spec).map(resolveHere));
    const revisionReferences = new Map<string, KeptReference[]>();
    for (const stored of revisionsOf(familyOfResource(resource))) {
      const id = revisionOf(stored) ?? "";
      if (stored.metadata.name !== revisionName(resource, id)) continue;
      const kept = storedReferences(stored).map((one) => resolveKept(resource, one, resolveHere));
      revisionReferences.set(id, await Promise.all(kept));
    }
    const record = acceptedRecord(watched.records.get({ namespace, name: RECORD_NAME }));
    const prefix = urlPrefixOf(resource.spec);
    const own = children(resource);
    return {
      children: own,
      readings: engineView(resource).readings,
      release: releaseFor(resource, record),
      references,
      revisionReferences,
      prefixHolder: prefix && prefixHolder(resource, watched.withPrefix(prefix)),
      rivalIngress:
        prefix && rivalIngress(resource, serving(prefix).filter(isLasting), own.ingress),
      otherBudgets: watched.otherBudgetsIn(namespace),
      options,
    };
  }

  /** The dependencies are read last, so that their releases are no older than the resource's. */
  async function observe(resource: Resource): Promise<Observed> {
    const observed = await observeOne(resource);
    const { after = [] } = resource.spec.rollout;
    if (after.length === 0) return observed;
    const { namespace } = resource.metadata;
    const named = (name: string) => watched.resources.get({ namespace, name });
    const dependencies = await Promise.all(
      after.map(async (name) => {
        const one = named(name);
        return { name, found: one && { resource: one, observed: await observeOne(one) } };
      }),
    );
    const cycle = cycleThrough(resource.metadata.name, (name) => named(name)?.spec.rollout.after);
    return { ...observed, dependencies, cycle };
  }

  /** Whether what the engines have said makes the stored status wrong. */
  function isStatusStale(resource: Resource): boolean {
    const engines = engineView(resource);
    const is = flowingOf(resource, resource.status?.phase, engines);
    const was = conditionIn(resource.status, "Flowing");
    const { lastSnapshot, lostVolume } = resource.status ?? {};
    return (
      is?.reason !== was?.reason ||
      is?.message !== was?.message ||
      !isDeepStrictEqual(withReports(resource, engines), { lastSnapshot, lostVolume })
    );
  }

  return { observe, children, isStatusStale };
}
