import { randomBytes } from "node:crypto";
import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import Sqlite, { type Database, type Statement } from "better-sqlite3";
import { damaged, newerFormat } from "../../engine/state/failures.ts";

const FILE = "configurations.db";
/** @internal Exported for the test that wants a fixture of each version. */
export const FORMAT_VERSION = 1;

/** "SLCM", in the file's header: it tells this store from any other SQLite database. */
const APPLICATION_ID = 0x534c434d;

const SCHEMA = `
  -- One row. The events up to "published" are in the Kafka topic whose id is "topic_id".
  CREATE TABLE store (id TEXT NOT NULL, topic_id TEXT, published INTEGER NOT NULL) STRICT;
  -- Every id that was ever used, with the last version number that it gave out.
  CREATE TABLE ids (
    id TEXT PRIMARY KEY, type TEXT NOT NULL, target_key TEXT NOT NULL, last_version INTEGER NOT NULL
  ) STRICT, WITHOUT ROWID;
  -- What a search reads: the latest version of each configuration that exists.
  CREATE TABLE latest (
    type TEXT NOT NULL, target_key TEXT NOT NULL, category TEXT NOT NULL, created_at TEXT NOT NULL,
    id TEXT NOT NULL, version INTEGER NOT NULL, PRIMARY KEY (type, target_key)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX latest_by_target ON latest (target_key);
  CREATE INDEX latest_by_category ON latest (category);
  CREATE INDEX latest_by_time ON latest (created_at);
  CREATE TABLE versions (
    id TEXT NOT NULL, version INTEGER NOT NULL, valid_from TEXT, category TEXT NOT NULL,
    created_at TEXT NOT NULL, content TEXT, PRIMARY KEY (id, version)
  ) STRICT, WITHOUT ROWID;
  -- "place" is database, volume or bucket. Only the first has "bytes".
  CREATE TABLE contents (
    name TEXT PRIMARY KEY, place TEXT NOT NULL, size INTEGER NOT NULL, sha256sum TEXT NOT NULL,
    content_type TEXT NOT NULL, filename TEXT, bytes BLOB
  ) STRICT;
  -- Content that no version names: it is being written, or is to be removed.
  CREATE TABLE unreferenced (name TEXT PRIMARY KEY, place TEXT NOT NULL) STRICT;
  -- Rows are only ever added, so "sequence" has no gaps.
  CREATE TABLE events (
    sequence INTEGER PRIMARY KEY, id TEXT NOT NULL, event TEXT NOT NULL, metadata TEXT NOT NULL
  ) STRICT;`;

/** Prepares each statement once. */
export type Sql = <Row = unknown>(text: string) => Statement<unknown[], Row>;

export function statementsOf(database: Database): Sql {
  const prepared = new Map<string, Statement>();
  return <Row>(text: string) => {
    const statement = prepared.get(text) ?? database.prepare(text);
    prepared.set(text, statement);
    return statement as Statement<unknown[], Row>;
  };
}

/** Opens the store in a locked folder: a new one, or one that was checked before any write. */
export function openDatabase(folder: string): Database {
  const file = join(folder, FILE);
  if (existsSync(file)) verify(folder, file);
  else create(file);
  return new Sqlite(file).exec(
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 16777216",
  );
}

function verify(folder: string, file: string): void {
  const database = new Sqlite(file, { readonly: true });
  const pragma = (name: string) => database.pragma(name, { simple: true });
  try {
    if (pragma("application_id") !== APPLICATION_ID) {
      throw damaged(folder, `${FILE} is not a store of configurations`);
    }
    const version = pragma("user_version") as number;
    if (version > FORMAT_VERSION) throw newerFormat(folder, version, FORMAT_VERSION);
    const verdict = pragma("quick_check(1)") as string;
    if (verdict !== "ok") throw damaged(folder, verdict.replace(/\s+/g, " "));
  } finally {
    database.close();
  }
}

/** A store is renamed into place whole, so a file without its schema is damage. */
function create(file: string): void {
  const draft = `${file}.new`;
  const leftovers = [draft, `${draft}-journal`, `${file}-wal`, `${file}-shm`];
  for (const path of leftovers) rmSync(path, { force: true });
  new Sqlite(draft)
    .exec(
      `BEGIN; PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${FORMAT_VERSION};
       ${SCHEMA}
       INSERT INTO store (id, published) VALUES ('${randomBytes(6).toString("hex")}', 0); COMMIT`,
    )
    .close();
  renameSync(draft, file);
}
