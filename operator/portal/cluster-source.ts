import { RECORD_NAME } from "../../filters/config-map.ts";
import { EMPTY_RECORD } from "../../filters/record.ts";
import { TAP_PORT } from "../../report/tap.ts";
import { acceptedRecord } from "../accepted.ts";
import type { Engines, PodReport } from "../engines/index.ts";
import { storedFindings } from "../gate/findings.ts";
import { type Cluster, withToken } from "../kube/cluster.ts";
import { ConfigMaps, type Event, Events, type Live } from "../kube/index.ts";
import { portForward } from "../kube/port-forward.ts";
import type { Runtime } from "../kube/runtime.ts";
import { clusterRevisions } from "../revisions.ts";
import { StreamDeployments } from "../stream-deployments.ts";
import { clusterHistory } from "./cluster-history.ts";
import { remembering } from "./remember.ts";
import { MOST_EVENTS, type Source } from "./source.ts";
import type { EventRow } from "./views.ts";

const EVENTS_KEPT_FOR = 2000;
/** Under the time between two polls of a page, so that each gets new reports. */
const REPORTS_KEPT_FOR = 1500;
const UNREADABLE = `The ConfigMap ${RECORD_NAME} cannot be read. sluice status says why.`;

const eventRow = (event: Live<Event>): EventRow => ({
  type: event.type ?? "Normal",
  reason: event.reason ?? "",
  message: event.message ?? "",
  time: event.lastTimestamp ?? event.metadata.creationTimestamp,
  count: event.count ?? 1,
});

/**
 * Reads the caches that the controllers have anyway. Events and full reports are asked for only
 * while someone looks.
 */
export function clusterSource(runtime: Runtime, engines: Engines, cluster: Cluster): Source {
  const { kit, replicaClient, ready } = runtime;
  const resources = kit.caches.of(StreamDeployments);
  const records = kit.caches.of(ConfigMaps, { name: RECORD_NAME });
  const recently = remembering<EventRow[]>(EVENTS_KEPT_FOR);
  const reported = remembering<PodReport[]>(REPORTS_KEPT_FOR);
  return {
    ready,
    namespaces: () => [
      ...new Set([...resources.list(), ...records.list()].map((one) => one.metadata.namespace)),
    ],
    deployments: (namespace) => resources.list(namespace),
    deployment: (ref) => resources.get(ref),
    revision: clusterRevisions(kit.caches),
    latest: ({ metadata }) => engines.latest(metadata),
    reports: ({ metadata }) => reported(metadata.uid ?? "", () => engines.full(metadata)),
    history: ({ metadata }) => engines.history(metadata),
    taps({ metadata }, token) {
      const asUser = withToken(cluster, token);
      const tapOf = (name: string) => (signal: AbortSignal) =>
        portForward(asUser, { namespace: metadata.namespace, name }, TAP_PORT, signal);
      return new Map(engines.latest(metadata).map(({ pod }) => [pod, tapOf(pod)]));
    },
    serves: ({ status }) => Promise.resolve(Boolean(status?.readyReplicas)),
    releases(namespace) {
      const stored = records.get({ namespace, name: RECORD_NAME });
      const record = acceptedRecord(stored);
      const { errors, warnings } = storedFindings(stored);
      if (stored && record === EMPTY_RECORD) errors.unshift(UNREADABLE);
      return { record, errors, warnings };
    },
    releaseHistory: clusterHistory(kit.caches),
    events: ({ metadata: { namespace, uid = "" } }) =>
      recently(uid, async () => {
        const fields = `involvedObject.uid=${uid}`;
        const events = await replicaClient.list(Events, { namespace, fields });
        // They come in the order of their names, which is that of time within a second.
        const rows = events.map(eventRow).reverse();
        return rows.sort((a, b) => b.time.localeCompare(a.time)).slice(0, MOST_EVENTS);
      }),
  };
}
