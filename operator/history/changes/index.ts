import { isDeepStrictEqual } from "node:util";
import { compareText } from "../../../filters/config-map.ts";
import { EMPTY_RECORD } from "../../../filters/record.ts";
import { acceptedRecord } from "../../accepted.ts";
import { type ConfigMap, isLater, type Live } from "../../kube/index.ts";
import type { Resource } from "../../stream-deployments.ts";
import type { Draft } from "../entry.ts";
import type { Seen, Stamp } from "../format.ts";
import { type Circumstances, deletion, deploymentChanges } from "./deployment.ts";
import { filterChanges, type Judged } from "./filters.ts";
import { recordChanges } from "./record.ts";

/** A namespace, as far as it is known. What is absent is taken to be as it was last seen. */
export interface Present extends Circumstances {
  /** `containerversions-accepted`. */
  stored?: Live<ConfigMap>;
  judged?: Judged;
  deployments?: readonly Resource[];
}

export interface Changes {
  /** Oldest first. */
  drafts: Draft[];
  seen: Seen;
}

/** A cache can lag behind what another replica has recorded. */
const isStale = ({ uid, resourceVersion }: Stamp, seen: Stamp | undefined) =>
  uid === seen?.uid && isLater(seen.resourceVersion, resourceVersion);

function ofFilters(seen: Seen, { judged }: Present): Changes {
  if (!judged) return { drafts: [], seen };
  const drafts = filterChanges(seen.filters, judged.filters, judged.time);
  return { drafts, seen: drafts.length > 0 ? { ...seen, filters: judged.filters } : seen };
}

function ofRecord(seen: Seen, { stored, now }: Present): Changes {
  const record = acceptedRecord(stored);
  if (!stored || record === EMPTY_RECORD || isStale(stored.metadata, seen.record)) {
    return { drafts: [], seen };
  }
  const { drafts, releases } = recordChanges(record, seen.releases, now);
  if (isDeepStrictEqual(releases, seen.releases)) return { drafts, seen };
  const { uid, resourceVersion } = stored.metadata;
  return { drafts, seen: { ...seen, releases, record: { uid, resourceVersion } } };
}

function ofDeployments(seen: Seen, present: Present): Changes {
  const drafts: Draft[] = [];
  if (!present.deployments) return { drafts, seen };
  const deployments = new Map(seen.deployments);
  const uids = new Set(present.deployments.map(({ metadata }) => metadata.uid));
  for (const [name, old] of deployments) {
    if (uids.has(old.uid)) continue;
    drafts.push(...deletion(name, old, present.now));
    deployments.delete(name);
  }
  let changed = deployments.size !== seen.deployments.size;
  for (const resource of present.deployments) {
    const old = deployments.get(resource.metadata.name);
    if (isStale(resource.metadata, old)) continue;
    const next = deploymentChanges(resource, old, present);
    if (!next.seen || next.seen === old) continue;
    drafts.push(...next.drafts);
    deployments.set(resource.metadata.name, next.seen);
    changed = true;
  }
  return { drafts, seen: changed ? { ...seen, deployments } : seen };
}

/** What has happened since `before`, or undefined if there is nothing to store. It is pure. */
export function changesSince(before: Seen, present: Present): Changes | undefined {
  const filters = ofFilters(before, present);
  const record = ofRecord(filters.seen, present);
  const { seen, drafts } = ofDeployments(record.seen, present);
  if (seen === before) return undefined;
  const all = [...filters.drafts, ...record.drafts, ...drafts];
  return { drafts: all.sort((a, b) => compareText(a.time, b.time)), seen };
}
