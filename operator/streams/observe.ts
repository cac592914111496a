import { RECORD_NAME } from "../../filters/config-map.ts";
import { releaseFor } from "../../filters/release-for.ts";
import type { Context } from "../context.ts";
import { acceptedRecord } from "../accepted.ts";
import { type Cache, type KubeObject } from "../kube/index.ts";
import type { Engines } from "../engines/index.ts";
import { createResolver } from "../children/digests.ts";
import {
  childName,
  claimPrefix,
  controllerOf,
  familyOf,
  familyOfResource,
  ownership,
  serviceName,
} from "../children/names.ts";
import { prefixHolder, rivalIngress, servedPrefixOf, urlPrefixOf } from "./network.ts";
import type { Children, Observed, Pod } from "./observed.ts";
import { referencesOf } from "../children/references.ts";
import type { Resource } from "../stream-deployments.ts";
import type { Watched } from "./watched.ts";

/** Shorter names first, so that `-2` comes before `-10`. */
const byName = ({ metadata: a }: KubeObject, { metadata: b }: KubeObject) =>
  a.name.length - b.name.length || (a.name < b.name ? -1 : 1);

/** What the engines in `pods` have said, by the name of the pod. */
function readingsOf(pods: Pod[], { readingOf }: Engines): Observed["readings"] {
  return new Map(pods.map((pod) => [pod.metadata.name, readingOf(pod)]));
}

/** Reads what concerns one resource from the caches, in time that does not grow with the others. */
export function createObserver({ client, options, engines }: Context, watched: Watched) {
  const caches = watched.children;
  const claimsOf = caches.claims.index((claim) => [familyOf(claim)]);
  const revisionsOf = caches.revisions.index((revision) => [familyOf(revision)]);
  const podsOf = caches.pods.index((pod) => [familyOf(pod)]);
  const failedCreatesOf = watched.failedCreates.index((event) => [event.involvedObject.uid ?? ""]);
  const serving = caches.ingresses.index((ingress) => [servedPrefixOf(ingress)]);
  const resolve = createResolver(client, watched.referable);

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
      // A claim that a predecessor owns was meant to be deleted with it, so it is not taken up.
      claims: claimsOf(family)
        .filter((claim) => ownership(resource, claim) === "ours")
        .filter(({ metadata }) => metadata.name.replace(/\d+$/, "") === claimPrefix(resource))
        .sort(byName),
      revisions: revisionsOf(family).filter(usable),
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

  async function observe(resource: Resource): Promise<Observed> {
    const { namespace } = resource.metadata;
    const references = await Promise.all(
      referencesOf(resource.spec).map((reference) => resolve(namespace, reference)),
    );
    const record = acceptedRecord(watched.records.get({ namespace, name: RECORD_NAME }));
    const prefix = urlPrefixOf(resource.spec);
    const own = children(resource);
    return {
      children: own,
      readings: readingsOf(own.pods, engines),
      release: releaseFor(resource, record),
      references,
      prefixHolder: prefix && prefixHolder(resource, watched.withPrefix(prefix)),
      rivalIngress:
        prefix && rivalIngress(resource, serving(prefix).filter(isLasting), own.ingress),
      options,
    };
  }

  return { observe, children };
}
