const RADIX = 2 ** 11;

/**
 * Sorts `order`, whose items are places in `keys`, by those whole numbers. Items with one key keep
 * their order. It compares nothing, and takes a pass for each 11 bits in the keys' range. The result
 * may be `order` itself, or take its place.
 */
export function sortedBy(keys: Float64Array, order: Uint32Array): Uint32Array {
  let [least, greatest] = [Infinity, -Infinity];
  for (let at = 0; at < keys.length; at++) {
    least = Math.min(least, keys[at] as number);
    greatest = Math.max(greatest, keys[at] as number);
  }
  let spare: Uint32Array | undefined;
  for (let unit = 1; unit <= greatest - least; unit *= RADIX) {
    const sorted = spare ?? new Uint32Array(order.length);
    const digitAt = (place: number) => (((keys[place] as number) - least) / unit) & (RADIX - 1);
    const starts = new Uint32Array(RADIX + 1);
    for (let place = 0; place < keys.length; place++) (starts[digitAt(place) + 1] as number)++;
    for (let digit = 0; digit < RADIX; digit++) {
      (starts[digit + 1] as number) += starts[digit] as number;
    }
    for (let at = 0; at < order.length; at++) {
      const place = order[at] as number;
      sorted[(starts[digitAt(place)] as number)++] = place;
    }
    [order, spare] = [sorted, order];
  }
  return order;
}
