import type { FilterVersion } from "../../../filters/filter.ts";
import type { Draft } from "../entry.ts";

/** The filters that the gate found in force, and since when it has known them. */
export interface Judged {
  time: string;
  filters: FilterVersion[];
}

export function filterChanges(
  before: readonly FilterVersion[],
  after: readonly FilterVersion[],
  time: string,
): Draft[] {
  const keyOf = ({ level, name }: FilterVersion) => `${level ?? ""}/${name}`;
  const gone = new Map(before.map((filter) => [keyOf(filter), filter]));
  const drafts: Draft[] = [];
  for (const filter of after) {
    const old = gone.get(keyOf(filter));
    gone.delete(keyOf(filter));
    if (old?.fingerprint === filter.fingerprint) continue;
    drafts.push({ time, type: old ? "filterChanged" : "filterAdded", filters: [filter] });
  }
  for (const old of gone.values()) drafts.push({ time, type: "filterRemoved", filters: [old] });
  return drafts;
}
