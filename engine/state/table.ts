import type { TimedState } from "./state.ts";
import { Admission } from "./admission.ts";
import { decodeKey, decodeValue, encodeKey, encodeValue } from "./codec.ts";
import type { Entries, StoredEntry } from "./entries.ts";
import { damaged } from "./failures.ts";
import { Rows } from "./rows.ts";
import { hashOf, inOrderOfDue, precedes, Slot, Slots } from "./slots.ts";
import { UncachedKeys } from "./uncached.ts";

/** Roughly what a slot takes in memory, besides its key and value. */
const SLOT_BYTES = 200;
/** Roughly how much larger a value is in memory than as JSON. */
const INFLATION = 3;
/** From this share of the cache on, a table keeps new entries only if that proves useful. */
const CROWDED = 1 / 4;
/** {@link Table.shed} waits for so many entries: enough to write in bulk, and all still young. */
const SHED_AT = 500;

/** One table of state: a write-back cache over its rows in SQLite. */
export class Table<Value = unknown> implements TimedState<Value> {
  readonly #rows: Rows;
  readonly #folder: string;
  readonly #slots = new Slots<Value>();
  readonly #uncached: UncachedKeys;
  readonly #admission = new Admission();
  #changed: Slot<Value>[] = [];
  /** The new slots that {@link shed} drops, unless they have been used again by then. */
  #passing: Slot<Value>[] = [];
  #dirty = false;
  /** The slot that {@link get} last found. A step usually sets the key that it has just got. */
  #found: Slot<Value> | undefined;
  /** The key that {@link get} last found to be neither in memory nor in the database. */
  #absent: string | undefined;
  #absentHash = 0;
  /** No entry is due before this time, and no row in the database before that one. */
  #nextDue: number;
  #storedDue: number;
  #slotBytes = 0;
  /** How many entries have come into memory since the last {@link trim}, new or loaded. */
  added = 0;

  constructor(id: number, sql: Entries, folder: string) {
    this.#rows = new Rows(id, sql);
    this.#folder = folder;
    this.#uncached = new UncachedKeys(this.#rows);
    this.#nextDue = this.#storedDue = this.#rows.nextDue();
  }

  /** An estimate of the bytes held in memory. */
  get weight(): number {
    return this.#slotBytes + this.#uncached.bytes;
  }

  /** Whether it has changes that are not flushed. */
  get dirty(): boolean {
    return this.#dirty;
  }

