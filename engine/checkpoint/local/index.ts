/**
 * The checkpointer of a pipeline whose offsets and state are in its own store.
 *
 * Before a batch runs, its intent is stored: what was read from each source, the clock, and how the
 * sources are merged. After the sinks have written, one SQLite transaction stores the offsets and
 * the changed state, and clears the intent. A run that finds an intent runs that batch again, with
 * the same results under the same id, so a sink can replace or pass over what it already has.
 *
 * A source can only be committed where one of its reads ended, and a merge stops in between. The
 * records that are left over are stored as the intent of the next batch, so any release finds them.
 */
import { nodesOf, streamSources } from "../../../topology/index.ts";
import type { Checkpointer, Transaction } from "../../runtime/checkpointer.ts";
import { claimSteps } from "../../runtime/claims.ts";
import type { BatchHeader } from "../../runtime/input.ts";
import { Reopen } from "../../runtime/probation/budget.ts";
import { SOURCES, TABLES } from "../../runtime/probation/stages.ts";
import { GLOBAL, openWorker, type Run, sourceSetup } from "../../runtime/run.ts";
import { callerFor } from "../../runtime/scope.ts";
import { Task } from "../../runtime/task.ts";
import type { Intent } from "../../state/checkpoint.ts";
import { alignTables } from "./global-tables.ts";
import { extendIntent, givesOnce, mustTry } from "./hold.ts";
import { PolledInput } from "./input.ts";
import { intentOf, standingIn } from "./intent.ts";
import { parkRemoved } from "./parked.ts";
import { LocalTaskSet } from "./task-set.ts";
import { LocalTransaction } from "./transaction.ts";

export class LocalCheckpointer implements Checkpointer {
  /** Absent if no step has a global table. */
  tables: LocalTaskSet | undefined;
  readonly #run: Run;
  /** Absent in a Kafka group, where this only keeps the global tables. */
  #streams: LocalTaskSet | undefined;
  #pending: Intent | undefined;
  /** The intent of the batch that probation holds. */
  #held: Intent | undefined;

  private constructor(run: Run) {
    this.#run = run;
  }

