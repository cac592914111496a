import { setImmediate as yieldToEvents } from "node:timers/promises";
import { Interrupted } from "../../errors.ts";
import type { Batch } from "../batch.ts";
import type { TaskSet } from "../checkpointer.ts";
import type { Run } from "../run.ts";
import { Reopen } from "./budget.ts";
import { isRelayed, SOURCES, sumOf, type Tallies } from "./stages.ts";

/** How often a hold that has no input looks whether probation has ended. */
const POLL = 1000;
/** How many times in one hold the sources' records may be sent on to a repartition. */
const RELAYS = 10;
/** A hold tries no more records than about this many, since their effects stay in memory. */
const MOST_TRIED = 50_000;

const sizeOf = (tallies: Tallies) => tallies.values().reduce((sum, one) => sum + one.records, 0);

/** Processes a batch, if there is one, and gives only its tallies. */
async function tryOut(batch: Batch | undefined): Promise<Tallies> {
  if (!batch) return new Map();
  await Array.fromAsync(batch.process());
  batch.transaction.setAside();
  return batch.tallies;
}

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
  if (!budget.holding) scope.log.info(`on probation: holding a batch, in which ${first}`);
  const { until, duration } = budget.hold();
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

    // A set that is revoked fails at its next fetch, which lets the group go on.
    const full = sizeOf(tallies) >= MOST_TRIED && !set.revoked;
    const more = await tryOut(full ? undefined : await next());
    tallies = sumOf(tallies, more);
    if (sizeOf(more) > 0) await yieldToEvents();
    else await alarm.sleepUntil(Math.min(full ? Infinity : set.nextFetch(), until, now + POLL));
  }
  budget.excuse(tallies);
  scope.log.info("on probation: no verdict on the batch that was held, so it runs again");
  throw new Reopen();
}
