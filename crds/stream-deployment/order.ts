/**
 * Words for the shortest way by which `rollout.after` leads from a deployment back to itself, if
 * there is one. `afterOf` gives the names that a deployment waits for.
 */
export function cycleThrough(
  start: string,
  afterOf: (name: string) => readonly string[] | undefined,
): string | undefined {
  const reachedFrom = new Map<string, string>();
  const queue = [start];
  for (const name of queue) {
    for (const next of afterOf(name) ?? []) {
      if (reachedFrom.has(next)) continue;
      reachedFrom.set(next, name);
      queue.push(next);
    }
    if (reachedFrom.has(start)) break;
  }
  const way = [start];
  for (let name = reachedFrom.get(start); name !== undefined; name = reachedFrom.get(name)) {
    way.unshift(name);
    if (name === start) return `has a cycle, ${way.join(" after ")}: remove one of these steps`;
  }
  return undefined;
}
