import type { StoreSettings } from "../../crds/pipeline/connectors/object-store.ts";

/** Where and when an engine takes snapshots of its store. */
export interface SnapshotOptions {
  readonly place: StoreSettings;
  /** The folder that a relative path starts at. */
  readonly baseDir: string;
  /** The deployment, as it stands in the names of its snapshots. */
  readonly owner: string;
  /** A digest of its sources and steps. It starts from another's snapshot only if that has the same. */
  readonly fingerprint: string;
  /** A store that last had a snapshot under another revision gets one before its next batch. */
  readonly revision: string;
  readonly keep: number;
  /** When a snapshot is next due after one at `time`, in epoch milliseconds. */
  readonly nextAfter: (time: number) => number;
  /** Takes the secrets in `place` out of a message. */
  readonly redact: (message: string) => string;
}

/** How an engine's snapshots stand. Times are epoch milliseconds. */
export interface SnapshotStatus {
  last?: { location: string; takenAt: number };
  dueAt?: number;
  failures: number;
  /** The snapshot that the store started from, if it did. */
  restoredFrom?: string | undefined;
}
