import type { Transaction } from "../../runtime/checkpointer.ts";
import type { BatchContext, BatchHeader } from "../../runtime/input.ts";
import { BudgetBroken } from "../../runtime/probation/budget.ts";
import type { Run } from "../../runtime/run.ts";
import { RecordFailure } from "../../runtime/scope.ts";
import type { BatchName } from "../../runtime/sinks.ts";
import type { Read, Task } from "../../runtime/task.ts";
import type { Delivery } from "../../sink.ts";
import type { Intent, Position } from "../../state/checkpoint.ts";
import { storeTableOffsets } from "./global-tables.ts";
import { givesOnce } from "./hold.ts";
import type { PolledInput } from "./input.ts";
import { waitingIntent } from "./intent.ts";
import type { LocalTaskSet } from "./task-set.ts";

interface Setup {
  readonly intent: Intent;
  /** Those that take part. A replay has two if an edit has made one of its sources fill a table. */
  readonly sets: readonly LocalTaskSet[];
  /** All inputs of the run. */
  readonly inputs: readonly PolledInput[];
  readonly tables: LocalTaskSet | undefined;
  readonly replay: boolean;
  /** True if the intent is not stored. */
  readonly trial: boolean;
  readonly onSetAside: () => void;
}

/** A batch with its intent. */
export class LocalTransaction implements Transaction {
  readonly header: BatchHeader;
  readonly tasks: readonly Task[];
  readonly trial: boolean;
  readonly sealed: boolean;
  readonly #run: Run;
  readonly #setup: Setup;
  /** What the store held before the intent. */
  readonly #before: Intent | undefined;
  #setAside = false;

  constructor(run: Run, setup: Setup) {
    const { number, clock, limit } = setup.intent;
    this.header = { number, clock, limit };
    this.tasks = setup.sets.map(({ task }) => task);
    this.trial = setup.trial;
    // A sink may have seen a replayed batch, unless this engine was holding it.
    this.sealed = setup.replay && !run.budget.holding && setup.inputs.some(givesOnce);
    this.#run = run;
    this.#setup = setup;
    this.#before = waitingIntent(this.header, setup.inputs);
  }

  readsOf(task: Task, { counts }: BatchContext): Read[] {
    const { intent, sets, tables } = this.#setup;
    const set = sets.find((one) => one.task === task) as LocalTaskSet;
    if (intent.merge?.records !== 0) set.taken = counts.read;
    const budget = { records: Infinity, bytes: Infinity };
    if (intent.merge && set !== tables) {
      return [{ inputs: task.sources, budget: { ...budget, records: intent.merge.records } }];
    }
    const rank = ({ name }: PolledInput) =>
      intent.ranges.findIndex(({ source }) => source === name);
    return set.inputs
      .toSorted((a, b) => rank(a) - rank(b))
      .map((input) => ({ inputs: [input], budget }));
  }

  nameOf(task: Task): BatchName | undefined {
    if (task !== this.tasks.at(-1)) return undefined;
    const { number } = this.header;
    const { storeId } = this.#run.store.checkpoint;
    const id = `${storeId}-${String(number).padStart(10, "0")}`;
    const { intent, replay } = this.#setup;
    // The first release neither merges sources by time nor keeps watermarks as a task does.
    const timed = this.#run.topology.nodes.some(({ traits }) => traits.timed);
    const reordered = intent.merge !== undefined && (task.sources.length > 1 || timed);
    return { number, storeId, id, replay, reordered };
  }

  /**
   * If a record failed and what was read can be read again, the batch need not be replayed as it
   * was. That lets a user mend the record, and the revision before cut its own batches.
   */
  abort(error: unknown): void {
    const { intent, inputs, replay, trial } = this.#setup;
    if (!(error instanceof RecordFailure || this.#setAside)) return;
    const mendable = error instanceof RecordFailure && !(error instanceof BudgetBroken);
    const carrying = inputs.filter(({ carried }) => mendable && carried.length > 0);
    for (const { caller, inHand } of carrying) {
      caller.context.log.warn(
        `the store holds ${inHand} of its records that were read ahead: mending those at the source has no effect`,
      );
    }
    if (trial || replay || intent.ranges.some(({ spool, carried }) => spool && !carried)) return;
    // A hold may have added records to the stored intent.
    if (this.#setAside && inputs.some(givesOnce)) return;
    this.#run.store.withdraw(this.#before);
  }

  get delivered(): Intent["delivered"] {
    return this.#setup.intent.delivered;
  }

  suspend(delivered: ReadonlyMap<string, Delivery>): void {
    this.#run.store.withdraw({ ...this.#setup.intent, delivered });
  }

  setAside(): void {
    const { sets, onSetAside } = this.#setup;
    for (const input of sets.flatMap((set) => set.inputs)) input.settle();
    this.#setAside = true;
    onSetAside();
  }

  commit(): Promise<void> {
    const { sets, inputs } = this.#setup;
    const { number } = this.header;
    const positions = new Map<string, Position>();
    for (const input of sets.flatMap((set) => set.inputs)) {
      const position = input.settle();
      if (position) positions.set(input.name, position);
    }
    storeTableOffsets(this.#run, positions);
    this.#run.store.commit(
      number,
      positions,
      waitingIntent({ ...this.header, number: number + 1 }, inputs),
    );
    return Promise.resolve();
  }
}
