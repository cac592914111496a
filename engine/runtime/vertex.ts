import type { Node } from "../../topology/index.ts";
import { Frame } from "../columns/frame.ts";
import { rowsOf, Segments } from "../columns/segments.ts";
import type { Processor, Progress, StepBatch } from "../step.ts";
import type { BatchContext } from "./input.ts";
import { type Edge, leastOf, NO_RECORDS, type Port } from "./port.ts";
import type { Caller } from "./scope.ts";
import { count } from "./status.ts";

/** An open processor, and how the engine calls it. */
export interface Worker {
  readonly processor: Processor;
  readonly caller: Caller;
}

/** A node of a task, between its inputs and its output. */
export class Vertex {
  readonly node: Node;
  readonly processor: Processor;
  readonly output: Edge;
  /** How far its inputs have got together, as of the last {@link refresh}. */
  input: Progress;
  readonly #caller: Caller;
  readonly #ports: readonly Port[];
  /** The watermark that the processor was last told. */
  #told: number;

  constructor(node: Node, { processor, caller }: Worker, ports: readonly Port[]) {
    this.node = node;
    this.processor = processor;
    this.#caller = caller;
    this.#ports = ports;
    this.input = this.#leastInput();
    this.#told = this.input.watermark;
    const edges = ports.flatMap((port) => port.edges);
    const direct =
      !processor.holds && !processor.watermark && edges.every(({ sources }) => sources);
    const sources = direct ? [...new Set(edges.flatMap(({ sources = [] }) => sources))] : undefined;
    this.output = { records: NO_RECORDS, progress: this.#passOn(false), sources };
  }

  /** Takes up how far its inputs have got. The nodes before it must have done the same. */
  refresh(): void {
    for (const port of this.#ports) port.beginSlice();
    this.input = this.#leastInput();
    this.output.progress = this.#passOn(false);
  }

  /** For how many more milliseconds its inputs must stay quiet before it has work; 0 if it has. */
  dueIn(): number {
    const { processor, input } = this;
    const news = input.ended || input.watermark > this.#told;
    if (processor.backlogged?.() || (news && processor.holds?.())) return 0;
    return Math.max(processor.dueIn?.(input) ?? Infinity, 0);
  }

  /** Processes the records that are on its edges. */
  async process(batch: BatchContext): Promise<void> {
    const { processor } = this;
    const results = new Segments();
    for (const [number, port] of this.#ports.entries()) {
      for (const segment of processor.processFrame ? port.segments() : [port.gather()]) {
        if (segment.length === 0) continue;
        const stepBatch = this.#stepBatch(batch);
        const handle = () =>
          segment instanceof Frame && processor.processFrame
            ? processor.processFrame(segment, stepBatch, number)
            : processor.process(rowsOf(segment), stepBatch, number);
        results.add(await this.#caller.call(handle));
      }
    }
    this.output.records = results;
  }

  /** Ends a batch: processes what the nodes before it have released, and then releases its own. */
  async advance(batch: BatchContext): Promise<void> {
    await this.process(batch);
    const input = (this.input = this.#leastInput());
    const released = await this.#caller.call(() =>
      this.processor.advance?.(input, this.#stepBatch(batch)),
    );
    this.#told = input.watermark;
    if (released) this.output.records.add(released);
    this.output.progress = this.#passOn(this.output.records.length > 0);
  }

  #leastInput(): Progress {
    const { job } = this.#caller.context;
    const inputs = this.#ports.map(({ edges }) =>
      leastOf(
        edges.map(({ progress }) => progress),
        job,
      ),
    );
    return inputs.length === 1 ? (inputs[0] as Progress) : { ...leastOf(inputs, job), inputs };
  }

  /** The output of a node that holds results is neither quiet nor ended while it releases them. */
  #passOn(releasing: boolean): Progress {
    const { processor, input } = this;
    if (!processor.holds && !processor.watermark)
      return input.newest === undefined ? input : { ...input, newest: undefined };
    const busy = processor.holds !== undefined && (releasing || this.dueIn() === 0);
    return {
      watermark: processor.watermark?.(input.watermark, input) ?? -Infinity,
      quietFor: busy ? 0 : input.quietFor,
      ended: input.ended && !busy,
    };
  }

  #stepBatch({ clock, limit, errors, counts }: BatchContext): StepBatch {
    const caller = this.#caller;
    return {
      clock,
      limit,
      coverage: this.input.coverage,
      reject: (row, cause) => errors.reject(caller, row, cause),
      late: (row, cause) => errors.late(caller, row, cause),
      ahead: () => count(counts.ahead, caller.context.name),
      retry: caller.retry,
    };
  }
}
