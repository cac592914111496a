import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import Sqlite, { type Database } from "better-sqlite3";
import { damaged, inUse, newerFormat } from "./failures.ts";

export const STORE_FILE = "sluice.db";
/** @internal Exported for the test that wants a fixture of each version. */
export const FORMAT_VERSION = 1;

/** "SLCE", in the file's header: it tells a store from any other SQLite database. */
const APPLICATION_ID = 0x534c4345;

const SCHEMA = `
  -- One row. "intent" is the batch after "batch", from its start until its commit.
  CREATE TABLE checkpoint (
    store_id TEXT NOT NULL, batch INTEGER NOT NULL, committed_at INTEGER, intent TEXT
  ) STRICT;
  -- The sources and stateful steps, and the settings that their state depends on.
  CREATE TABLE parts (
    role TEXT NOT NULL, name TEXT NOT NULL, shape TEXT NOT NULL, PRIMARY KEY (role, name)
  ) STRICT;
  CREATE TABLE offsets (source TEXT PRIMARY KEY, position TEXT NOT NULL, event_time REAL) STRICT;
  CREATE TABLE tables (
    id INTEGER PRIMARY KEY, role TEXT NOT NULL, part TEXT NOT NULL, partition TEXT NOT NULL,
    name TEXT NOT NULL, UNIQUE (role, part, partition, name)
  ) STRICT;
  CREATE TABLE entries (
    table_id INTEGER NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, due REAL,
    PRIMARY KEY (table_id, key)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX entries_by_due ON entries (table_id, due, key) WHERE due IS NOT NULL;`;

/**
 * Makes this process the folder's one owner until the result is closed. The lock is the operating
 * system's, so it ends with the process. It is on a file of its own, so that the store can be read.
 */
export function lockFolder(folder: string): Database {
  mkdirSync(folder, { recursive: true });
  const lock = new Sqlite(join(folder, "sluice.lock"), { timeout: 0 });
  try {
    lock.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    lock.close();
    throw (error as { code?: string }).code === "SQLITE_BUSY" ? inUse(folder) : error;
  }
}

/** Opens a store whose format this release knows, in a way that cannot change it. */
export function openForReading(folder: string): Database {
  const file = join(folder, STORE_FILE);
  if (statSync(file).size === 0) throw damaged(folder, "the file is empty");
  const database = new Sqlite(file, { readonly: true });
  try {
    if (database.pragma("application_id", { simple: true }) !== APPLICATION_ID) {
      throw damaged(folder, "it is not a Sluice store");
    }
    const version = database.pragma("user_version", { simple: true }) as number;
    if (version > FORMAT_VERSION) throw newerFormat(folder, version, FORMAT_VERSION);
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Opens the store in a locked folder: a new one, or one that was checked before any write. */
export function openForWriting(folder: string): Database {
  const file = join(folder, STORE_FILE);
  if (existsSync(file)) verify(folder);
  else create(file);
  const database = new Sqlite(file);
  try {
    // A statement that writes several rows copies each page that it changes, in case it must be
    // undone. Without `temp_store`, those copies go to a file.
    database.exec(`
      PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY;
      PRAGMA cache_size = -32768; PRAGMA journal_size_limit = 67108864`);
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Leaves the store as one file if it can, which a reader then opens without writing beside it. */
export function closeForWriting(database: Database): void {
  try {
    if (database.inTransaction) database.exec("ROLLBACK");
    database.exec("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE");
  } catch {
    // A reader has it open, or the disk is full. The log stays, and the next run takes it up.
  } finally {
    database.close();
  }
}

function verify(folder: string): void {
  const database = openForReading(folder);
  try {
    const verdict = database.pragma("quick_check(1)", { simple: true }) as string;
    if (verdict !== "ok") throw damaged(folder, verdict.replace(/\s+/g, " "));
  } finally {
    database.close();
  }
}

/** A store is renamed into place whole, so a file without its schema is damage, never a new store. */
function create(file: string): void {
  const draft = `${file}.new`;
  for (const leftover of [draft, `${draft}-journal`, `${file}-wal`, `${file}-shm`]) {
    rmSync(leftover, { force: true });
  }
  const database = new Sqlite(draft);
  try {
    initialize(database);
  } finally {
    database.close();
  }
  renameSync(draft, file);
}

function initialize(database: Database): void {
  database.exec(`
    BEGIN; PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${FORMAT_VERSION};
    ${SCHEMA}
    INSERT INTO checkpoint (store_id, batch) VALUES ('${randomBytes(6).toString("hex")}', 0);
    COMMIT`);
}

/** A store that lasts until it is closed. What outgrows SQLite's cache goes to a nameless file. */
export function openInMemory(): Database {
  const database = new Sqlite("");
  database.exec("PRAGMA journal_mode = MEMORY; PRAGMA cache_size = -32768");
  initialize(database);
  return database;
}

/** The bytes that the store takes on disk. */
export function sizeOnDisk(folder: string | null): number {
  if (folder === null) return 0;
  const size = (name: string) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
  return size(STORE_FILE) + size(`${STORE_FILE}-wal`);
}
