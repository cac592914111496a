import { setImmediate as yieldToEvents } from "node:timers/promises";
import { milliseconds } from "../../validation/duration.ts";
import { Interrupted } from "../errors.ts";
import { Batch, type Output } from "./batch.ts";
import type { Checkpointer, TableSet, TaskSet, Transaction } from "./checkpointer.ts";
import type { BatchContext, BatchHeader } from "./input.ts";
import { hold } from "./probation/hold.ts";
import type { Stages } from "./probation/stages.ts";
import type { Pruning } from "./pruning.ts";
import { limitsOf, type Run } from "./run.ts";
import type { Sinks } from "./sinks.ts";
import { total } from "./status.ts";
import { isFew } from "./task.ts";

export type Ending = "finished" | "count" | "stopped";

/**
 * For how many milliseconds a stop waits for a sink that can leave off. A group waits longer, since
 * it cannot keep what was delivered.
 */
const PATIENCE = { local: 5000, group: 25_000 };

export interface RunnerSetup {
  readonly checkpointer: Checkpointer;
  /** Absent if no step has a global table. */
  readonly tables: TableSet | undefined;
  readonly sinks: Sinks;
  readonly stages: Stages;
  readonly pruning: Pruning;
  /** Stop after this many records have been read. */
  readonly count: number;
  readonly onCommit: (batch: BatchContext, milliseconds: number) => void;
}

/** The engine's one loop: read, process, write, commit. */
export class Runner {
  readonly #run: Run;
  readonly #setup: RunnerSetup;
  #remaining: number;
  #assigned: TaskSet | undefined;
  #tablesLoaded = false;
  /** True if the last batch brought few entries of state into memory. */
  #addedFew = false;
  /** When the work on the batch in hand began, by `performance.now()`. */
  #startedAt = performance.now();
  /** When a sink first found that the run is to stop. */
  #stoppingSince: number | undefined;

  constructor(run: Run, setup: RunnerSetup) {
    this.#run = run;
    this.#setup = setup;
    this.#remaining = setup.count;
  }

  /** Runs batches until the input ends, the count is reached, or the run is asked to stop. */
  async run(interrupted: Transaction | undefined): Promise<Ending> {
    if (interrupted) await this.#runBatch(interrupted);
    while (!this.#run.scope.signal.aborted) {
      const ending = await this.#setup.checkpointer.attempt(() => this.#iterate());
      if (ending) return ending;
    }
    return "stopped";
  }

