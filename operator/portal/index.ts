import type { Server } from "node:http";
import type { Engines } from "../engines/index.ts";
import type { Cluster } from "../kube/cluster.ts";
import { messageOf } from "../kube/index.ts";
import type { Runtime } from "../kube/runtime.ts";
import type { Options } from "../options.ts";
import { publicOrigin } from "../children/ingress.ts";
import { clusterReviews } from "./access/reviews.ts";
import { sharedSecret } from "./access/secret.ts";
import { clusterSessions } from "./cluster-sessions.ts";
import { clusterSource } from "./cluster-source.ts";
import { servePortal } from "./server.ts";

interface Parts {
  cluster: Cluster;
  runtime: Runtime;
  engines: Engines;
}

/**
 * Serves a cluster's portal from this replica, whether or not it leads. Call it before the runtime
 * runs. Its Secret is kept in `namespace`.
 */
export function startPortal(
  port: number,
  { cluster, runtime, engines }: Parts,
  options: Options,
  namespace: string,
): Promise<Server> {
  const { kit, replicaClient } = runtime;
  const { key, signOuts } = sharedSecret(replicaClient, namespace);
  return servePortal({
    port,
    host: options.portalHost,
    source: clusterSource(runtime, engines, cluster),
    devSessions: options.sessionImage ? clusterSessions(runtime, options.namespaces) : undefined,
    signIn: { reviews: clusterReviews(replicaClient), signOuts },
    key,
    pluginOrigins: options.publicDomain && publicOrigin(`*.${options.publicDomain}`, options),
    failed: (error) => kit.log.error({ error: messageOf(error) }, "the portal could not answer"),
  });
}
