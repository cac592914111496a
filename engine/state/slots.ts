import { compareAsStored, sortsAsStored } from "./codec.ts";

/** It changes no result. It only keeps input from being made to have equal hashes. */
const SEED = (Math.random() * 2 ** 30) | 0;

/** A hash of 30 bits, which V8 keeps in a Map without making an object of it. */
export function hashOf(key: string): number {
  let hash = SEED;
  for (let at = 0; at < key.length; at++) {
    hash = Math.imul(hash ^ (hash >>> 15) ^ key.charCodeAt(at), 0x2c1b3c6d);
  }
  return Math.imul(hash ^ (hash >>> 15), 0x297a2d39) >>> 2;
}

/** An entry of a table in memory. */
export class Slot<Value> {
  readonly key: string;
  readonly hash: number;
  /** Undefined if the key has no value. */
  value: Value | undefined = undefined;
  due: number | undefined = undefined;
  changed = false;
  /** False if the database is known to have no row for the key. */
  stored: boolean;
  weight = 0;
  /** True if it was used since eviction last came by. */
  used = false;
  /** Another slot with the same hash. */
  next: Slot<Value> | undefined = undefined;

  constructor(key: string, hash: number, stored: boolean) {
    this.key = key;
    this.hash = hash;
    this.stored = stored;
  }
}

/**
 * Slots by key, oldest first. They are listed by hash, since V8 copies each string that a Map is
 * asked for into its own table of strings, which is slow for keys that come only once.
 */
export class Slots<Value> {
  readonly #byHash = new Map<number, Slot<Value>>();

  get(key: string, hash = hashOf(key)): Slot<Value> | undefined {
    let slot = this.#byHash.get(hash);
    while (slot && slot.key !== key) slot = slot.next;
    return slot;
  }

  /** There must be none with its key. */
  add(slot: Slot<Value>): void {
    slot.next = this.#byHash.get(slot.hash);
    this.#byHash.set(slot.hash, slot);
  }

  delete(slot: Slot<Value>): void {
    let before = this.#byHash.get(slot.hash);
    if (before !== slot) {
      while (before && before.next !== slot) before = before.next;
      if (before) before.next = slot.next;
    } else if (slot.next) {
      this.#byHash.set(slot.hash, slot.next);
    } else {
      this.#byHash.delete(slot.hash);
    }
  }

  clear(): void {
    this.#byHash.clear();
  }

  /** One that is deleted and added meanwhile usually comes again, at the end. */
  *[Symbol.iterator](): Iterator<Slot<Value>> {
    for (const first of this.#byHash.values()) {
      for (let slot: Slot<Value> | undefined = first, next; slot; slot = next) {
        next = slot.next;
        yield slot;
      }
    }
  }
}

/** Sorts slots as the database's index of due times does. */
export function inOrderOfDue<Value>(slots: Slot<Value>[]): Slot<Value>[] {
  const plain = slots.every(({ key }) => sortsAsStored(key));
  return slots.sort((a, b) => {
    if (a.due !== b.due) return (a.due as number) < (b.due as number) ? -1 : 1;
    if (plain) return a.key < b.key ? -1 : 1;
    return compareAsStored(a.key, b.key);
  });
}

/** Whether a slot comes before the entry with that due time and key, in the same order. */
export function precedes(slot: Slot<unknown>, due: number, key: string): boolean {
  if (slot.due !== due) return (slot.due as number) < due;
  return sortsAsStored(key) ? slot.key < key : compareAsStored(slot.key, key) < 0;
}
