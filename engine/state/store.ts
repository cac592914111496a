import { tmpdir } from "node:os";
import type { Database } from "better-sqlite3";
import { type Checkpoint, type Intent, type Position, readCheckpoint } from "./checkpoint.ts";
import { encodeValue } from "./codec.ts";
import { closeForWriting, lockFolder, openInMemory, openForWriting } from "./database.ts";
import { type Change, type Entries, observed, prepareEntries } from "./entries.ts";
import { explainStoreFailure } from "./failures.ts";
import { giveWay, isFrozen } from "./freeze.ts";
import { type Notes, readNotes, writeNotes } from "./notes.ts";
import { clearDraft } from "./replaced.ts";
import { SharedFile } from "./shared-file.ts";
import { type Part, Parts, type Shape } from "./parts.ts";
import { Table } from "./table.ts";

const CACHE_BYTES = 64 * 2 ** 20;

export interface TableName extends Part {
  /** Empty unless the input is divided among replicas. */
  partition: string;
  table: string;
}

export type ChangeListener = (table: TableName, change: Change) => void;

const keyOf = ({ role, name, partition, table }: TableName) =>
  JSON.stringify([role, name, partition, table]);

/**
 * One pipeline's offsets, intent and state, in one SQLite database. After any error, close it:
 * what it holds in memory may be ahead of what was committed.
 */
export class Store {
  readonly #folder: string;
  readonly #lock: Database | undefined;
  readonly #database: Database;
  readonly #entries: Entries;
  #file: SharedFile | undefined;
  #frozen = false;
  readonly #cacheBytes: number;
  readonly #tables = new Map<string, Table>();
  readonly #ids = new Map<string, number>();
  /** By partition: who is told of its writes, and its open tables. */
  readonly #listeners = new Map<string, { listener: ChangeListener; tables: string[] }>();
  /** As it was when the store was opened. */
  readonly checkpoint: Checkpoint;
  readonly parts: Parts;
  /** How many entries the last batch brought into memory. */
  added = 0;

