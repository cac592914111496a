import type { AcceptedRecord } from "../../filters/record.ts";
import { fingerprint, sameRelease } from "../../filters/release.ts";

/**
 * When each acceptable change of a namespace may be accepted. It lives in memory only: after a
 * restart nobody knows what the filters were meanwhile, so the wait starts again.
 */
export type Settling = ReadonlyMap<string, number>;

export interface Timing {
  /** Before the filters were read. A change is accepted if it was due by then. */
  readAt: number;
  /** When a change that is seen now for the first time will be due. */
  dueAt: number;
}

/**
 * Takes out of `next` each change that has not been acceptable for the whole settle time. Each
 * waits by itself, so that a busy service holds up no other.
 */
export function settle(
  previous: AcceptedRecord,
  next: AcceptedRecord,
  before: Settling | undefined,
  { readAt, dueAt }: Timing,
): { record: AcceptedRecord; settling: Settling } {
  const settling = new Map<string, number>();
  const settled = (section: keyof AcceptedRecord) => {
    const entries = new Map(next[section]);
    for (const [name, { accepted }] of next[section]) {
      const old = previous[section].get(name);
      if (!accepted || sameRelease(accepted.release, old?.accepted?.release)) continue;
      // A recall takes effect at once.
      if (accepted.recall) continue;
      const change = `${section}/${name}/${fingerprint(accepted.release)}`;
      const due = before?.get(change) ?? dueAt;
      // Even if it is due, since the write may fail and be tried again.
      settling.set(change, due);
      if (due <= readAt) continue;
      if (old) entries.set(name, old);
      else entries.delete(name);
    }
    return entries;
  };
  return {
    record: { services: settled("services"), deployments: settled("deployments") },
    settling,
  };
}
