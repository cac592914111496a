import { childLabels, CONTAINER } from "../children/names.ts";
import { DevSessions, podNameOf, readKey, type Session } from "../dev-sessions.ts";
import { type Cache, type Client, isApiError, Pods } from "../kube/index.ts";
import type { Runtime } from "../kube/runtime.ts";
import { pathOf, withQuery } from "../kube/selection.ts";

const LOG = { container: CONTAINER, tailLines: 500, limitBytes: 512 * 1024 };

/** What the portal needs of a cluster for its dev sessions. */
export interface SessionSource {
  cache: Pick<Cache<Session>, "get" | "list">;
  /** The namespaces that the operator serves. With none, all. */
  namespaces: string[];
  /** Runs `work` with the rights of a user's token, and none of the operator's. */
  asUser: Runtime["asUser"];
  keyOf(session: Session): Promise<Uint8Array | undefined>;
  /** The end of the pod's log, as `client` may read it, or else the operator. */
  logOf(session: Session, client?: Client): Promise<string>;
}

export function clusterSessions(runtime: Runtime, namespaces: string[]): SessionSource {
  const { kit, replicaClient, asUser } = runtime;
  return {
    cache: kit.caches.of(DevSessions),
    namespaces,
    asUser,
    keyOf: (session) => readKey(replicaClient, session),
    async logOf(session, client = replicaClient) {
      const pod = { namespace: session.metadata.namespace, name: podNameOf(session) };
      try {
        // The operator reads no log of a pod that only has the name of the session's.
        const [found] = await client.list(Pods, { ...pod, labels: childLabels(session) });
        return found ? await client.text(withQuery(pathOf(Pods, pod, "log"), LOG)) : "";
      } catch (error) {
        // The pod has gone, or its container has yet to start.
        if (isApiError(error, 400, 404)) return "";
        throw error;
      }
    },
  };
}
