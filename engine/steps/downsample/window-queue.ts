import { bisect } from "../../bisect.ts";

/** Gives its items by rising number. Items with a higher number may be added meanwhile. */
export class WindowQueue<Item> {
  readonly #items = new Map<number, Item[]>();
  /** Falling. */
  readonly #numbers: number[] = [];

  add(number: number, item: Item): void {
    if (this.#items.get(number)?.push(item)) return;
    this.#items.set(number, [item]);
    this.#numbers.splice(
      bisect(this.#numbers, (other) => other > number),
      0,
      number,
    );
  }

  *[Symbol.iterator](): Iterator<[number, Item]> {
    for (let number; (number = this.#numbers.pop()) !== undefined;) {
      for (const item of this.#items.get(number) ?? []) yield [number, item];
      this.#items.delete(number);
    }
  }
}
