import { Interrupted } from "../../errors.ts";
import type { TableSet, Transaction } from "../../runtime/checkpointer.ts";
import type { BatchHeader } from "../../runtime/input.ts";
import type { Task } from "../../runtime/task.ts";
import type { PolledInput } from "./input.ts";

/** What each input of a merge reads at least, unless the batch is too small for that. */
const LEAST_READ = 500;

interface Setup {
  readonly task: Task;
  readonly inputs: readonly PolledInput[];
  /** True if a source that had nothing is asked again only when its poll is due. */
  readonly sparing: boolean;
  /** True if the inputs are merged by time, and so may carry records over. */
  readonly merged: boolean;
  readonly begin: (header: BatchHeader, set: LocalTaskSet, records: number) => Promise<Transaction>;
}

/** One task, and the sources that it reads. */
export class LocalTaskSet implements TableSet {
  readonly task: Task;
  readonly tasks: readonly Task[];
  readonly inputs: readonly PolledInput[];
  readonly #setup: Setup;
  /** How many records each input gave to the last batch, by its name. */
  taken: Readonly<Record<string, number>> = {};

  constructor(setup: Setup) {
    this.task = setup.task;
    this.tasks = [setup.task];
    this.inputs = setup.inputs;
    this.#setup = setup;
  }

  get loading(): boolean {
    return this.inputs.some(({ loading }) => loading);
  }

  refresh(): void {
    for (const input of this.inputs) input.pollAt = 0;
  }

  async fetch(records: number): Promise<void> {
    if (records === 0 || this.task.backlogged) return;
    try {
      for (const input of this.inputs) {
        if (this.#setup.sparing && input.pollAt > performance.now()) continue;
        const wanted = this.#shareOf(input, records) - input.inHand;
        if (wanted > 0) await input.fetch(wanted);
      }
    } catch (error) {
      // What the earlier sources gave may not come again, so it still becomes a batch.
      if (!(error instanceof Interrupted && this.inputs.some(({ range }) => range))) throw error;
    }
  }

  nextFetch(): number {
    return Math.min(...this.inputs.map(({ pollAt }) => pollAt));
  }

  async begin(header: BatchHeader, records: number): Promise<Transaction | undefined> {
    const { task, inputs } = this;
    const most = task.backlogged ? 0 : records;
    if (!inputs.some(({ range }) => range) && !task.hasWork(most > 0)) return undefined;
    // A source may give more than it was asked for. Only a merge has a reason to carry that over.
    if (most === 0 || (this.#merges && inputs.every(({ canCarry }) => canCarry))) {
      return this.#setup.begin(header, this, most);
    }
    for (const input of inputs) input.standing = { ...input.standing, behind: false };
    return this.#setup.begin(header, this, Infinity);
  }

  get #merges(): boolean {
    return this.#setup.merged && this.inputs.length > 1;
  }

  /**
   * How many records an input should have in hand. In a merge that follows its share of the last
   * batch, so that all inputs cover about the same stretch of time and little is carried over.
   */
  #shareOf({ name }: PolledInput, records: number): number {
    const even = Math.ceil(records / this.inputs.length);
    if (!this.#merges) return even;
    const taken = ({ name }: { name: string }) =>
      (Object.hasOwn(this.taken, name) && this.taken[name]) || 0;
    const all = this.inputs.reduce((sum, input) => sum + taken(input), 0);
    return Math.max(
      Math.min(even, LEAST_READ),
      Math.floor((records * taken({ name })) / (all || 1)),
    );
  }
}
