import { vi } from "vitest";
import { Thread } from "../../../engine/thread/thread.ts";

/** Counts the outputs that are taken from the second thread. Declare it with `using`. */
export function secondThread() {
  const { collect } = Thread.prototype;
  const spy = vi.spyOn(Thread.prototype, "collect").mockImplementation(function (job) {
    const done = collect.call(this, job);
    if (done) watch.jobsDone++;
    return done;
  });
  const watch = { jobsDone: 0, [Symbol.dispose]: () => spy.mockRestore() };
  return watch;
}
