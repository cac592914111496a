import type { TimedState } from "../../state/state.ts";
import { Heap } from "./heap.ts";

/** A place in an agenda: by due time, and then by key. */
export interface Place {
  readonly due: number;
  readonly key: string;
}

export type Entry<Item> = readonly [due: number, item: Item];

const FIRST_PAGE = 16;
const LARGEST_PAGE = 1024;
const END: Place = { due: Infinity, key: "" };

const before = (a: Place, b: Place) => (a.due === b.due ? a.key < b.key : a.due < b.due);

/** A table whose entries can be taken one at a time as they fall due, without a query for each. */
export class Agenda<Item> {
  readonly #table: TimedState<Entry<Item>>;
  /** The places of all entries up to `#last`, and some that entries have since left. */
  readonly #front = new Heap(before);
  #last: Place | undefined;
  #pageSize = FIRST_PAGE;

  constructor(table: TimedState<Entry<Item>>) {
    this.#table = table;
  }

  get(key: string): Entry<Item> | undefined {
    return this.#table.get(key);
  }

  set(key: string, due: number, item: Item): void {
    this.#table.set(key, [due, item], due);
    if (this.#last && !before(this.#last, { due, key })) this.#front.add({ due, key });
  }

  delete(key: string): void {
    this.#table.delete(key);
  }

  /** No entry is due before this time. After {@link endBatch}, one is due at it. */
  nextDue(): number {
    return this.#table.nextDue();
  }

  /** The place of the first entry, if that is due by `time`. */
  first(time: number): Place | undefined {
    if (time < this.#table.nextDue()) return undefined;
    for (;;) {
      const place = this.#front.least;
      if (!place) {
        if (this.#last && this.#last.due > time) return undefined;
        this.#load();
      } else if (this.#table.get(place.key)?.[0] === place.due) {
        return place.due <= time ? place : undefined;
      } else {
        this.#front.removeLeast();
      }
    }
  }

  endBatch(): void {
    this.#table.flush();
    this.#front.clear();
    this.#last = undefined;
    this.#pageSize = FIRST_PAGE;
  }

  #load(): void {
    this.#table.flush();
    const page = this.#table.due(Number.MAX_VALUE, this.#pageSize);
    const places = page.map(([key, [due]]) => ({ due, key }));
    for (const place of places) this.#front.add(place);
    this.#last = page.length < this.#pageSize ? END : places.at(-1);
    this.#pageSize = Math.min(4 * this.#pageSize, LARGEST_PAGE);
  }
}
