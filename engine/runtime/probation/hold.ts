import { setImmediate as yieldToEvents } from "node:timers/promises";
import { Interrupted } from "../../errors.ts";
import type { Batch } from "../batch.ts";
import type { TaskSet } from "../checkpointer.ts";
import type { Run } from "../run.ts";
import { Reopen } from "./budget.ts";
import { isRelayed, SOURCES, sumOf } from "./stages.ts";

/** How often a hold that has no input looks whether probation has ended. */
const POLL = 1000;
/** How many times in one hold the sources' records may be sent on to a repartition. */
const RELAYS = 10;

/**
 * Holds a batch that has been processed, and extends it by those that `next` gives, until the budget
 * is broken, the ratio is met, or the time is up. It always throws, so nothing is written.
 */
export async function hold(
  { budget, scope, alarm }: Run,
  held: Batch,
  set: TaskSet,
  next: () => Promise<Batch | undefined>,
): Promise<never> {
  const { first } = held.context.errors;
  const { duration = 0 } = budget.terms() ?? {};
  if (!budget.holding) scope.log.info(`on probation: holding a batch, in which ${first ?? ""}`);
  const until = budget.hold(duration);
  const relayAt = performance.now() + duration / RELAYS;
  let { tallies } = held;
  const read = () => tallies.get(SOURCES)?.records ?? 0;
  held.transaction.setAside();
  for (;;) {
    if (scope.signal.aborted) throw new Interrupted();
    const doubtful = budget.judge(tallies, first);
    const now = performance.now();
    if (doubtful.length === 0 || now >= until || set.nextFetch() === Infinity) break;
    // Records cross a repartition only when they are committed, so no more can come while it holds.
    budget.relayFirst = doubtful.every(isRelayed) && read() > 0 && now >= relayAt;
    if (budget.relayFirst) throw new Reopen();

    const batch = await next();
    if (batch) {
      await Array.fromAsync(batch.process());
      batch.transaction.setAside();
      tallies = sumOf(tallies, batch.tallies);
    }
    if (batch?.tallies.values().some(({ records }) => records > 0)) await yieldToEvents();
    else await alarm.sleepUntil(Math.min(set.nextFetch(), until, now + POLL));
  }
  budget.excuse(tallies);
  scope.log.info("on probation: no verdict on the batch that was held, so it runs again");
  throw new Reopen();
}
