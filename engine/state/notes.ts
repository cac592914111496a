/**
 * What a store says of itself, such as where it was restored from. The table is made with the first
 * note, and a release that knows no notes passes over it.
 */
import type { Database } from "better-sqlite3";
import type { Reset } from "../../crds/pipeline/state/reset.ts";
import { openForReading } from "./database.ts";
import { explainStoreFailure } from "./failures.ts";

/** Each note, by its name. Times are epoch milliseconds. */
export interface Notes {
  /** The ids of the resets that have been carried out. */
  resets: string[];
  /** A reset that `sluice state reset` has asked of the next run. */
  requestedReset: Reset;
  /** In a Kafka group: the epoch that the group was in when the store last ran. */
  groupEpoch: string;
  /** The snapshot or folder that the store was restored from. */
  restored: { from: string; at: number };
  /** The last snapshot that was taken of the store, and the revision and pipeline that took it. */
  snapshot: {
    location: string;
    takenAt: number;
    revision: string;
    fingerprint: string;
    batch: number;
  };
  /** True from the start of an epoch until the log has told of it. */
  newEpoch: boolean;
}

export function readNotes(database: Database): Partial<Notes> {
  if (!database.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'notes'").get()) return {};
  const rows = database.prepare<[], [string, string]>("SELECT name, value FROM notes").raw().all();
  return Object.fromEntries(rows.map(([name, value]) => [name, JSON.parse(value) as unknown]));
}

/** Stores each of `notes`, and deletes those that are given as undefined. */
export function writeNotes(database: Database, notes: Partial<Notes>): void {
  database.transaction(() => {
    database.exec(
      "CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT",
    );
    for (const [name, value] of Object.entries<unknown>(notes)) {
      database.prepare("DELETE FROM notes WHERE name = ?").run(name);
      if (value === undefined) continue;
      database.prepare("INSERT INTO notes VALUES (?, ?)").run(name, JSON.stringify(value));
    }
  })();
}

/** The notes of the store in `folder`, which is not changed. */
export function notesIn(folder: string): Partial<Notes> {
  let database: Database | undefined;
  try {
    database = openForReading(folder);
    return readNotes(database);
  } catch (error) {
    throw explainStoreFailure(error, folder);
  } finally {
    database?.close();
  }
}
