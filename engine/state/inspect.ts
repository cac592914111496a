import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Database } from "better-sqlite3";
import { readCheckpoint } from "./checkpoint.ts";
import { openForReading, sizeOnDisk, STORE_FILE } from "./database.ts";
import { explainStoreFailure } from "./failures.ts";
import type { Part } from "./parts.ts";

interface TableSummary extends Part {
  partition: string;
  entries: number;
  bytes: number;
}

export interface StoreSummary {
  id: string;
  format: number;
  /** The last committed batch; 0 before the first. */
  batch: number;
  committedAt: number | undefined;
  /** A batch that was begun and not committed, or records read ahead for it. The next run takes it up. */
  pending: { batch: number; clock: number; records: number } | undefined;
  sources: { name: string; offset: unknown; eventTime: number | undefined }[];
  /** The state of each source and step, by partition. */
  state: TableSummary[];
  bytesOnDisk: number;
}

export function hasStore(folder: string): boolean {
  return existsSync(join(folder, STORE_FILE));
}

/** Describes the store in `folder` without changing it, also while a run owns it. */
export function inspectStore(folder: string): StoreSummary {
  let database: Database | undefined;
  try {
    database = openForReading(folder);
    database.exec("BEGIN");
    return { ...summarize(database), bytesOnDisk: sizeOnDisk(folder) };
  } catch (error) {
    throw explainStoreFailure(error, folder);
  } finally {
    database?.close();
  }
}

function summarize(database: Database): Omit<StoreSummary, "bytesOnDisk"> {
  const { storeId, batch, committedAt, intent, positions } = readCheckpoint(database);
  const state = database.prepare<[], TableSummary>(`
    SELECT role, part AS name, partition, count(*) AS entries,
           sum(octet_length(key) + octet_length(value)) AS bytes
    FROM tables JOIN entries ON table_id = id GROUP BY role, part, partition`);
  return {
    id: storeId,
    format: database.pragma("user_version", { simple: true }) as number,
    batch,
    committedAt,
    pending: intent && {
      batch: intent.number,
      clock: intent.clock,
      records: intent.ranges.reduce((sum, range) => sum + range.size, 0),
    },
    sources: [...positions].map(([name, { offset, eventTime }]) => ({
      name,
      offset,
      eventTime: Number.isFinite(eventTime) ? eventTime : undefined,
    })),
    state: state.all(),
  };
}
