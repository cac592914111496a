/**
 * A sync writes its objects one by one, so for a while the filters and the chart are of different
 * commits. A change is therefore accepted only once it has passed, under the same filters, for the
 * whole settle time. Whatever keeps a release back takes effect at once.
 */
import { hash } from "node:crypto";
import type { Judgement } from "../../filters/judge.ts";
import type { AcceptedRecord } from "../../filters/record.ts";
import { fingerprint, nameOf, sameRelease } from "../../filters/release.ts";
import { clip } from "../../filters/words.ts";

/**
 * The waits of a namespace. They live in memory only: after a restart nobody knows what the filters
 * were meanwhile, so they start again.
 */
export interface Settling {
  /** Digests of the filters that were in force, and of what the chart offered. */
  filters: string;
  chart: string;
  /** The filters began these waits, so the chart of the same sync may be yet to come. */
  expectsChart: boolean;
  /** When each change may be accepted. */
  due: ReadonlyMap<string, number>;
}

export interface Timing {
  /** Before the filters were read. A change is accepted if it was due by then. */
  readAt: number;
  /** When a change that is seen now for the first time will be due. */
  dueAt: number;
}

const digest = (value: unknown) => hash("sha256", JSON.stringify(value), "base64url");

/**
 * Each change to the filters starts all waits again, and so does the first change to the chart after
 * it. Further ones do not, so that a busy service holds up no other.
 */
function carriedOver(before: Settling | undefined, judgement: Judgement): Settling {
  const filters = digest(judgement.filters);
  const chart = digest([...judgement.services].map(([name, { offered }]) => [name, offered]));
  const afresh = { filters, chart, due: new Map() };
  if (before?.filters !== filters) return { ...afresh, expectsChart: true };
  if (before.expectsChart && before.chart !== chart) return { ...afresh, expectsChart: false };
  return { ...before, chart };
}

/** The judgement's record, in which each change that is not due yet is only `pending`. */
export function settle(
  previous: AcceptedRecord,
  judgement: Judgement,
  before: Settling | undefined,
  { readAt, dueAt }: Timing,
): { record: AcceptedRecord; settling: Settling } {
  const waits = carriedOver(before, judgement);
  const due = new Map<string, number>();
  const settled = (section: keyof AcceptedRecord) => {
    const entries = new Map(judgement.record[section]);
    for (const [name, { accepted, recalled }] of judgement.record[section]) {
      const old = previous[section].get(name);
      if (!accepted || sameRelease(accepted.release, old?.accepted?.release)) continue;
      // A recall takes effect at once.
      if (accepted.recall) continue;
      const change = `${section}/${name}/${fingerprint(accepted.release)}`;
      const time = waits.due.get(change) ?? dueAt;
      // Even if it is due, since the write may fail and be tried again.
      due.set(change, time);
      if (time <= readAt) continue;
      entries.set(name, { ...old, recalled, pending: clip(nameOf(accepted.release), 1024) });
    }
    return entries;
  };
  const record = { services: settled("services"), deployments: settled("deployments") };
  return { record, settling: { ...waits, expectsChart: waits.expectsChart && due.size > 0, due } };
}
