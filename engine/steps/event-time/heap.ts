/** A binary heap, which gives the least of its items first. */
export class Heap<Item> {
  readonly #items: Item[] = [];
  readonly #before: (a: Item, b: Item) => boolean;

  constructor(before: (a: Item, b: Item) => boolean) {
    this.#before = before;
  }

  get size(): number {
    return this.#items.length;
  }

  get least(): Item | undefined {
    return this.#items[0];
  }

  add(item: Item): void {
    const items = this.#items;
    let at = items.length;
    for (let parent; at > 0 && this.#before(item, items[(parent = (at - 1) >> 1)] as Item);) {
      items[at] = items[parent] as Item;
      at = parent;
    }
    items[at] = item;
  }

  removeLeast(): void {
    const items = this.#items;
    const item = items.pop() as Item;
    if (items.length === 0) return;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      const right = items[child + 1];
      if (right !== undefined && this.#before(right, items[child] as Item)) child++;
      if (!this.#before(items[child] as Item, item)) break;
      items[at] = items[child] as Item;
      at = child;
    }
    items[at] = item;
  }

  clear(): void {
    this.#items.length = 0;
  }
}