  /** Opens the steps, once all parts are known to fit the stored state. It opens no source. */
  static async open(run: Run, inGroup: boolean): Promise<LocalCheckpointer> {
    const { topology, store } = run;
    const streams = streamSources(topology);
    const sources = nodesOf(topology, "source").filter(
      (node) => !inGroup || !streams.includes(node),
    );
    const setups = sources.map((node) => sourceSetup(run, node));
    for (const { node, source } of setups) {
      store.claim({ role: "source", name: node.name }, source.stateShape ?? {});
    }
    claimSteps(run, inGroup);
    const { intent, positions } = alignTables(run);
    const inputs = setups.map(
      (setup) => new PolledInput(setup, run, positions.get(setup.node.name)),
    );
    const isStream = (input: PolledInput) => streams.some(({ id }) => id === input.node);

    const checkpointer = new LocalCheckpointer(run);
    checkpointer.#pending = parkRemoved(run, intent);
    const tables = nodesOf(topology, "table");
    if (tables.length > 0) {
      const filling = inputs.filter((input) => !isStream(input));
      checkpointer.tables = await checkpointer.#openSet(tables, filling, inGroup);
    }
    if (inGroup) return checkpointer;
    const nodes = topology.nodes.filter(({ role }) => role !== "table");
    const all = [...inputs.filter(isStream), ...checkpointer.#removedSources()];
    checkpointer.#streams = await checkpointer.#openSet(nodes, all, false);
    return checkpointer;
  }

  /** Opens the sources, and gives the batch that an earlier run began and did not commit. */
  async recover(): Promise<Transaction | undefined> {
    const intent = this.#pending;
    const inputs = this.#inputs();
    for (const input of inputs) await input.open(this.#run);
    if (this.#streams) this.#run.scope.status.phase = "running";
    if (!intent) return undefined;
    for (const range of intent.ranges) {
      await inputs.find(({ name }) => name === range.source)?.restore(range);
    }
    return intent.waiting ? undefined : this.#replay(intent);
  }

  #replay(intent: Intent): Promise<Transaction> {
    this.#run.scope.log.info(`replaying batch ${intent.number}, which was not committed`);
    const filling = this.tables?.inputs.some(({ range }) => range) === true;
    const streaming = !filling || this.#streams?.inputs.some(({ range }) => range) === true;
    const sets = [filling && this.tables, streaming && this.#streams].filter((set) => !!set);
    for (const { inputs } of sets) {
      for (const input of inputs) {
        input.standing = standingIn(intent, input, inputs.length);
        input.asFirstRelease = !intent.merge;
      }
    }
    return this.#transact(intent, sets, "replay");
  }

  assign(): Promise<LocalTaskSet> {
    return Promise.resolve(this.#streams as LocalTaskSet);
  }

  attempt<Result>(work: () => Promise<Result>): Promise<Result> {
    return work();
  }

  async #openSet(nodes: Run["topology"]["nodes"], inputs: PolledInput[], sparing: boolean) {
    const merged = nodes[0]?.role !== "table";
    const open = (node: (typeof nodes)[number]) =>
      openWorker(this.#run, node, merged ? "" : GLOBAL);
    for (const input of inputs) input.alone = inputs.length === 1;
    const task = await Task.open({ nodes, sources: inputs, open });
    return new LocalTaskSet({
      task,
      inputs,
      sparing,
      merged,
      begin: (...given) => this.#begin(...given),
    });
  }

  #begin(header: BatchHeader, set: LocalTaskSet, records: number): Promise<Transaction> {
    const intent = intentOf(header, this.#inputs(), set, records);
    const once = set.inputs.filter((input) => input.range && givesOnce(input));
    if (this.#held && once.length > 0) {
      extendIntent(this.#run, this.#held, once);
      throw new Reopen();
    }
    if (this.#held || mustTry(this.#run, set === this.tables ? TABLES : SOURCES, set.inputs)) {
      return this.#transact(intent, [set], "trial");
    }
    // A source that will not be read again has its state stored with its records.
    const spooled = set.inputs.filter(({ range }) => range?.spool);
    this.#run.store.begin(
      intent,
      spooled.flatMap(({ state, parked }) => [state, parked]),
    );
    return this.#transact(intent, [set], "new");
  }

  async #transact(
    intent: Intent,
    sets: LocalTaskSet[],
    kind: "new" | "replay" | "trial",
  ): Promise<Transaction> {
    const inputs = this.#inputs();
    const [replay, trial] = [kind === "replay", kind === "trial"];
    for (const input of trial ? [] : inputs) await input.acknowledge();
    const onSetAside = () => void (this.#held ??= intent);
    const setup = { intent, sets, inputs, tables: this.tables, replay, trial, onSetAside };
    return new LocalTransaction(this.#run, setup);
  }

  #inputs(): PolledInput[] {
    return [this.tables, this.#streams].flatMap((set) => set?.inputs ?? []);
  }

  /**
   * Inputs for the stored records of sources that have been taken out of the pipeline, unless those
   * are parked. They go where the records of its first source go.
   */
  #removedSources(): PolledInput[] {
    const run = this.#run;
    const [first] = streamSources(run.topology);
    const spooled = new Set(
      this.#pending?.ranges.flatMap(({ source, spool }) => (spool ? source : [])),
    );
    const removed = [...spooled].filter((name) => !Object.hasOwn(run.pipeline.sources, name));
    return removed.flatMap((name) => {
      if (!first) return [];
      const source = { finite: true, read: () => undefined };
      const setup = {
        ...sourceSetup(run, first),
        source,
        caller: callerFor("source", name, run.scope),
      };
      return new PolledInput(setup, run, run.store.checkpoint.positions.get(name));
    });
  }
}