  /** With null for a folder, it is kept in memory. */
  constructor(folder: string | null, cacheBytes = CACHE_BYTES) {
    this.#folder = folder ?? tmpdir();
    this.#cacheBytes = cacheBytes;
    let lock, database;
    try {
      this.#lock = lock = folder === null ? undefined : lockFolder(folder);
      if (folder !== null) clearDraft(folder);
      this.#database = database = folder === null ? openInMemory() : openForWriting(folder);
      this.#entries = prepareEntries(database);
      this.parts = new Parts(database);
      this.checkpoint = readCheckpoint(database);
      this.#file = folder === null ? undefined : SharedFile.use(folder);
    } catch (error) {
      database?.close();
      lock?.close();
      throw explainStoreFailure(error, this.#folder);
    }
  }

  claim(part: Part, shape: Shape): void {
    this.parts.claim(part, shape);
  }

  get notes(): Partial<Notes> {
    return readNotes(this.#database);
  }

  /** While a batch is under way, the notes are committed with that. */
  note(notes: Partial<Notes>): void {
    writeNotes(this.#database, notes);
  }

  /** Gives `change` the database, for a change to tables that are not open. It is one transaction. */
  rearrange<Result>(change: (database: Database) => Result): Result {
    const database = this.#database;
    const before = database.pragma("temp_store", { simple: true }) as number;
    // One statement may copy a whole table, and its journal would then be too large for memory.
    database.pragma("temp_store = FILE");
    const result = this.#transact([], () => change(database));
    database.pragma(`temp_store = ${before}`);
    return result;
  }

  table<Value>(name: TableName): Table<Value> {
    const key = keyOf(name);
    let table = this.#tables.get(key);
    if (!table) {
      const listening = this.#listeners.get(name.partition);
      const sql =
        listening && observed(this.#entries, (change) => listening.listener(name, change));
      table = new Table(this.#idOf(name), sql ?? this.#entries, this.#folder);
      this.#tables.set(key, table);
      listening?.tables.push(key);
    }
    return table as Table<Value>;
  }

  /** Tells `listener` of each write to the tables of a partition, none of which is open yet. */
  listen(partition: string, listener: ChangeListener): void {
    this.#listeners.set(partition, { listener, tables: [] });
  }

  /** Repeats a write that a listener was told of, on a table that is not open. */
  apply(name: TableName, { key, value, due }: Change): void {
    this.#entries.begin();
    if (value === undefined) this.#entries.delete(this.#idOf(name), [key]);
    else this.#entries.put(this.#idOf(name), [key, value, due]);
  }

  /** One value of a table that is not open. */
  peek(name: TableName, key: string): unknown {
    return new Table(this.#idOf(name), this.#entries, this.#folder).get(key);
  }

  /** Deletes up to `limit` entries of a partition whose tables are not open. False if it had none. */
  clear(partition: string, limit: number): boolean {
    const some = `SELECT table_id, key FROM entries
      WHERE table_id IN (SELECT id FROM tables WHERE partition = ?) LIMIT ?`;
    const remove = this.#database.prepare(`DELETE FROM entries WHERE (table_id, key) IN (${some})`);
    return remove.run(partition, limit).changes > 0;
  }

  /** Writes what has changed, so that listeners hear of it. It is not committed yet. */
  flush(): void {
    for (const table of this.#tables.values()) table.flush();
  }

  /** Commits state, outside any batch. */
  save(): void {
    this.#transact([...this.#tables.values()], () => undefined);
  }

  /** Undoes what was not committed, and closes the tables that have a listener. No other may have changed. */
  release(): void {
    if (this.#database.inTransaction) this.#database.exec("ROLLBACK");
    for (const key of [...this.#listeners.values()].flatMap(({ tables }) => tables)) {
      this.#tables.delete(key);
      this.#ids.delete(key);
    }
    this.#listeners.clear();
    // A table that stays open may have been listed in the transaction that was undone.
    const list = this.#database.prepare("INSERT OR IGNORE INTO tables VALUES (?, ?, ?, ?, ?)");
    for (const [key, id] of this.#ids) list.run(id, ...(JSON.parse(key) as string[]));
  }

  /** Makes the intent durable, and with it the tables of sources that will not be read again. */
  begin(intent: Intent, spooled: readonly Table[]): void {
    this.#transact(spooled, () => this.#setIntent(intent));
    // Outside a transaction, each query of the batch would take and release a lock of its own.
    this.#entries.begin();
  }

  /** Stores the offsets and all changed state, and replaces the intent, in one transaction. */
  commit(batch: number, positions: ReadonlyMap<string, Position>, next?: Intent): void {
    const tables = [...this.#tables.values()];
    this.#transact(tables, () => {
      const put = this.#database.prepare("INSERT OR REPLACE INTO offsets VALUES (?, ?, ?)");
      for (const [source, { offset, eventTime }] of positions) {
        put.run(source, encodeValue(offset), Number.isFinite(eventTime) ? eventTime : null);
      }
      this.#database
        .prepare("UPDATE checkpoint SET batch = ?, committed_at = ?")
        .run(batch, Date.now());
      this.#setIntent(next);
      this.parts.commit();
    });
    this.added = tables.reduce((sum, table) => sum + table.added, 0);
    this.#trim(tables);
  }

  /** Takes back an intent that nothing outside has seen the result of. Close the store next. */
  withdraw(before: Intent | undefined): void {
    if (this.#database.inTransaction) this.#database.exec("ROLLBACK");
    this.#setIntent(before);
  }

  /** Call it between batches. While the store is being copied, it keeps the log from filling the disk. */
  async giveWay(): Promise<void> {
    await giveWay(this.#file);
    if (this.#frozen === isFrozen(this.#file)) return;
    this.#frozen = !this.#frozen;
    // A freeze moves the log itself when it ends. SQLite's default is after 1,000 pages.
    this.#database.pragma(`wal_autocheckpoint = ${this.#frozen ? 0 : 1000}`);
  }

  /** Discards what was not committed, and gives up the folder. */
  close(): void {
    closeForWriting(this.#database);
    this.#file?.release();
    this.#file = undefined;
    this.#lock?.close();
  }

  #setIntent(intent: Intent | undefined): void {
    this.#database
      .prepare("UPDATE checkpoint SET intent = ?")
      .run(intent ? encodeValue(intent) : null);
  }

  #transact<Result>(tables: readonly Table[], write: () => Result): Result {
    this.#entries.begin();
    for (const table of tables) table.flush();
    const result = write();
    this.#database.exec("COMMIT");
    return result;
  }

  /** Keeps the caches within their size. Each table gives up its share of the excess. */
  #trim(tables: Table[]): void {
    const weight = tables.reduce((sum, table) => sum + table.weight, 0);
    for (const table of tables) table.trim(this.#cacheBytes, weight);
  }

  #idOf(name: TableName): number {
    const key = keyOf(name);
    let id = this.#ids.get(key);
    if (id === undefined) {
      const path = JSON.parse(key) as string[];
      const query = (sql: string) =>
        this.#database
          .prepare<string[], number>(sql)
          .pluck()
          .get(...path);
      const columns = "(role, part, partition, name)";
      id = query(`SELECT id FROM tables WHERE ${columns} = (?, ?, ?, ?)`);
      id ??= Number(query(`INSERT INTO tables ${columns} VALUES (?, ?, ?, ?) RETURNING id`));
      this.#ids.set(key, id);
    }
    return id;
  }
}
