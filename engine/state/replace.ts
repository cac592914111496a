/**
 * Puts another store in a folder's place, for a restore or a reset. The new one is made whole in a
 * draft folder, the old one is brought down to one file, and one rename swaps them. So a kill at any
 * moment leaves the old store or the new one.
 */
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import Sqlite, { type Database } from "better-sqlite3";
import type { Awaitable } from "../context.ts";
import {
  closeForWriting,
  lockFolder,
  openForReading,
  openForWriting,
  STORE_FILE,
} from "./database.ts";
import { inNewEpoch } from "./epoch.ts";
import { explainStoreFailure, StoreDamaged } from "./failures.ts";
import { readNotes, writeNotes } from "./notes.ts";
import { clearDraft, DRAFT, stageReplaced, sync } from "./replaced.ts";

/** What SQLite keeps beside a database. Left beside another one, they would damage that. */
const SIDE_FILES = ["-wal", "-shm", "-journal"];

/** What a store hands down to the one that replaces it. */
interface Legacy {
  readonly storeId?: string;
  readonly resets?: string[];
}

/**
 * Replaces the store in `folder`, if there is one, with that which `fill` makes in the empty folder
 * that it is given. The new store is in a new epoch, and knows the resets of both. If `fill` throws,
 * nothing has changed.
 */
export async function replaceStore<Result>(
  folder: string,
  fill: (draft: string) => Awaitable<Result>,
): Promise<Result> {
  const draft = join(folder, DRAFT);
  const lock = explained(folder, () => lockFolder(folder));
  try {
    explained(folder, () => {
      clearDraft(folder);
      mkdirSync(draft);
    });
    const result = await fill(draft);
    explained(folder, () => swap(folder, draft));
    return result;
  } finally {
    try {
      explained(folder, () => clearDraft(folder));
    } finally {
      lock.close();
    }
  }
}

function swap(folder: string, draft: string): void {
  const file = join(folder, STORE_FILE);
  const exists = existsSync(file);
  beginEpoch(draft, exists ? retire(folder) : {});
  if (exists) stageReplaced(folder);
  for (const suffix of SIDE_FILES) rmSync(file + suffix, { force: true });
  sync(folder);
  renameSync(join(draft, STORE_FILE), file);
  sync(folder);
}

const storeIdOf = (database: Database) =>
  database.prepare<[], string>("SELECT store_id FROM checkpoint").pluck().get();

/** Moves all that a store has committed into its one file. A damaged store is left as it is. */
function retire(folder: string): Legacy {
  try {
    openForReading(folder).close();
    const database = new Sqlite(join(folder, STORE_FILE));
    try {
      database.pragma("journal_mode = DELETE");
      return { storeId: storeIdOf(database), resets: readNotes(database).resets };
    } finally {
      database.close();
    }
  } catch (error) {
    if (explainStoreFailure(error, folder) instanceof StoreDamaged) return {};
    throw error;
  }
}

function beginEpoch(draft: string, legacy: Legacy): void {
  const database = openForWriting(draft);
  try {
    const storeId = inNewEpoch(legacy.storeId ?? storeIdOf(database) ?? "");
    database.prepare("UPDATE checkpoint SET store_id = ?").run(storeId);
    const resets = [
      ...new Set([legacy.resets, readNotes(database).resets].flatMap((r) => r ?? [])),
    ];
    writeNotes(database, {
      resets,
      newEpoch: true,
      snapshot: undefined,
      requestedReset: undefined,
    });
    // Only the one file is moved, so a failure to empty the log must not pass.
    database.pragma("journal_mode = DELETE");
  } finally {
    closeForWriting(database);
  }
  sync(join(draft, STORE_FILE));
}

function explained<Result>(folder: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw explainStoreFailure(error, folder);
  }
}
