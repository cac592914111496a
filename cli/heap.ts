import { PerformanceObserver } from "node:perf_hooks";
import { getHeapSpaceStatistics, setFlagsFromString } from "node:v8";

const MIB = 2 ** 20;
/** Both halves of the young generation, which V8 would let grow to four times this. */
const YOUNG = 32 * MIB;
/** The garbage that the old generation may gather, and the bounds of that as a share of it. */
const HEADROOM = 48 * MIB;
const PERCENT = { least: 25, most: 150 };

/**
 * Keeps a running engine's heap near what it needs. V8 would let garbage reach three times the live
 * heap, which doubles what a pipeline with much state takes; one small share for all would have a
 * small heap collected all the time. V8 takes no sizes after its start: hence the watch.
 */
export function keepHeapSmall(): void {
  // Once the cache of state has filled, V8 would put all later entries in the old generation.
  setFlagsFromString("--no-allocation-site-pretenuring");
  new PerformanceObserver(fit).observe({ type: "gc" });
  fit();
}

/** True while the young generation has its full size. */
let grown = false;

function fit(): void {
  const spaces = getHeapSpaceStatistics();
  const size = (name: string) =>
    spaces.find(({ space_name }) => space_name === name)?.space_size ?? 0;
  // After a full collection only one half is counted, although both will be used again.
  grown = size("new_space") >= (grown ? YOUNG / 4 : YOUNG);
  setFlagsFromString(`--semi-space-growth-factor=${grown ? 1 : 2}`);
  const percent = Math.round((100 * HEADROOM) / size("old_space"));
  const bounded = Math.min(Math.max(percent, PERCENT.least), PERCENT.most);
  setFlagsFromString(`--heap-growing-percent=${bounded}`);
}
