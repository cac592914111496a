/**
 * Adds frames to windows. A key's entry is looked up for its first record in a batch, and then held by
 * the key's id. It is saved when the store must know of a change, and otherwise once, at the end.
 */
import { Cursor } from "../../columns/cursor.ts";
import type { Dictionary } from "../../columns/dictionary.ts";
import type { Frame } from "../../columns/frame.ts";
import { stateKey } from "../keys.ts";
import type { SteadyWindows } from "./steady.ts";
import type { KeyWindows } from "./windowing.ts";

export interface HeldKey {
  readonly id: number;
  /** Its place among the keys that are held, counted from 1. */
  readonly number: number;
  /** As it is stored. */
  readonly key: string;
  readonly windows: KeyWindows;
  /** When its first window closes. It is Infinity until a record has been added. */
  due: number;
  /** True if it has changed since it was last saved. */
  changed: boolean;
}

/** What the step does for any record. `Outlet` is where its results and errors go. */
export interface Operations<Outlet> {
  /** False if the record is rejected. */
  takes(row: Cursor, outlet: Outlet): boolean;
  get(key: string): KeyWindows | undefined;
  /** Adds the record that was taken. It gives the key's entry, which is new if there was none. */
  add(row: Cursor, key: string, windows: KeyWindows | undefined, outlet: Outlet): KeyWindows;
  closesAt(windows: KeyWindows): number;
  /** Whether a save would do more than store an entry with that due time. */
  mustSave(windows: KeyWindows, due: number): boolean;
  save(key: string, windows: KeyWindows): void;
  /** Undefined unless the windows are tumbling or hopping, and numbers can hold their totals. */
  steady(): SteadyWindows | undefined;
}

/** More would keep the store from letting entries leave memory. */
const MOST_HELD = 16_384;

export class HeldKeys<Outlet> {
  readonly #step: Operations<Outlet>;
  #steady: SteadyWindows | undefined;
  #dictionary: Dictionary | undefined;
  #byId: (HeldKey | undefined)[] = [];
  #all: HeldKey[] = [];

  constructor(step: Operations<Outlet>) {
    this.#step = step;
  }

  add(frame: Frame, outlet: Outlet): void {
    const { keys, places, stretch } = frame;
    const cursor = new Cursor(frame);
    const steady = (this.#steady ??= this.#step.steady());
    this.#turnTo(stretch.block.dictionary);
    for (let next = 0; next < places.length; next++) {
      if (steady) next = steady.add(frame, next);
      if (next === places.length) break;
      cursor.place = places[next] as number;
      if (!this.#step.takes(cursor, outlet)) continue;
      const id = keys[cursor.place] as number;
      const held = this.#byId[id];
      if (held) this.#addToHeld(cursor, held, outlet);
      else this.#addFirst(cursor, id, outlet);
    }
  }

  /** Saves those that have changed, and lets go of all. Call it before anything else reads entries. */
  release(): void {
    for (const held of this.#all) {
      this.#steady?.unload(held);
      if (held.changed) this.#step.save(held.key, held.windows);
      this.#byId[held.id] = undefined;
    }
    this.#all = [];
  }

  #turnTo(dictionary: Dictionary): void {
    if (dictionary !== this.#dictionary || this.#all.length > MOST_HELD) this.release();
    if (dictionary !== this.#dictionary) [this.#dictionary, this.#byId] = [dictionary, []];
    while (this.#byId.length < dictionary.texts.length) this.#byId.push(undefined);
  }

  #addFirst(row: Cursor, id: number, outlet: Outlet): void {
    const step = this.#step;
    const key = stateKey(row.key);
    const windows = step.get(key);
    if (!windows) {
      // A key that is new may never come again, so it is not held.
      step.save(key, step.add(row, key, undefined, outlet));
      return;
    }
    const number = this.#all.length + 1;
    const held = { id, number, key, windows, due: Infinity, changed: false };
    this.#all.push((this.#byId[id] = held));
    this.#addToHeld(row, held, outlet);
  }

  #addToHeld(row: Cursor, held: HeldKey, outlet: Outlet): void {
    const step = this.#step;
    const { key, windows, due: before } = held;
    this.#steady?.unload(held);
    const { newest } = windows;
    step.add(row, key, windows, outlet);
    const due = (held.due = step.closesAt(windows));
    // Until the batch ends, the store is only asked for a time before which no key is due.
    held.changed = due >= before && !step.mustSave(windows, due);
    if (!held.changed) step.save(key, windows);
    if (due === Infinity) this.#byId[held.id] = undefined;
    else this.#steady?.load(held, newest);
  }
}
