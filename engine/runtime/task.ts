import type { Node } from "../../topology/index.ts";
import { Segments } from "../columns/segments.ts";
import type { BatchContext, Budget, Input } from "./input.ts";
import { canMerge, mergeSlice } from "./merge.ts";
import { type Edge, NO_RECORDS, Port } from "./port.ts";
import type { SourceInput } from "./source-input.ts";
import { Vertex, type Worker } from "./vertex.ts";

/** Enough rows for a step's loop to get going, and few enough to stay in the processor's cache. */
const SLICE = 1024;

/** Whether a batch of `records` had so few results, or entries of state, that they take little memory. */
export const isFew = (count: number, records: number) => count * 8 <= records;

/** Inputs that are merged in a batch, and how much they may give together. */
export interface Read {
  readonly inputs: readonly Input[];
  readonly budget: Budget;
}

/** What a batch gives each sink, by its name. */
export type Results = ReadonlyMap<string, Segments>;

export interface TaskPlan {
  /** Each comes after those that it reads. */
  readonly nodes: readonly Node[];
  readonly sources: readonly SourceInput[];
  /** In a Kafka group: what comes out of each repartition. */
  readonly repartitions?: readonly Input[];
  readonly open: (node: Node) => Promise<Worker>;
}

/** A topology at work on one partition. It neither fetches nor commits. */
export class Task {
  /** By name, which is the order in which a merge breaks ties. */
  readonly sources: readonly SourceInput[];
  readonly repartitions: readonly Input[];
  readonly vertices: Vertex[] = [];
  /** True if its last batch took little memory for its size, so that the next may be larger. */
  lean = false;
  readonly #entries = new Map<Input, Edge>();
  readonly #sinks = new Map<string, Port>();

  private constructor({ sources, repartitions = [] }: TaskPlan) {
    this.sources = sources.toSorted((a, b) => (a.name < b.name ? -1 : 1));
    this.repartitions = repartitions;
    for (const input of [...this.sources, ...repartitions]) {
      const own: Edge[] | undefined = repartitions.includes(input) ? undefined : [];
      const edge = { records: NO_RECORDS, progress: input.progress(), sources: own };
      own?.push(edge);
      this.#entries.set(input, edge);
    }
  }

  static async open(plan: TaskPlan): Promise<Task> {
    const task = new Task(plan);
    const edges = new Map<string, Edge[]>();
    for (const [{ node }, edge] of task.#entries)
      edges.set(node, [...(edges.get(node) ?? []), edge]);
    const read = plan.nodes.flatMap(({ role, inputs }) => (role === "sink" ? [] : inputs.flat()));
    const merges = plan.nodes.filter(
      ({ role, inputs }) => role !== "sink" && inputs.some((from) => from.length > 1),
    );
    // A merge behind another reads the watermarks of the sources' own rows.
    const shared = new Set(read).size < read.length || merges.length > 1;
    for (const node of plan.nodes) {
      const portOf = (ids: readonly string[]) =>
        new Port(
          ids.flatMap((id) => edges.get(id) ?? []),
          shared,
        );
      const ports = node.inputs.map(portOf);
      if (node.role === "sink") task.#sinks.set(node.name, portOf(node.inputs.flat()));
      if (node.role === "sink" || ports.length === 0) continue;
      const vertex = new Vertex(node, await plan.open(node), ports);
      task.vertices.push(vertex);
      // A repartition's records go into its topic, and come back through an input.
      if (!edges.has(node.id)) edges.set(node.id, [vertex.output]);
    }
    return task;
  }

  /** True if results are waiting that must go out before more input comes in. */
  get backlogged(): boolean {
    return this.vertices.some(({ processor }) => processor.backlogged?.());
  }

  /** True if it is a Job's, and no input will give more. */
  get ended(): boolean {
    return this.#entries.keys().every((input) => input.progress().ended);
  }

  /** True if its sources have given all that they will in this run, and all of it is passed on. */
  get exhausted(): boolean {
    return (
      this.sources.every(({ exhausted }) => exhausted) &&
      !this.repartitions.some(({ behind }) => behind) &&
      !this.vertices.some(({ processor, input }) => processor.owesWatermark?.(input))
    );
  }

  /** Whether a batch would do anything. `reading` is false if the sources may give no more. */
  hasWork(reading: boolean): boolean {
    if (reading && canMerge(this.sources)) return true;
    return this.repartitions.some(({ ready }) => ready) || this.dueIn() === 0;
  }

  /** For how many more milliseconds the inputs must stay quiet before a step has work. */
  dueIn(): number {
    this.#refresh();
    return Math.min(...this.vertices.map((vertex) => vertex.dueIn()));
  }

  /** Passes the records of one batch through the nodes. */
  async run(batch: BatchContext, reads: readonly Read[]): Promise<Results> {
    const sinks = Array.from(this.#sinks, ([name, port]) => ({
      name,
      port,
      results: new Segments(),
    }));
    const pass = async (step: (vertex: Vertex) => Promise<void>) => {
      for (const [{ node }, { records }] of this.#entries) batch.traffic.passed(node, records);
      for (const vertex of this.vertices) {
        await step(vertex);
        batch.traffic.passed(vertex.node.id, vertex.output.records);
      }
      for (const { port, results } of sinks) {
        for (const segment of port.segments()) results.add(segment);
      }
      for (const edge of this.#entries.values()) edge.records = NO_RECORDS;
    };
    let size = 0;
    for (const { inputs, budget } of reads) {
      for (let full = true; full;) {
        this.#refresh();
        const slice = { batch, budget, size: 0, capacity: SLICE };
        const taken = await mergeSlice(inputs, slice);
        for (const [at, input] of inputs.entries()) {
          (this.#entries.get(input) as Edge).records = taken[at] ?? NO_RECORDS;
        }
        if (slice.size > 0) await pass((vertex) => vertex.process(batch));
        size += slice.size;
        full = slice.size === SLICE;
      }
    }
    this.#refresh();
    await pass((vertex) => vertex.advance(batch));
    const released = Math.max(0, ...this.vertices.map(({ output }) => output.records.length));
    for (const { output } of this.vertices) output.records = NO_RECORDS;
    const written = sinks.reduce((sum, { results }) => sum + results.length, 0);
    this.lean = isFew(Math.max(written, released), size) && this.sources.every(({ lean }) => lean);
    return new Map(sinks.map(({ name, results }) => [name, results]));
  }

  #refresh(): void {
    for (const [input, edge] of this.#entries) edge.progress = input.progress();
    for (const vertex of this.vertices) vertex.refresh();
    for (const port of this.#sinks.values()) port.beginSlice();
  }
}
