import { stepNames } from "../../topology/names.ts";
import type { Coverage, Row } from "../record.ts";
import type { Processor, Step, StepBatch } from "../step.ts";
import type { Store } from "../state/store.ts";
import type { Ledger } from "./ledger.ts";
import { type Caller, callerFor, type RunScope } from "./scope.ts";

/** The partition that holds what feeds have loaded. */
export const FED = "fed";

export interface NamedStep {
  readonly name: string;
  readonly step: Step;
}

/** What every step is told of a batch. */
export type BatchFacts = Pick<
  StepBatch,
  "clock" | "horizon" | "newest" | "coverage" | "quietFor" | "limit"
>;

type Slices = (readonly Row[])[];

interface Link {
  readonly caller: Caller;
  readonly processor: Processor;
  /** The rows that came early to a step that needs its batch whole. */
  readonly waiting: Slices;
}

export function nameSteps(steps: readonly Step[]): NamedStep[] {
  const names = stepNames(steps);
  return steps.map((step, index) => ({ name: names[index] ?? step.kind, step }));
}

/** Checks that each stateful step fits what is stored under its name. */
export function claimSteps(steps: readonly NamedStep[], store: Store): void {
  for (const { name, step } of steps) {
    if (!step.stateShape) continue;
    store.claim({ role: "step", name }, { kind: step.kind, ...step.stateShape });
  }
}

/** The steps of a pipeline, at work on one partition's state. */
export class Chain {
  readonly #links: Link[] = [];
  /** What `take` has passed through all the steps. */
  readonly #results: Slices = [];

  static async open(
    steps: readonly NamedStep[],
    store: Store,
    partition: string,
    scope: RunScope,
  ): Promise<Chain> {
    const chain = new Chain();
    for (const { name, step } of steps) {
      const caller = callerFor("step", name, scope);
      const state = <Value>(table: string) =>
        store.table<Value>({ role: "step", name, partition, table });
      const fed = <Value>(table: string) =>
        store.table<Value>({ role: "step", name, partition: FED, table });
      const processor = await caller.call(() =>
        caller.retry(() => step.open({ ...caller.context, state, fed })),
      );
      scope.defer(() => caller.call(() => processor.close?.()));
      chain.#links.push({ caller, processor, waiting: [] });
    }
    return chain;
  }

  /**
   * Passes some of a batch's rows through the leading steps that can take them early. `process`
   * must follow with the rest.
   */
  take(rows: readonly Row[], coverage: Coverage | undefined, ledger: Ledger): void {
    for (const { caller, processor, waiting } of this.#links) {
      if (!processor.take) {
        waiting.push(rows);
        return;
      }
      try {
        rows = processor.take(rows, { coverage, ...accountsFor(caller, ledger) });
      } catch (error) {
        throw caller.blame(error);
      }
      if (processor.holds) coverage = undefined;
    }
    this.#results.push(rows);
  }

  async process(rows: readonly Row[], facts: BatchFacts, ledger: Ledger): Promise<readonly Row[]> {
    return joined(this.#results, await pass(rows, this.#links, facts, ledger));
  }

  /** Whether any step is of a kind that holds results back. */
  get mayHold(): boolean {
    return this.#links.some(({ processor }) => processor.holds !== undefined);
  }

  holds(): boolean {
    return this.#links.some(({ processor }) => processor.holds?.());
  }

  /** Drains the first step that holds results: a later one must see all of them before its turn. */
  async drain(facts: BatchFacts, ledger: Ledger): Promise<readonly Row[]> {
    const first = this.#links.findIndex(({ processor }) => processor.holds?.());
    const link = this.#links[first];
    if (!link) return [];
    const { caller, processor } = link;
    const rows = await caller.call(() => processor.drain?.(batchFor(caller, facts, ledger)));
    return pass(rows ?? [], this.#links.slice(first + 1), facts, ledger);
  }

  /** The earliest time at which a step wants a batch without input. */
  wakeAt(quietSince: number): number {
    const times = this.#links.map(({ processor }) => processor.wakeAt?.(quietSince) ?? Infinity);
    return Math.min(...times);
  }

  watermarks(): Record<string, number> {
    const marks: Record<string, number> = {};
    for (const { caller, processor } of this.#links) {
      const mark = processor.watermark?.();
      if (mark !== undefined && Number.isFinite(mark)) marks[caller.context.name] = mark;
    }
    return marks;
  }
}

async function pass(rows: readonly Row[], links: Link[], facts: BatchFacts, ledger: Ledger) {
  for (const { caller, processor, waiting } of links) {
    const batch = batchFor(caller, facts, ledger);
    rows = await caller.call(() => processor.process(joined(waiting, rows), batch));
    if (facts.newest !== undefined) facts = { ...facts, newest: undefined };
    if (processor.holds) facts = { ...facts, coverage: undefined };
  }
  return rows;
}

/** Empties `early`, and gives its rows and then the rest. */
function joined(early: Slices, rest: readonly Row[]): readonly Row[] {
  return early.length === 0 ? rest : ([] as Row[]).concat(...early.splice(0), rest);
}

function accountsFor(caller: Caller, ledger: Ledger): Pick<StepBatch, "reject" | "late"> {
  return {
    reject: (row, cause) => ledger.reject(caller, row, cause),
    late: (row, cause) => ledger.late(caller, row, cause),
  };
}

function batchFor(caller: Caller, facts: BatchFacts, ledger: Ledger): StepBatch {
  return { ...facts, ...accountsFor(caller, ledger), retry: caller.retry };
}
