import type { Transaction } from "../../runtime/checkpointer.ts";
import type { BatchContext, BatchHeader } from "../../runtime/input.ts";
import type { Run } from "../../runtime/run.ts";
import { RecordFailure } from "../../runtime/scope.ts";
import type { BatchName } from "../../runtime/sinks.ts";
import type { Read, Task } from "../../runtime/task.ts";
import type { Intent, Position } from "../../state/checkpoint.ts";
import { storeTableOffsets } from "./global-tables.ts";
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
}

/** A batch whose intent is stored. */
export class LocalTransaction implements Transaction {
  readonly header: BatchHeader;
  readonly tasks: readonly Task[];
  readonly #run: Run;
  readonly #setup: Setup;

  constructor(run: Run, setup: Setup) {
    const { number, clock, limit } = setup.intent;
    this.header = { number, clock, limit };
    this.tasks = setup.sets.map(({ task }) => task);
    this.#run = run;
    this.#setup = setup;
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
   * was. That lets a user mend the record.
   */
  abort(error: unknown): void {
    const { intent, inputs, replay } = this.#setup;
    if (!(error instanceof RecordFailure)) return;
    const carrying = inputs.filter(({ carried }) => carried.length > 0);
    for (const { caller, inHand } of carrying) {
      caller.context.log.warn(
        `the store holds ${inHand} of its records that were read ahead: mending those at the source has no effect`,
      );
    }
    if (replay || intent.ranges.some(({ spool, carried }) => spool && !carried)) return;
    this.#run.store.withdraw(waitingIntent(this.header, inputs));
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
