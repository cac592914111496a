/** Choices that follow from a seed. */
export function seeded(seed: number | string) {
  let state = Buffer.from(String(seed)).reduce((sum, byte) => Math.imul(sum ^ byte, 16777619), 1);
  function fraction() {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  }
  /** From `least` to `most`, both included. */
  const int = (least: number, most: number) => least + Math.floor(fraction() * (most - least + 1));
  return {
    int,
    chance: (probability: number) => fraction() < probability,
    pick: <Item>(items: readonly Item[]) => items[int(0, items.length - 1)],
  };
}

export type Random = ReturnType<typeof seeded>;
