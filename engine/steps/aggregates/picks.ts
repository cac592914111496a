import type { Fold, Stamp } from "./fold.ts";

type Picked = (Stamp & { value: unknown }) | null;

/** Keeps the one value that comes before all others in `order`. */
function pick(order: (a: Stamp, b: Stamp) => number): Fold<unknown, Picked> {
  const merge = (parts: readonly Picked[]) =>
    parts.reduce((best, next) => (!best || (next && order(next, best) < 0) ? next : best), null);
  return {
    ordered: true,
    start: () => null,
    add(part, value, stamp) {
      if (part && order(stamp, part) > 0) return part;
      return { value, timestamp: stamp.timestamp, nanos: stamp.nanos, arrival: stamp.arrival };
    },
    merge,
    result: (parts) => merge(parts)?.value ?? null,
  };
}

const byArrival = (a: Stamp, b: Stamp) => a.arrival - b.arrival;
export const byTime = (a: Stamp, b: Stamp) =>
  a.timestamp - b.timestamp || a.nanos - b.nanos || byArrival(a, b);

export const first = pick(byArrival);
export const last = pick((a, b) => byArrival(b, a));
export const earliest = pick(byTime);
export const latest = pick((a, b) => byTime(b, a));
