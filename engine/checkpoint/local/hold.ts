/**
 * While probation holds a batch, the batches after it are only tried: nothing is stored, and no
 * queue is told to forget. The engine reads those records again afterwards. The records of a source
 * that gives them only once are added to the held batch's intent instead.
 */
import { addTallies, NO_TALLY } from "../../../report/probation.ts";
import type { Run } from "../../runtime/run.ts";
import type { Intent, Range, Spool } from "../../state/checkpoint.ts";
import type { PolledInput } from "./input.ts";

/** Whether what the input's source has given is lost, unless it is stored. */
export const givesOnce = ({ source }: PolledInput) => !source.replayable && !source.acknowledge;

/**
 * Whether a batch is only tried, since too much of what a queue gave could not be decoded. A spool
 * holds records as they were decoded, so the revision before must get those from the queue.
 */
export function mustTry({ budget }: Run, stage: string, inputs: readonly PolledInput[]): boolean {
  const tally = inputs
    .flatMap(({ carried, range }) => (range ? [...carried, range] : carried))
    .map(({ size, spool }) => ({ records: size, failed: spool?.unreadable?.length ?? 0 }))
    .reduce(addTallies, NO_TALLY);
  return tally.failed > 0 && !inputs.some(givesOnce) && budget.doubts(stage, tally, budget.terms());
}

function joinSpools(a: Spool, b: Spool): Spool {
  return {
    records: [...a.records, ...b.records],
    positions: a.positions && b.positions && [...a.positions, ...b.positions],
    unreadable: [...(a.unreadable ?? []), ...(b.unreadable ?? [])],
  };
}

function withRange(intent: Intent, more: Range): Intent {
  const last = intent.ranges.find(({ source, carried }) => source === more.source && !carried);
  if (!last?.spool || !more.spool) return { ...intent, ranges: [...intent.ranges, more] };
  const spool = joinSpools(last.spool, more.spool);
  const joined = { ...last, to: more.to, size: last.size + more.size, spool };
  return { ...intent, ranges: intent.ranges.map((range) => (range === last ? joined : range)) };
}

/** Adds what the inputs have just read to the stored intent `held`. Close the store next. */
export function extendIntent({ store }: Run, held: Intent, inputs: readonly PolledInput[]): void {
  store.withdraw(held);
  store.begin(
    inputs.flatMap(({ range }) => range ?? []).reduce(withRange, held),
    inputs.flatMap(({ state, parked }) => [state, parked]),
  );
}
