import type { Entry } from "../history/entry.ts";
import { HISTORY_NAME, readEntries, UnreadableHistory } from "../history/format.ts";
import { ConfigMaps, type Kit } from "../kube/index.ts";
import type { ReleaseHistory } from "./source.ts";

/** Reads the recorder's cache. The entries stay packed, but for those of a service on view. */
export function clusterHistory(caches: Kit["caches"]): ReleaseHistory {
  const histories = caches.of(ConfigMaps, { name: HISTORY_NAME });
  const lastAsked = new WeakMap<object, { service: string; entries: Entry[] }>();
  const find = (namespace: string) => histories.get({ namespace, name: HISTORY_NAME });
  return {
    of(namespace) {
      const history = find(namespace);
      return history ? readEntries(history) : [];
    },
    ofService(namespace, service) {
      const history = find(namespace);
      if (!history) return [];
      const known = lastAsked.get(history);
      if (known?.service === service) return known.entries;
      try {
        const entries = readEntries(history).filter((entry) => entry.service === service);
        lastAsked.set(history, { service, entries });
        return entries;
      } catch (error) {
        if (error instanceof UnreadableHistory) return undefined;
        throw error;
      }
    },
  };
}
