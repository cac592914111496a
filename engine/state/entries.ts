import type { Database, Statement } from "better-sqlite3";

export type StoredEntry = [key: string, value: string, due: number | null];

/** The SQL behind every table of state. Keys and values are already encoded. */
export interface Entries {
  /** Opens the transaction that the batch's commit ends, unless it is open. */
  begin(): void;
  get: Statement<[table: number, key: string], StoredEntry>;
  from: Statement<[table: number, key: string, limit: number], StoredEntry>;
  due: Statement<[table: number, time: number, limit: number], StoredEntry>;
  nextDue: Statement<[table: number], number | null>;
  put: { run(table: number, ...entry: StoredEntry): unknown };
  delete: { run(table: number, key: string): unknown };
}

/** An entry as it is stored. One without a value was deleted. */
export interface Change {
  readonly key: string;
  readonly value: string | undefined;
  readonly due: number | null;
}

/** The same SQL, which also tells `listener` of each write. */
export function observed(sql: Entries, listener: (change: Change) => void): Entries {
  return {
    ...sql,
    put: {
      run(table, key, value, due) {
        sql.put.run(table, key, value, due);
        listener({ key, value, due });
      },
    },
    delete: {
      run(table, key) {
        sql.delete.run(table, key);
        listener({ key, value: undefined, due: null });
      },
    },
  };
}

export function prepareEntries(database: Database): Entries {
  const select = (rest: string) =>
    database.prepare<unknown[], StoredEntry>(`SELECT key, value, due FROM entries ${rest}`).raw();
  const byDue = "INDEXED BY entries_by_due WHERE table_id = ?";
  return {
    begin() {
      if (!database.inTransaction) database.exec("BEGIN IMMEDIATE");
    },
    get: select("WHERE table_id = ? AND key = ?"),
    from: select("WHERE table_id = ? AND key >= ? ORDER BY key LIMIT ?"),
    due: select(`${byDue} AND due <= ? ORDER BY due, key LIMIT ?`),
    nextDue: database
      .prepare<[number], number | null>(`SELECT min(due) FROM entries ${byDue} AND due IS NOT NULL`)
      .pluck(),
    put: database.prepare(`
      INSERT INTO entries VALUES (?, ?, ?, ?)
      ON CONFLICT DO UPDATE SET value = excluded.value, due = excluded.due`),
    delete: database.prepare("DELETE FROM entries WHERE table_id = ? AND key = ?"),
  };
}