  async #iterate(): Promise<Ending | undefined> {
    const { scope } = this.#run;
    if (this.#hasReachedCount()) return "count";
    this.#markBusy();
    await this.#loadTables();
    const assigned = await this.#setup.checkpointer.assign();
    if (assigned !== this.#assigned) {
      // Restoring state may have taken long enough for the tables to fall behind.
      [this.#assigned, this.#tablesLoaded] = [assigned, false];
      this.#observe();
      return undefined;
    }
    scope.status.phase = "running";

    await this.#setup.pruning.advance(this.#run, assigned);

    const lean = this.#addedFew && assigned.tasks.every((task) => task.lean);
    const most = Math.min(limitsOf(this.#run.pipeline, lean).read, this.#run.paces.records.size);
    const records = Math.max(Math.min(most, this.#remaining), 0);
    await assigned.fetch(records);
    const transaction = await assigned.begin(this.#nextHeader(), records);
    if (transaction) {
      const began = performance.now();
      await this.#runBatch(transaction, { paced: true });
      await this.#pause(began, assigned);
      return undefined;
    }
    this.#observe();
    if (scope.job && this.#isThrough(assigned)) return "finished";
    await this.#sleep(assigned);
    return undefined;
  }

  /** A batch is `paced` if its size was chosen now, so that its time says how to size the next. */
  async #runBatch(transaction: Transaction, { paced = false } = {}): Promise<void> {
    const { onCommit } = this.#setup;
    const { budget, scope } = this.#run;
    const [began, retries] = [performance.now(), total(scope.status.retries)];
    const batch = new Batch(this.#run, transaction, this.#setup);
    this.#markBusy();
    // On probation, no sink sees the results of a task until all tasks have run.
    const guarded = transaction.trial === true || budget.terms() !== undefined;
    const writing = await this.#write(batch, guarded ? await this.#judged(batch) : batch.process());
    const written = performance.now();
    await transaction.commit();
    const sending = transaction.writes ? performance.now() - written : 0;
    // An outage says nothing of how long a record takes.
    if (paced && total(scope.status.retries) === retries)
      this.#pace(batch, written - began + sending, writing + sending);
    budget.commit(batch.tallies);
    if (!batch.ofTables) {
      const read = total(batch.context.counts.read);
      this.#remaining -= read;
      this.#addedFew = isFew(this.#run.store.added, read);
    }
    this.#observe();
    onCommit(batch.context, performance.now() - this.#startedAt);
    // This lets signals and probes in, even if no source ever waits.
    await yieldToEvents();
    await this.#run.store.giveWay();
  }

  /** Gives the outputs to the sinks, and says how many milliseconds those took. */
  async #write(batch: Batch, outputs: Iterable<Output> | AsyncIterable<Output>): Promise<number> {
    const { transaction } = batch;
    const patience = transaction.suspend ? PATIENCE.local : PATIENCE.group;
    const handover = {
      delivered: new Map(transaction.delivered),
      checkStop: () => {
        if (!this.#run.scope.signal.aborted) return;
        this.#stoppingSince ??= performance.now();
        if (performance.now() - this.#stoppingSince >= patience) throw new Interrupted();
      },
    };
    let writing = 0;
    try {
      for await (const output of outputs) {
        const began = performance.now();
        await batch.write(output, this.#setup.sinks, handover);
        writing += performance.now() - began;
      }
    } catch (error) {
      const sent = handover.delivered.values().reduce((sum, one) => sum + one.sent, 0);
      if (error instanceof Interrupted && sent > 0 && transaction.suspend) {
        transaction.suspend(handover.delivered);
        this.#run.scope.log.info(
          `leaving batch ${transaction.header.number} to the next run, which carries on after the ${sent} records that were delivered`,
        );
      }
      throw error;
    }
    return writing;
  }

  #pace({ context, transaction }: Batch, elapsed: number, writing: number): void {
    const { records, results } = this.#run.paces;
    const { read, written } = context.counts;
    const most = Math.max(0, ...Object.values(written));
    records.observe(total(read) || most, elapsed);
    // The limit also holds back work that gives no result, such as forgetting keys.
    const backlogged = transaction.tasks.some((task) => task.backlogged);
    results.observe(backlogged ? Math.max(most, context.limit) : most, writing);
  }

  /** Processes a batch on probation. It returns only if the batch may be written. */
  async #judged(batch: Batch): Promise<Output[]> {
    const { checkpointer, tables } = this.#setup;
    const { budget } = this.#run;
    const { transaction, ofTables } = batch;
    const outputs = await Array.fromAsync(batch.process());
    try {
      const doubtful = budget.judge(batch.tallies, batch.context.errors.first).length > 0;
      if (!transaction.trial && (!doubtful || transaction.sealed)) return outputs;
      const set = ofTables && tables ? tables : await checkpointer.assign();
      return await hold(this.#run, batch, set, async () => {
        const { read } = limitsOf(this.#run.pipeline);
        await set.fetch(read);
        const next = await set.begin(this.#nextHeader(), read);
        return next && new Batch(this.#run, next, this.#setup);
      });
    } catch (error) {
      transaction.abort?.(error);
      throw error;
    }
  }

  /**
   * At first it reads the tables' sources to their end. After that it reads them between other batches.
   * Their batches are committed by themselves, so that a replay sees the table that was first seen.
   */
  async #loadTables(): Promise<void> {
    const { tables } = this.#setup;
    const { alarm, scope } = this.#run;
    if (!tables) return;
    do {
      if (!this.#tablesLoaded) tables.refresh();
      await tables.fetch(limitsOf(this.#run.pipeline).batch);
      const transaction = await tables.begin(this.#nextHeader(), Infinity);
      if (transaction) await this.#runBatch(transaction);
      else if (this.#tablesLoaded || !tables.loading) this.#tablesLoaded = true;
      else await alarm.sleepUntil(tables.nextFetch());
      if (scope.signal.aborted) throw new Interrupted();
    } while (!this.#tablesLoaded);
  }

  #isThrough({ tasks, inTransit }: TaskSet): boolean {
    return this.#run.scope.keepOpen
      ? !inTransit && tasks.every(({ exhausted }) => exhausted)
      : tasks.every(({ ended }) => ended);
  }

  #hasReachedCount(): boolean {
    const assigned = this.#assigned;
    if (this.#remaining > 0 || !assigned || assigned.inTransit) return false;
    return !assigned.tasks.some(({ backlogged }) => backlogged);
  }

  #nextHeader(): BatchHeader {
    return {
      number: this.#run.scope.status.batch + 1,
      clock: Date.now(),
      limit: Math.min(limitsOf(this.#run.pipeline).batch, this.#run.paces.results.size),
    };
  }

  /** Keeps `batch.minInterval`, unless others are waiting for this process to give up its tasks. */
  async #pause(began: number, assigned: TaskSet): Promise<void> {
    const { pipeline, scope, alarm } = this.#run;
    const until = began + milliseconds(pipeline.batch?.minInterval ?? 0);
    const mayWait = () => this.#remaining > 0 && !scope.signal.aborted && !assigned.revoked;
    while (performance.now() < until && mayWait()) await alarm.sleepUntil(until);
  }

  /** Waits until an input may have records, or has been quiet for as long as a step waits for. */
  async #sleep(assigned: TaskSet): Promise<void> {
    const { scope, alarm } = this.#run;
    const due = performance.now() + Math.min(...assigned.tasks.map((task) => task.dueIn()));
    scope.status.busySince = undefined;
    await alarm.sleepUntil(
      Math.min(due, assigned.nextFetch(), this.#setup.tables?.nextFetch() ?? Infinity),
    );
  }

  #markBusy(): void {
    const { status } = this.#run.scope;
    if (status.busySince !== undefined) return;
    status.busySince = Date.now();
    this.#startedAt = performance.now();
  }

  #observe(): void {
    const tasks = [this.#setup.tables, this.#assigned].flatMap((set) => set?.tasks ?? []);
    this.#run.scope.observer.update(tasks);
  }
}
