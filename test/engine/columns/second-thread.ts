import { vi } from "vitest";
import { BlockMaker } from "../../../engine/columns/block-maker.ts";
import { Thread } from "../../../engine/thread/thread.ts";

/**
 * Counts the outputs that are taken from the second thread. Sources go on scanning meanwhile, however
 * odd their input is. Declare it with `using`.
 */
export function secondThread() {
  const { collect } = Thread.prototype;
  const spy = vi.spyOn(Thread.prototype, "collect").mockImplementation(function (job) {
    const done = collect.call(this, job);
    if (done) watch.jobsDone++;
    return done;
  });
  const spies = [spy, vi.spyOn(BlockMaker.prototype, "isWorthTrying").mockReturnValue(true)];
  const watch = { jobsDone: 0, [Symbol.dispose]: () => spies.forEach((one) => one.mockRestore()) };
  return watch;
}
