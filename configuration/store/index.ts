import { EventEmitter } from "node:events";
import type { Database } from "better-sqlite3";
import { lockFolder } from "../../engine/state/database.ts";
import { explainStoreFailure } from "../../engine/state/failures.ts";
import type { Draft, Version } from "../versions.ts";
import { Catalog } from "./catalog.ts";
import { type Content, ContentIndex } from "./contents.ts";
import { openDatabase, type Sql, statementsOf } from "./database.ts";
import { EventLog } from "./events.ts";

/**
 * The metadata of all configurations. Each change is one transaction, which also stores its events
 * and is on disk when the method returns. `change` is emitted after it.
 */
export class Store extends EventEmitter<{ change: [] }> {
  /** Random, so that two managers never share a transactional id. */
  readonly id: string;
  readonly catalog: Catalog;
  readonly contents: ContentIndex;
  readonly events: EventLog;
  readonly #lock: Database;
  readonly #database: Database;
  readonly #sql: Sql;

  /** Makes this process the folder's one owner, until `close`. */
  constructor(folder: string) {
    super();
    let lock: Database | undefined;
    try {
      this.#lock = lock = lockFolder(folder);
      this.#database = openDatabase(folder);
    } catch (error) {
      lock?.close();
      throw explainStoreFailure(error, folder);
    }
    this.#sql = statementsOf(this.#database);
    this.id = this.#sql<string>("SELECT id FROM store").pluck().get() as string;
    this.catalog = new Catalog(this.#sql);
    this.contents = new ContentIndex(this.#sql);
    this.events = new EventLog(this.#sql);
  }

  /** Adds a configuration's next version. It is announced now, unless it awaits an upload. */
  add(draft: Draft, content?: Content): Version {
    return this.#change(() => {
      const number = this.#sql<number>(
        `INSERT INTO ids VALUES (:id, :type, :target_key, 1)
         ON CONFLICT DO UPDATE SET last_version = last_version + 1 RETURNING last_version`,
      );
      const version = number.pluck().get(draft) as number;
      const row = { ...draft, version, created_at: new Date().toISOString() };
      this.#sql(
        "INSERT INTO versions VALUES (:id, :version, :valid_from, :category, :created_at, NULL)",
      ).run(row);
      this.#sql(
        "REPLACE INTO latest VALUES (:type, :target_key, :category, :created_at, :id, :version)",
      ).run(row);
      if (content) this.contents.add(content);
      const name = content?.name ?? draft.content;
      if (name !== null) return this.#announce(row, name);
      return this.catalog.version(draft.id, version) as Version;
    });
  }

  /** Gives a version that awaits an upload its content. */
  attach(version: Version, content: Content): Version {
    return this.#change(() => {
      this.contents.add(content);
      return this.#announce(version, content.name);
    });
  }

  /** Deletes all versions. The id keeps its last number. */
  delete({ id, type, target_key }: Version): void {
    this.#change(() => {
      for (const version of this.catalog.versions(id)) this.events.append("deleted", version);
      this.contents.release(id);
      this.#sql("DELETE FROM versions WHERE id = ?").run(id);
      this.#sql("DELETE FROM latest WHERE type = ? AND target_key = ?").run(type, target_key);
    });
  }

  close(): void {
    this.#database.close();
    this.#lock.close();
  }

  #announce({ id, version }: Pick<Version, "id" | "version">, content: string): Version {
    const others = this.#sql("SELECT 1 FROM versions WHERE id = ? AND content NOTNULL LIMIT 1");
    const event = others.get(id) === undefined ? "created" : "updated";
    const fill = this.#sql("UPDATE versions SET content = ? WHERE id = ? AND version = ?");
    fill.run(content, id, version);
    const filled = this.catalog.version(id, version) as Version;
    this.events.append(event, filled);
    return filled;
  }

  #change<Result>(work: () => Result): Result {
    const result = this.#database.transaction(work)();
    this.emit("change");
    return result;
  }
}
