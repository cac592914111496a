/**
 * A store's entries as lines that a person can read. Each key is read in one transaction, and so is
 * as one commit left it. The whole is not: a long transaction would keep a running store's log growing.
 */
import { setImmediate as yieldToEvents } from "node:timers/promises";
import type { Database } from "better-sqlite3";
import { stringifyJson } from "../../formats/json.ts";
import { decodeKey, decodeValue, encodeKey } from "../../state/codec.ts";
import type { Inspection } from "../../state/inspect.ts";
import type { TimedState } from "../../state/state.ts";
import type { Line, StoredStep, View } from "./view.ts";
import { viewsOf } from "./views.ts";

/** Lines are handed on in pieces of this many characters; within a key, of the larger number. */
const PIECE = { usual: 2 ** 16, most: 2 ** 20 };
/** A transaction reads no more keys than this. */
const KEYS_AT_ONCE = 500;
/** So many pages and runs stay decoded, since the next line mostly needs the same. */
const MOST_DECODED = 64;

export interface Selection {
  readonly step?: string | undefined;
  readonly key?: string | undefined;
}

/** Reads single entries of one step's tables. */
class Tables {
  readonly #decoded = new Map<string, unknown>();
  readonly #get;

  constructor(database: Database, name: string, partition: string) {
    const query = `
      SELECT value FROM tables JOIN entries ON table_id = id
      WHERE (role, part, partition, name, key) = ('step', ?, ?, ?, ?)`;
    const statement = database.prepare<string[], string>(query).pluck();
    this.#get = (table: string, key: string) =>
      statement.get(name, partition, table, encodeKey(key));
  }

  readonly state = <Value>(table: string) =>
    ({ get: (key: string) => this.#read(table, key) }) as TimedState<Value>;

  forget(): void {
    this.#decoded.clear();
  }

  #read(table: string, key: string): unknown {
    if (this.#decoded.size >= MOST_DECODED) this.forget();
    return this.#decoded.getOrInsertComputed(`${table}:${key}`, () => {
      const text = this.#get(table, key);
      return text === undefined ? undefined : decodeValue(text);
    });
  }
}

/** The lines of one table. Between two keys it gives `undefined`. */
function* linesOf(database: Database, id: number, view: View, key: string | undefined) {
  const query =
    "SELECT key, value FROM entries WHERE table_id = ? AND key >= ? ORDER BY key LIMIT 1";
  const next = database.prepare<[number, string], [string, string]>(query).raw();
  const only = key !== undefined && view.storedKey ? encodeKey(view.storedKey(key)) : undefined;
  for (let row = next.get(id, only ?? ""); row; row = next.get(id, `${row[0]}\0`)) {
    if (only !== undefined && row[0] !== only) return;
    for (const line of view.lines(decodeKey(row[0]), decodeValue(row[1]) as never))
      if (key === undefined || line.key === key) yield line;
    yield undefined;
  }
}

/** The lines as JSON, in pieces. It ends each transaction before it waits, unless one key is very large. */
async function* piecesOf(
  database: Database,
  tables: Tables,
  lines: Iterable<Line | undefined>,
  head: object,
) {
  let [text, keys] = ["", 0];
  database.exec("BEGIN");
  for (const line of lines) {
    if (line) text += `${stringifyJson({ ...head, ...line })}\n`;
    else tables.forget();
    const full = line
      ? text.length >= PIECE.most
      : text.length >= PIECE.usual || ++keys >= KEYS_AT_ONCE;
    if (!full) continue;
    if (!line) database.exec("COMMIT");
    if (text) yield text;
    await yieldToEvents();
    if (!line) database.exec("BEGIN");
    [text, keys] = ["", 0];
  }
  database.exec("COMMIT");
  if (text) yield text;
}

/** The state of the steps in a store, as JSON lines. A group's stale copies are left out. */
export async function* dumpStore(
  store: Inspection,
  { step, key }: Selection,
): AsyncIterable<string> {
  const { database } = store;
  for (const { role, name, partition, stale, unclaimed, tables: ids } of store.holdings()) {
    if (role !== "step" || stale || (step ?? name) !== name) continue;
    const tables = new Tables(database, name, partition);
    const stored: StoredStep = { ...store.meaningOf(name, partition), state: tables.state };
    const number = /^\d/.test(partition) ? Number(partition) : undefined;
    const head = { step: name, unclaimed, partition: number };
    for (const view of viewsOf(stored, [...ids.keys()])) {
      const lines = linesOf(database, ids.get(view.table) as number, view, key);
      yield* piecesOf(database, tables, lines, head);
    }
  }
}
