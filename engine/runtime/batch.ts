import type { DeadLetter } from "../pipeline.ts";
import type { Row } from "../record.ts";
import type { Handover } from "../sink.ts";
import type { TableSet, Transaction } from "./checkpointer.ts";
import { ErrorHandler } from "./error-handler.ts";
import type { BatchContext } from "./input.ts";
import type { Stages, Tallies } from "./probation/stages.ts";
import type { Run } from "./run.ts";
import type { Sinks } from "./sinks.ts";
import { count, countOf, type Counts, noRecords } from "./status.ts";
import type { Results, Task } from "./task.ts";

/** What one task has made of a batch. */
export interface Output {
  readonly task: Task;
  readonly results: Results;
  readonly deadLetters: readonly Row<DeadLetter>[];
}

/** The work of one transaction, up to its commit. */
export class Batch {
  readonly transaction: Transaction;
  readonly context: BatchContext;
  /** True if it only fills the global tables. */
  readonly ofTables: boolean;
  readonly #run: Run;
  readonly #stages: Stages;
  /** The failures to decode and in steps, by the id of a node. */
  readonly #failed: Counts = {};
  /** Those that wait for the next task that names a batch to the sinks. */
  #deadLetters: readonly Row<DeadLetter>[] = [];

  constructor(run: Run, transaction: Transaction, setup: { tables?: TableSet; stages: Stages }) {
    const { header, tasks } = transaction;
    const counts = noRecords();
    const traffic = run.scope.observer.begin(counts);
    const errors = new ErrorHandler(run.pipeline, header.clock, counts, traffic);
    this.transaction = transaction;
    this.context = { ...header, counts, errors, traffic };
    this.ofTables = tasks.every((task) => setup.tables?.tasks.includes(task));
    this.#run = run;
    this.#stages = setup.stages;
  }

  get tallies(): Tallies {
    return this.#stages.tally(this.context, this.#failed, this.ofTables);
  }

  /** Runs the tasks, each when its output is asked for. */
  async *process(): AsyncGenerator<Output> {
    const { transaction, context } = this;
    const { errors, traffic } = context;
    const sourcesOnly = !this.ofTables && this.#run.budget.relayFirst;
    if (sourcesOnly) this.#run.budget.relayFirst = false;
    for (const task of transaction.tasks) {
      const before = { ...traffic.errors };
      const reads = transaction
        .readsOf(task, context)
        .filter(
          ({ inputs }) => !sourcesOnly || !inputs.some((one) => task.repartitions.includes(one)),
        );
      const results = await task.run(context, reads).catch((error: unknown) => {
        transaction.abort?.(error);
        throw error;
      });
      for (const [node, failed] of Object.entries(traffic.errors)) {
        count(this.#failed, node, failed - countOf(before, node));
      }
      yield { task, results, deadLetters: errors.deadLetters.splice(0) };
    }
  }

  async write(
    { task, results, deadLetters }: Output,
    sinks: Sinks,
    handover: Handover,
  ): Promise<void> {
    const name = this.transaction.nameOf(task, results);
    this.#deadLetters = this.#deadLetters.concat(deadLetters);
    if (!name) return;
    for (const letter of this.#deadLetters) this.context.errors.deadLetters.push(letter);
    this.#deadLetters = [];
    await sinks.write(results, { ...name, handover }, this.context);
  }
}
