import { isDeepStrictEqual } from "node:util";
import { isChart, isFilter, RECORD_NAME } from "../../filters/config-map.ts";
import { nearMiss } from "../../filters/near-miss.ts";
import { partsOf } from "../../filters/template-images.ts";
import type { Context } from "../context.ts";
import { DevSessions, offerOf } from "../dev-sessions.ts";
import { ConfigMaps, on, type Controller, type KubeObject } from "../kube/index.ts";
import { revisionOf, StreamDeployments } from "../stream-deployments.ts";
import { releaseShown } from "./acknowledge.ts";
import { watchCluster } from "./cluster.ts";
import { deploymentOf } from "./followers.ts";
import { watchNamespaces } from "./namespaces.ts";
import { watchProofs } from "./proofs.ts";
import { Gate } from "./reconcile.ts";

const isPartOfGate = (configMap: KubeObject) =>
  configMap.metadata.name === RECORD_NAME || isChart(configMap) || isFilter(configMap);

/** The ConfigMap of a revision is named after its deployment, whatever that is called. */
const misnaming = (configMap: KubeObject) =>
  revisionOf(configMap) ? undefined : nearMiss(configMap);

/** The release gate. Its key is a namespace. */
export function gateController(context: Context): Controller {
  const configMaps = context.caches.of(ConfigMaps, { metadataOnly: true });
  const deployments = context.caches.of(StreamDeployments);
  const sessions = context.options.sessionImage ? [context.caches.of(DevSessions)] : [];
  const misnamedIn = configMaps.index((one) => (misnaming(one) ? [one.metadata.namespace] : []));
  const namespaces = watchNamespaces(context);
  const cluster = watchCluster(context, namespaces);
  const proofs = watchProofs(context, namespaces);
  const gate = new Gate(context, { cluster, proofs, namespaces });
  return {
    name: "gate",
    triggers: [
      on(configMaps, (one) =>
        isPartOfGate(one) || misnaming(one) ? one.metadata.namespace : undefined,
      ),
      // A filter may have been removed while no operator ran, and have left nothing else behind.
      on(
        context.history.histories,
        ({ metadata }) => metadata.namespace,
        () => false,
      ),
      on(
        deployments,
        (one) => (one.spec.image ?? one.spec.service ?? partsOf(one)[0]) && one.metadata.namespace,
        (now, before) => !isDeepStrictEqual(deploymentOf(now), deploymentOf(before)),
      ),
      on(
        deployments,
        ({ metadata: { namespace } }) => (gate.awaitsStatuses(namespace) ? namespace : undefined),
        (now, before) => !isDeepStrictEqual(releaseShown(now), releaseShown(before)),
      ),
      ...sessions.map((cache) =>
        on(
          cache,
          ({ metadata, spec }) => (spec.image === undefined ? undefined : metadata.namespace),
          (now, before) => now.spec.image !== before.spec.image,
        ),
      ),
      ...cluster.triggers,
      ...proofs.triggers,
    ],
    forget: () => gate.forget(),
    reconcile: (namespace) =>
      gate.reconcile(namespace, {
        deployments: [
          ...deployments.list(namespace).map(deploymentOf),
          ...sessions.flatMap((cache) => cache.list(namespace).map(offerOf)),
        ],
        resources: deployments.list(namespace),
        misnamed: misnamedIn(namespace)
          .flatMap((one) => misnaming(one) ?? [])
          .sort(),
      }),
  };
}
