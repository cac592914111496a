import type { Database } from "better-sqlite3";
import { type Checkpoint, type Intent, type Position, readCheckpoint } from "./checkpoint.ts";
import { encodeValue } from "./codec.ts";
import { closeForWriting, lockFolder, openForWriting } from "./database.ts";
import { type Change, type Entries, observed, prepareEntries } from "./entries.ts";
import { explainStoreFailure } from "./failures.ts";
import { claimPart, type Part, type Shape } from "./parts.ts";
import { Table } from "./table.ts";

const CACHE_BYTES = 64 * 2 ** 20;

export interface TableName extends Part {
  /** Empty unless the input is divided among replicas. */
  partition: string;
  table: string;
}

export type Mirror = (table: TableName, change: Change) => void;

const keyOf = ({ role, name, partition, table }: TableName) =>
  JSON.stringify([role, name, partition, table]);

/**
 * One pipeline's offsets, intent and state, in one SQLite database. After any error, close it:
 * what it holds in memory may be ahead of what was committed.
 */
export class Store {
  readonly #folder: string;
  readonly #lock: Database;
  readonly #database: Database;
  readonly #entries: Entries;
  readonly #cacheBytes: number;
  readonly #tables = new Map<string, Table>();
  readonly #ids = new Map<string, number>();
  /** The tables of the partitions that are mirrored, and who is told of their writes. */
  readonly #mirrors = new Map<string, { listener: Mirror; tables: string[] }>();
  /** As it was when the store was opened. */
  readonly checkpoint: Checkpoint;

  constructor(folder: string, cacheBytes = CACHE_BYTES) {
    this.#folder = folder;
    this.#cacheBytes = cacheBytes;
    let lock, database;
    try {
      this.#lock = lock = lockFolder(folder);
      this.#database = database = openForWriting(folder);
      this.#entries = prepareEntries(database);
      this.checkpoint = readCheckpoint(database);
    } catch (error) {
      database?.close();
      lock?.close();
      throw explainStoreFailure(error, folder);
    }
  }

  claim(part: Part, shape: Shape): void {
    claimPart(this.#database, part, shape);
  }

  table<Value>(name: TableName): Table<Value> {
    const key = keyOf(name);
    let table = this.#tables.get(key);
    if (!table) {
      const mirror = this.#mirrors.get(name.partition);
      const sql = mirror && observed(this.#entries, (change) => mirror.listener(name, change));
      table = new Table(this.#idOf(name), sql ?? this.#entries, this.#folder);
      this.#tables.set(key, table);
      mirror?.tables.push(key);
    }
    return table as Table<Value>;
  }

  /** Tells `listener` of each write to the tables of a partition, none of which is open yet. */
  mirror(partition: string, listener: Mirror): void {
    this.#mirrors.set(partition, { listener, tables: [] });
  }

  /** Repeats a write that a mirror was told of, on a table that is not open. */
  apply(name: TableName, { key, value, due }: Change): void {
    this.#entries.begin();
    if (value === undefined) this.#entries.delete.run(this.#idOf(name), key);
    else this.#entries.put.run(this.#idOf(name), key, value, due);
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

  /** Writes what has changed, so that mirrors hear of it. It is not committed yet. */
  flush(): void {
    for (const table of this.#tables.values()) table.flush();
  }

  /** Commits state, outside any batch. */
  save(): void {
    this.#transact([...this.#tables.values()], () => undefined);
  }

  /** Undoes what was not committed, and closes the mirrored tables. No other may have changed. */
  release(): void {
    if (this.#database.inTransaction) this.#database.exec("ROLLBACK");
    for (const key of [...this.#mirrors.values()].flatMap(({ tables }) => tables)) {
      this.#tables.delete(key);
      this.#ids.delete(key);
    }
    this.#mirrors.clear();
    // A table that stays open may have been listed in the transaction that was undone.
    const list = this.#database.prepare("INSERT OR IGNORE INTO tables VALUES (?, ?, ?, ?, ?)");
    for (const [key, id] of this.#ids) list.run(id, ...(JSON.parse(key) as string[]));
  }

  /** Makes the intent durable, and with it the tables of sources that will not be read again. */
  begin(intent: Intent, spooled: readonly Table[]): void {
    this.#transact(spooled, () => {
      this.#database.prepare("UPDATE checkpoint SET intent = ?").run(encodeValue(intent));
    });
  }

  /** Stores the offsets and all changed state, and clears the intent, in one transaction. */
  commit(batch: number, positions: ReadonlyMap<string, Position>): void {
    const tables = [...this.#tables.values()];
    this.#transact(tables, () => {
      const put = this.#database.prepare("INSERT OR REPLACE INTO offsets VALUES (?, ?, ?)");
      for (const [source, { offset, eventTime }] of positions) {
        put.run(source, encodeValue(offset), Number.isFinite(eventTime) ? eventTime : null);
      }
      this.#database
        .prepare("UPDATE checkpoint SET batch = ?, committed_at = ?, intent = NULL")
        .run(batch, Date.now());
    });
    this.#trim(tables);
  }

  /** Takes back an intent that nothing outside has seen the result of. Close the store next. */
  withdraw(): void {
    if (this.#database.inTransaction) this.#database.exec("ROLLBACK");
    this.#database.exec("UPDATE checkpoint SET intent = NULL");
  }

  /** Discards what was not committed, and gives up the folder. */
  close(): void {
    closeForWriting(this.#database);
    this.#lock.close();
  }

  #transact(tables: readonly Table[], write: () => void): void {
    this.#entries.begin();
    for (const table of tables) table.flush();
    write();
    this.#database.exec("COMMIT");
  }

  /** Drops whole caches, largest first. Hot entries come back at one query each. */
  #trim(tables: Table[]): void {
    let weight = tables.reduce((sum, table) => sum + table.weight, 0);
    for (const table of tables.sort((a, b) => b.weight - a.weight)) {
      if (weight <= this.#cacheBytes) return;
      weight -= table.weight;
      table.forget();
    }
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