  get(key: string): Value | undefined {
    if (key === this.#absent) return undefined;
    const hash = hashOf(key);
    const slot = (this.#found = this.#slots.get(key, hash));
    if (!slot) return this.#fetch(key, hash);
    if (!slot.used && slot.value !== undefined) this.#admission.paidOff();
    slot.used = true;
    return slot.value;
  }

  set(key: string, value: Value | undefined, due?: number): void {
    const found = this.#found;
    const slot = found?.key === key ? found : this.#slotFor(key);
    slot.value = value;
    slot.due = due;
    if (due !== undefined && due < this.#nextDue) this.#nextDue = due;
    if (slot.changed) return;
    slot.changed = this.#dirty = true;
    this.#changed.push(slot);
  }

  delete(key: string): void {
    this.set(key, undefined);
  }

  *entries(prefix = ""): Iterable<[string, Value]> {
    const pending = new Set<string>();
    for (const { key } of this.#changed) if (key.startsWith(prefix)) pending.add(key);
    const start = encodeKey(prefix);
    for (const row of this.#rows.from(start)) {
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
    for (const row of this.#rows.from(encodeKey(from))) {
      if (Buffer.from(row[0]).compare(end) >= 0) return;
      const key = decodeKey(row[0]);
      const { value } = this.#slots.get(key) ?? this.#load(key, hashOf(key), row);
      if (value !== undefined) yield [key, value];
    }
  }

  nextDue(): number {
    return this.#nextDue;
  }

  countDue(time: number, limit: number): number {
    return time < this.#storedDue ? 0 : this.#rows.countDue(time, limit);
  }

  due(time: number, limit: number): [string, Value][] {
    return [...this.eachDue(time, limit)];
  }

  /** It writes nothing, so an entry that comes and goes within a batch never reaches the database. */
  *eachDue(time: number, limit: number): Iterable<[string, Value]> {
    if (time < this.#nextDue || limit <= 0) return;
    const pending = inOrderOfDue(
      this.#changed.filter(({ due }) => due !== undefined && due <= time),
    );
    // None of those may be written meanwhile, or it would also come as a row.
    this.#passing = [];
    const entryOf = ({ key, value }: Slot<Value>): [string, Value] => [key, value as Value];
    let next = 0;
    for (const page of time < this.#storedDue ? [] : this.#rows.due(time, limit)) {
      for (const row of page) {
        const key = decodeKey(row[0]);
        const hash = hashOf(key);
        const cached = this.#slots.get(key, hash);
        if (cached?.changed) continue;
        for (let slot; (slot = pending[next]) && precedes(slot, row[2] as number, key); next++) {
          yield entryOf(slot);
          if (--limit <= 0) return;
        }
        yield entryOf(cached ?? this.#load(key, hash, row));
        if (--limit <= 0) return;
      }
    }
    for (const slot of pending.slice(next, next + limit)) yield entryOf(slot);
  }

  flush(): void {
    this.#passing = [];
    if (!this.#dirty) return;
    this.#rows.write(() => {
      for (const slot of this.#changed) this.#write(slot);
    });
    this.#changed = [];
    this.#dirty = false;
    this.#nextDue = this.#storedDue = this.#rows.nextDue();
  }

  get shedding(): boolean {
    return this.#passing.length >= SHED_AT;
  }

  shed(): void {
    if (!this.shedding) return;
    this.#rows.write(() => {
      for (const slot of this.#passing) {
        if (slot.used) continue;
        if (slot.changed) this.#write(slot);
        this.#drop(slot);
      }
    });
    this.#admission.passed();
    this.#passing = [];
    this.#changed = this.#changed.filter(({ changed }) => changed);
  }

  /** Ends a batch. The store's cache has `size` bytes, of which all tables together have `taken`. */
  trim(size: number, taken: number): void {
    this.added = 0;
    const share = taken > size ? (this.weight * size) / taken : Infinity;
    if (this.#uncached.bytes > share / 2) this.#uncached.reset();
    const useful = this.#admission.review(taken > size * CROWDED) * size;
    this.#evict(Math.min(share, this.#uncached.bytes + Math.max(useful, this.#slotBytes / 2)));
  }

  unload(key: string): void {
    this.flush();
    const slot = this.#slots.get(key);
    if (slot) this.#drop(slot);
  }

  /** Empties the cache, and with it any change that was not flushed. */
  forget(): void {
    this.#slots.clear();
    this.#uncached.reset();
    this.#found = this.#absent = undefined;
    this.#changed = [];
    this.#passing = [];
    this.#dirty = false;
    this.#slotBytes = 0;
  }

  /**
   * Drops the oldest slots until the table weighs no more than `most`. One that is in use gets a
   * second chance, at the end of the line. All must be flushed.
   */
  #evict(most: number): void {
    for (const slot of this.#slots) {
      if (this.weight <= most) return;
      if (slot.used) {
        slot.used = false;
        this.#slots.delete(slot);
        this.#slots.add(slot);
      } else {
        this.#drop(slot);
      }
    }
  }

  #fetch(key: string, hash: number): Value | undefined {
    if (!this.#uncached.mayHave(hash)) {
      this.#absent = key;
      this.#absentHash = hash;
      return undefined;
    }
    const row = this.#rows.get(key);
    if (!row) this.#uncached.missed();
    this.#found = row ? this.#load(copyOf(key), hash, row) : this.#add(copyOf(key), hash, false);
    return this.#found.value;
  }

  #slotFor(key: string): Slot<Value> {
    if (key === this.#absent) return this.#add(copyOf(key), this.#absentHash, false);
    const hash = hashOf(key);
    return this.#slots.get(key, hash) ?? this.#add(copyOf(key), hash, this.#uncached.mayHave(hash));
  }

  /** Writes a slot that has changed. One without a value leaves the cache. */
  #write(slot: Slot<Value>): void {
    const { key, value, due, stored } = slot;
    slot.changed = false;
    slot.stored = value !== undefined;
    if (value === undefined) {
      if (stored) this.#rows.delete(key);
      else this.#admission.paidOff();
      this.#drop(slot);
      return;
    }
    const text = encodeValue(value);
    this.#rows.put(key, text, due);
    this.#weigh(slot, text);
    if (due !== undefined && due < this.#storedDue) this.#storedDue = due;
  }

  #drop(slot: Slot<Value>): void {
    if (slot.stored) this.#uncached.add(slot.hash);
    this.#slots.delete(slot);
    this.#found = undefined;
    this.#slotBytes -= slot.weight;
    slot.weight = 0;
  }

  #add(key: string, hash: number, stored: boolean): Slot<Value> {
    const slot = new Slot<Value>(key, hash, stored);
    this.#slots.add(slot);
    this.added++;
    if (!this.#admission.admits()) this.#passing.push(slot);
    this.#absent = undefined;
    this.#weigh(slot, "");
    return slot;
  }

  #load(key: string, hash: number, row: StoredEntry): Slot<Value> {
    const slot = this.#add(key, hash, true);
    slot.value = this.#decode(row[1]);
    slot.due = row[2] ?? undefined;
    this.#weigh(slot, row[1]);
    return slot;
  }

  #weigh(slot: Slot<Value>, text: string): void {
    const weight = SLOT_BYTES + slot.key.length + text.length * INFLATION;
    this.#slotBytes += weight - slot.weight;
    slot.weight = weight;
  }

  #decode(text: string): Value {
    try {
      return decodeValue(text) as Value;
    } catch {
      throw damaged(this.#folder, "an entry of state cannot be read");
    }
  }
}

/** A long key is often a slice of a large block of input, which it would keep alive. */
function copyOf(key: string): string {
  return key.length > 12 ? [key.slice(0, 1), key.slice(1)].join("") : key;
}
