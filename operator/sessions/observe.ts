import { KINDS } from "../../crds/kinds.ts";
import { MANAGED } from "../../crds/stream-deployment/names.ts";
import { RECORD_NAME } from "../../filters/config-map.ts";
import { type DeploymentRelease, releaseFor } from "../../filters/release-for.ts";
import { acceptedRecord } from "../accepted.ts";
import { createResolver } from "../children/digests.ts";
import { childName, claimPrefix, controllerOf, ownership } from "../children/names.ts";
import type { Troubles } from "../children/pod-cause.ts";
import type { ResolvedReference } from "../children/references.ts";
import type { Context } from "../context.ts";
import { DevSessions, keySecretOf, offerOf, podNameOf, type Session } from "../dev-sessions.ts";
import * as kube from "../kube/index.ts";
import { type Cache, keyOf, type KubeObject, type Live, on, type Trigger } from "../kube/index.ts";
import type { Options } from "../options.ts";
import { type Resource, StreamDeployments } from "../stream-deployments.ts";
import { referencesOfSession } from "./inheritance.ts";

/** All that the caches say of one session. Someone else's object of a child's name is not here. */
export interface Observed extends Troubles {
  statefulSet?: Live<kube.StatefulSet>;
  pod?: Live<kube.Pod>;
  service?: Live<kube.Service>;
  ingress?: Live<kube.Ingress>;
  key?: KubeObject;
  /** The one that `spec.deployment` names. */
  deployment?: Resource;
  release: DeploymentRelease;
  references: ResolvedReference[];
  options: Options;
}

const { label } = KINDS.DevSession;

/** The caches that the sessions' reconciler reads, and which sessions each change concerns. */
export function watchSessions({ caches, client, options }: Context) {
  const labels = { [label]: true, ...MANAGED } as const;
  const sessions = caches.of(DevSessions);
  const deployments = caches.of(StreamDeployments);
  const children = {
    statefulSets: caches.of(kube.StatefulSets, { labels }),
    pods: caches.of(kube.Pods, { labels }),
    claims: caches.of(kube.PersistentVolumeClaims, { labels }),
    services: caches.of(kube.Services, { labels }),
    ingresses: caches.of(kube.Ingresses, { labels }),
  };
  const referable = {
    Secret: caches.of(kube.Secrets, { metadataOnly: true }),
    ConfigMap: caches.of(kube.ConfigMaps, { metadataOnly: true }),
  };
  const events = ["FailedCreate", "FailedMount", "FailedAttachVolume"].map((reason) =>
    caches.of(kube.Events, { fields: `reason=${reason}` }),
  );
  const byObject = events.map((cache) => cache.index((one) => [one.involvedObject.uid ?? ""]));
  const eventsOf = (object?: KubeObject) =>
    object ? byObject.flatMap((find) => find(object.metadata.uid)) : [];
  const records = caches.of(kube.ConfigMaps, { name: RECORD_NAME });
  const resolve = createResolver(client, referable);

  async function observe(session: Session): Promise<Observed> {
    const { namespace } = session.metadata;
    const { deployment: linked } = session.spec;
    const deployment = linked ? deployments.get({ namespace, name: linked }) : undefined;
    const references = await Promise.all(
      referencesOfSession(session.spec, deployment).map((one) => resolve(namespace, one)),
    );
    // Nothing of an earlier session of this name is taken up: it may have had another owner.
    const own = <T>(cache: Cache<T>, name = childName(session)) => {
      const object = cache.get({ namespace, name });
      return object && ownership(session, object) === "ours" ? object : undefined;
    };
    const statefulSet = own(children.statefulSets);
    const pod = statefulSet && children.pods.get({ namespace, name: podNameOf(session) });
    const claim = own(children.claims, `${claimPrefix(session)}0`);
    const record = acceptedRecord(records.get({ namespace, name: RECORD_NAME }));
    return {
      statefulSet,
      pod: pod && controllerOf(pod)?.uid === statefulSet.metadata.uid ? pod : undefined,
      claims: claim ? [claim] : [],
      service: own(children.services),
      ingress: own(children.ingresses),
      key: own(referable.Secret, keySecretOf(session)),
      failedCreates: eventsOf(statefulSet),
      failedMounts: eventsOf(pod),
      deployment,
      release: releaseFor(offerOf(session), record),
      references,
      options,
    };
  }

  // A namespace has few sessions, and a reconcile that finds nothing to do writes nothing.
  const neighboursOf = ({ metadata }: KubeObject) =>
    sessions.list(metadata.namespace).map((session) => keyOf(session.metadata));
  const others = [deployments, ...Object.values(children), ...Object.values(referable), ...events];
  const triggers: Trigger[] = [
    on(
      sessions,
      ({ metadata }) => keyOf(metadata),
      (now, before) => versionOf(now) !== versionOf(before),
    ),
    ...[records, ...others].map((cache: Cache<unknown>) => on(cache, neighboursOf)),
  ];
  return { sessions, pods: children.pods, observe, triggers };
}

/** Changes with all but the status, whose own write must not lead to another reconcile. */
const versionOf = ({ metadata }: Session) => JSON.stringify({ ...metadata, resourceVersion: "" });
