import type { TimedState } from "./state.ts";
import { decodeKey, decodeValue, encodeKey, encodeValue } from "./codec.ts";
import type { Entries, StoredEntry } from "./entries.ts";
import { damaged } from "./failures.ts";

interface Slot<Value> {
  readonly key: string;
  /** Undefined if the key has no value. */
  value: Value | undefined;
  due: number | undefined;
  changed: boolean;
  /** False if the database is known to have no row for the key. */
  stored: boolean;
  weight: number;
  /** True if it was used since {@link Table.evict} last came by. */
  used: boolean;
}

/** Roughly what a slot takes in memory, besides its key and value. */
const SLOT_BYTES = 200;
/** Roughly how much larger a value is in memory than as JSON. */
const INFLATION = 3;
const PAGE = 1000;

/** One table of state: a write-back cache over its rows in SQLite. */
export class Table<Value = unknown> implements TimedState<Value> {
  readonly #id: number;
  readonly #sql: Entries;
  readonly #folder: string;
  readonly #slots = new Map<string, Slot<Value>>();
  #changed: Slot<Value>[] = [];
  /** The slot that {@link get} last found. A step usually sets the key that it has just got. */
  #found: Slot<Value> | undefined;
  /** True while every row is in memory, so that a miss needs no query. */
  #whole: boolean;
  #nextDue: number;
  /** An estimate of the bytes held in memory. */
  weight = 0;

  constructor(id: number, sql: Entries, folder: string) {
    this.#id = id;
    this.#sql = sql;
    this.#folder = folder;
    this.#whole = sql.from.get(id, "", 1) === undefined;
    this.#nextDue = this.#storedNextDue();
  }

  /** Whether it has changes that are not flushed. */
  get dirty(): boolean {
    return this.#changed.length > 0;
  }

  get(key: string): Value | undefined {
    const slot = (this.#found = this.#slots.get(key));
    if (slot) {
      slot.used = true;
      return slot.value;
    }
    if (this.#whole) return undefined;
    const row = this.#sql.get.get(this.#id, encodeKey(key));
    return (row ? this.#load(key, row) : this.#add(key, false)).value;
  }

  set(key: string, value: Value | undefined, due?: number): void {
    const found = this.#found;
    const slot =
      found?.key === key ? found : (this.#slots.get(key) ?? this.#add(key, !this.#whole));
    slot.value = value;
    slot.due = due;
    if (due !== undefined && due < this.#nextDue) this.#nextDue = due;
    if (slot.changed) return;
    slot.changed = true;
    this.#changed.push(slot);
  }

  delete(key: string): void {
    this.set(key, undefined);
  }

  *entries(prefix = ""): Iterable<[string, Value]> {
    const pending = new Set<string>();
    for (const { key } of this.#changed) if (key.startsWith(prefix)) pending.add(key);
    const start = encodeKey(prefix);
    for (const row of this.#rows(start)) {
      if (!row[0].startsWith(start)) break;
      const key = decodeKey(row[0]);
      if (pending.has(key)) continue;
      const slot = this.#slots.get(key);
      const value = slot ? slot.value : this.#decode(row[1]);
      if (value !== undefined) yield [key, value];
    }
    for (const key of pending) {
      const value = this.get(key);
      if (value !== undefined) yield [key, value];
    }
  }

  *range(from: string, to: string): Iterable<[string, Value]> {
    this.flush();
    const end = Buffer.from(encodeKey(to));
    for (const row of this.#rows(encodeKey(from))) {
      if (Buffer.from(row[0]).compare(end) >= 0) return;
      const key = decodeKey(row[0]);
      const { value } = this.#slots.get(key) ?? this.#load(key, row);
      if (value !== undefined) yield [key, value];
    }
  }

  nextDue(): number {
    return this.#nextDue;
  }

  due(time: number, limit: number): [string, Value][] {
    if (time < this.#nextDue) return [];
    this.flush();
    return this.#sql.due.all(this.#id, time, Number.isFinite(limit) ? limit : -1).map((row) => {
      const key = decodeKey(row[0]);
      return [key, (this.#slots.get(key) ?? this.#load(key, row)).value as Value];
    });
  }

  flush(): void {
    if (this.#changed.length === 0) return;
    this.#sql.begin();
    for (const slot of this.#changed) {
      if (slot.value === undefined) this.#remove(slot);
      else this.#write(slot);
    }
    this.#changed = [];
    this.#nextDue = this.#storedNextDue();
  }

  /**
   * Drops the oldest entries from memory until it weighs no more than `most`. One that is in use
   * gets a second chance, at the end of the line. Call it only when all is flushed.
   */
  evict(most: number): void {
    this.#found = undefined;
    for (const slot of this.#slots.values()) {
      if (this.weight <= most) return;
      this.#slots.delete(slot.key);
      if (slot.used) {
        slot.used = false;
        this.#slots.set(slot.key, slot);
      } else {
        this.weight -= slot.weight;
        this.#whole = false;
      }
    }
  }

  unload(key: string): void {
    this.flush();
    this.#found = undefined;
    this.weight -= this.#slots.get(key)?.weight ?? 0;
    if (this.#slots.delete(key)) this.#whole = false;
  }

  /** Empties the cache, and with it any change that was not flushed. */
  forget(): void {
    this.#slots.clear();
    this.#found = undefined;
    this.#changed = [];
    this.#whole = false;
    this.weight = 0;
  }

  #write(slot: Slot<Value>): void {
    const text = encodeValue(slot.value);
    this.#sql.put.run(this.#id, encodeKey(slot.key), text, slot.due ?? null);
    this.#weigh(slot, text);
    slot.changed = false;
    slot.stored = true;
  }

  #remove(slot: Slot<Value>): void {
    if (slot.stored) this.#sql.delete.run(this.#id, encodeKey(slot.key));
    this.#slots.delete(slot.key);
    this.#found = undefined;
    this.weight -= slot.weight;
  }

  #add(key: string, stored: boolean): Slot<Value> {
    // A key is often a slice of a large block of input, which it would keep alive: copy it.
    const own = key.length > 12 ? ` ${key}`.slice(1) : key;
    const slot = {
      key: own,
      value: undefined,
      due: undefined,
      changed: false,
      stored,
      weight: 0,
      used: false,
    };
    this.#slots.set(own, slot);
    this.#weigh(slot, "");
    return slot;
  }

  #load(key: string, [, text, due]: StoredEntry): Slot<Value> {
    const slot = this.#add(key, true);
    slot.value = this.#decode(text);
    slot.due = due ?? undefined;
    this.#weigh(slot, text);
    return slot;
  }

  #weigh(slot: Slot<Value>, text: string): void {
    const weight = SLOT_BYTES + slot.key.length + text.length * INFLATION;
    this.weight += weight - slot.weight;
    slot.weight = weight;
  }

  #decode(text: string): Value {
    try {
      return decodeValue(text) as Value;
    } catch {
      throw damaged(this.#folder, "an entry of state cannot be read");
    }
  }

  /** Reads in pages, since the connection can do nothing else while a cursor is open. */
  *#rows(start: string): Iterable<StoredEntry> {
    for (let from: string | undefined = start, size = 8; from !== undefined;) {
      const rows = this.#sql.from.all(this.#id, from, size + 1);
      from = rows.length > size ? rows.pop()?.[0] : undefined;
      yield* rows;
      size = Math.min(size * 4, PAGE);
    }
  }

  #storedNextDue(): number {
    return this.#sql.nextDue.get(this.#id) ?? Infinity;
  }
}
