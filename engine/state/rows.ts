import { encodeKey } from "./codec.ts";
import { BULK, type Entries, type StoredEntry } from "./entries.ts";

const PAGE = { first: 8, growth: 4, most: 1000 };
/** A longer value is written at once, so that few are held as text at a time. */
const LONG_VALUE = 16_384;

/** One table's rows in SQLite. It reads in pages, since an open cursor blocks the connection. */
export class Rows {
  readonly #id: number;
  readonly #sql: Entries;
  /** The writes that wait for a full statement. */
  #puts: StoredEntry[number][] = [];
  #deletes: string[] = [];

  constructor(id: number, sql: Entries) {
    this.#id = id;
    this.#sql = sql;
  }

  get(key: string): StoredEntry | undefined {
    return this.#sql.get.get(this.#id, encodeKey(key));
  }

  /** Up to `limit` stored keys in order, from `start` on. */
  keys(start: string, limit: number): string[] {
    return this.#sql.keys.all(this.#id, start, limit);
  }

  /** The rows in order of their stored keys, from `start` on. */
  *from(start: string): Iterable<StoredEntry> {
    for (let from: string | undefined = start, size = PAGE.first; from !== undefined;) {
      const rows = this.#sql.from.all(this.#id, from, size + 1);
      from = rows.length > size ? rows.pop()?.[0] : undefined;
      yield* rows;
      size = Math.min(size * PAGE.growth, PAGE.most);
    }
  }

  /** Pages of the rows that are due by `time`, by due time and key. About `wanted` will be read. */
  *due(time: number, wanted: number): Iterable<StoredEntry[]> {
    let last: StoredEntry | undefined;
    for (let size = Math.min(wanted, PAGE.most); ; size = Math.min(size * PAGE.growth, PAGE.most)) {
      const rows = this.#sql.due.all(this.#id, last?.[2] ?? -Infinity, last?.[0] ?? "", time, size);
      yield rows;
      if (rows.length < size) return;
      last = rows.at(-1);
    }
  }

  countDue(time: number, limit: number): number {
    return this.#sql.countDue.get(this.#id, time, limit) ?? 0;
  }

  nextDue(): number {
    return this.#sql.nextDue.get(this.#id) ?? Infinity;
  }

  /** Makes the calls of {@link put} and {@link delete} that `changes` makes, for a key at most once. */
  write(changes: () => void): void {
    this.#sql.begin();
    changes();
    this.#sendPuts();
    this.#sendDeletes();
  }

  put(key: string, value: string, due: number | undefined): void {
    const length = this.#puts.push(encodeKey(key), value, due ?? null);
    if (length === 3 * BULK || value.length > LONG_VALUE) this.#sendPuts();
  }

  delete(key: string): void {
    if (this.#deletes.push(encodeKey(key)) === BULK) this.#sendDeletes();
  }

  #sendPuts(): void {
    this.#sql.put(this.#id, this.#puts);
    this.#puts = [];
  }

  #sendDeletes(): void {
    this.#sql.delete(this.#id, this.#deletes);
    this.#deletes = [];
  }
}
