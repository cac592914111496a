import type { Slot } from "../../crds/pipeline/state/slots.ts";
import { type Node, upstreamOf, type Timing, type Topology } from "../../topology/index.ts";
import { milliseconds } from "../../validation/duration.ts";
import type { Pipeline } from "../pipeline.ts";
import type { Source } from "../source.ts";
import type { Store } from "../state/store.ts";
import type { Step } from "../step.ts";
import type { Alarm } from "./alarm.ts";
import type { Pace } from "./pace.ts";
import type { ErrorBudget } from "./probation/budget.ts";
import { fieldsRead } from "./projection.ts";
import { callerFor, type RunScope } from "./scope.ts";
import type { SourceSetup } from "./source-input.ts";
import type { Worker } from "./vertex.ts";

/** The partition in which global tables are stored. */
export const GLOBAL = "fed";

const DEFAULT_MAX_RECORDS = 50_000;
/** For records that stay in columns and give few results: a commit then costs more than memory. */
const LEAN_RECORDS = 200_000;
/** Each window that a record is added to stays in memory until the batch is committed. */
const WINDOWS_PER_BATCH = 500_000;

/** What the runner and the checkpointers of one run share. */
export interface Run {
  readonly pipeline: Pipeline;
  readonly topology: Topology;
  /** By the id of a node. */
  readonly timing: ReadonlyMap<string, Timing>;
  readonly store: Store;
  readonly scope: RunScope;
  /** Wakes the runner. */
  readonly alarm: Alarm;
  readonly budget: ErrorBudget;
  /** How many records a batch has time to read, and how many results to release. */
  readonly paces: Readonly<Record<"records" | "results", Pace>>;
}

/** The most records in the next batch, and the most that are read for it. */
export function limitsOf(
  { batch, steps, streams = [] }: Pipeline,
  lean = false,
): {
  batch: number;
  read: number;
} {
  if (batch?.maxRecords !== undefined) return { batch: batch.maxRecords, read: batch.maxRecords };
  const limits = { batch: DEFAULT_MAX_RECORDS, read: lean ? LEAN_RECORDS : DEFAULT_MAX_RECORDS };
  for (const { overlap = 1, pace } of [steps, ...streams.map((stream) => stream.steps)].flat()) {
    const { results = Infinity, records = Infinity } = pace?.() ?? {};
    limits.batch = Math.min(limits.batch, results);
    limits.read = Math.min(limits.read, records, Math.ceil(WINDOWS_PER_BATCH / overlap));
  }
  return limits;
}

/** The step that a node was made from, or whose table or repartition it is. */
export function stepOf({ pipeline }: Run, { role, name, path }: Node): Step {
  if (role === "condition") return pipeline.routes?.get(name)?.when as Step;
  return path.reduce<unknown>(
    (parent, key) => Reflect.get(parent as object, key),
    pipeline,
  ) as Step;
}

export function sourceSetup(run: Run, node: Node): SourceSetup {
  return {
    node,
    timing: run.timing.get(node.id) as Timing,
    source: run.pipeline.sources[node.name] as Source,
    caller: callerFor("source", node.name, run.scope),
    keepOpen: run.scope.keepOpen,
    fields: fieldsRead(run, node, (step) => stepOf(run, step)),
  };
}

/** The settings that a stateful step's state depends on. */
export function shapeOf(run: Run, node: Node): Record<string, unknown> {
  return { kind: node.kind, ...stepOf(run, node).stateShape };
}

/** Opens a step, or what fills its table, on one partition's state. It closes with the scope. */
export async function openWorker(
  run: Run,
  node: Node,
  partition: string,
  shape = run.store.parts.shapeOf({ role: "step", name: node.name }),
): Promise<Worker> {
  const { store, scope } = run;
  const { name } = node;
  const caller = callerFor(node.role === "condition" ? "sink" : "step", name, scope);
  const tablesIn = (partition: string) => {
    return <Value>(table: string) => store.table<Value>({ role: "step", name, partition, table });
  };
  const context = {
    ...caller.context,
    state: tablesIn(partition),
    globalTable: tablesIn(GLOBAL),
    slots: shape?.slots as readonly Slot[] | undefined,
    order: run.timing.get(node.id)?.order ?? "none",
    upstream: upstreamOf(run.topology, node, run.timing),
    maxAheadOf(source: string) {
      const maxAhead = run.pipeline.sources[source]?.maxAhead;
      return maxAhead === undefined ? undefined : milliseconds(maxAhead);
    },
  };
  const step = stepOf(run, node);
  const part = (node.role === "table" && step.table) || step;
  const processor = await caller.call(() => caller.retry(() => part.open(context)));
  scope.defer(() => caller.call(() => processor.close?.()));
  return { processor, caller };
}
