/** The first index from `low` whose item is not `before`. All items that are must come first. */
export function bisect<Item>(
  items: ArrayLike<Item>,
  before: (item: Item) => boolean,
  low = 0,
  high = items.length,
): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (before(items[middle] as Item)) low = middle + 1;
    else high = middle;
  }
  return low;
}
