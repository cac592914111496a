import type { Database, Statement } from "better-sqlite3";

export type StoredEntry = [key: string, value: string, due: number | null];

/** So many rows are written by one statement, which takes half the time of a statement for each. */
export const BULK = 64;

/** The SQL behind every table of state. Keys and values are already encoded. */
export interface Entries {
  /** Opens the transaction that the batch's commit ends, unless it is open. */
  begin(): void;
  get: Statement<[table: number, key: string], StoredEntry>;
  from: Statement<[table: number, key: string, limit: number], StoredEntry>;
  keys: Statement<[table: number, key: string, limit: number], string>;
  /** The entries that are due by `time`, and that come after the given due time and key. */
  due: Statement<
    [table: number, due: number, key: string, time: number, limit: number],
    StoredEntry
  >;
  countDue: Statement<[table: number, time: number, limit: number], number>;
  nextDue: Statement<[table: number], number | null>;
  /** `fields` has the three fields of each entry in turn. */
  put(table: number, fields: readonly StoredEntry[number][]): void;
  delete(table: number, keys: readonly string[]): void;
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
    put(table, fields) {
      sql.put(table, fields);
      for (let at = 0; at < fields.length; at += 3) {
        listener({ key: fields[at], value: fields[at + 1], due: fields[at + 2] } as Change);
      }
    },
    delete(table, keys) {
      sql.delete(table, keys);
      for (const key of keys) listener({ key, value: undefined, due: null });
    },
  };
}

export function prepareEntries(database: Database): Entries {
  const select = (rest: string) =>
    database.prepare<unknown[], StoredEntry>(`SELECT key, value, due FROM entries ${rest}`).raw();
  const byKey = "WHERE table_id = ? AND key >= ? ORDER BY key LIMIT ?";
  const byDue = "INDEXED BY entries_by_due WHERE table_id = ?";
  const put = (rows: string) => `
    INSERT OR FAIL INTO entries VALUES ${rows}
    ON CONFLICT DO UPDATE SET value = excluded.value, due = excluded.due`;
  const putOne = database.prepare(put("(?, ?, ?, ?)"));
  const deleteOne = database.prepare("DELETE FROM entries WHERE table_id = ? AND key = ?");
  let putMany: Statement | undefined;
  let deleteMany: Statement | undefined;
  const many = (item: string) => Array<string>(BULK).fill(item).join();
  return {
    begin() {
      if (!database.inTransaction) database.exec("BEGIN IMMEDIATE");
    },
    get: select("WHERE table_id = ? AND key = ?"),
    from: select(byKey),
    keys: database.prepare<unknown[], string>(`SELECT key FROM entries ${byKey}`).pluck(),
    due: select(`${byDue} AND (due, key) > (?, ?) AND due <= ? ORDER BY due, key LIMIT ?`),
    countDue: database
      .prepare<unknown[], number>(
        `SELECT count(*) FROM (SELECT 1 FROM entries ${byDue} AND due <= ? LIMIT ?)`,
      )
      .pluck(),
    nextDue: database
      .prepare<[number], number | null>(`SELECT min(due) FROM entries ${byDue} AND due IS NOT NULL`)
      .pluck(),
    put(table, fields) {
      if (fields.length === 3 * BULK) {
        putMany ??= database.prepare(put(many("(@table, ?, ?, ?)")));
        putMany.run({ table }, ...fields);
        return;
      }
      for (let at = 0; at < fields.length; at += 3) {
        putOne.run(table, fields[at], fields[at + 1], fields[at + 2]);
      }
    },
    delete(table, keys) {
      if (keys.length === BULK) {
        deleteMany ??= database.prepare(
          `DELETE FROM entries WHERE table_id = ? AND key IN (${many("?")})`,
        );
        deleteMany.run(table, ...keys);
        return;
      }
      for (const key of keys) deleteOne.run(table, key);
    },
  };
}
