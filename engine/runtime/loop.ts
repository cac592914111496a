import { setImmediate as yieldToEvents } from "node:timers/promises";
import { Interrupted } from "../errors.ts";
import { milliseconds } from "../../validation/duration.ts";
import type { Intent } from "../state/checkpoint.ts";
import type { Alarm } from "./alarm.ts";
import type { Input } from "./input.ts";
import { type Committed, type Parts, replayBatch, runBatch } from "./protocol.ts";
import { readEach } from "./read-each.ts";
import { holding, type Read, slowest } from "./rows.ts";
import { countOf } from "./status.ts";

export const DEFAULT_MAX_RECORDS = 50_000;
/** Each window that a record is added to stays in memory until the batch is committed. */
const WINDOWS_PER_BATCH = 500_000;

/** How many records to read for one batch. */
export function readLimit({ batch, steps }: Parts["pipeline"]): number {
  const overlap = Math.max(1, ...steps.map((step) => step.overlap ?? 1));
  return batch?.maxRecords ?? Math.min(DEFAULT_MAX_RECORDS, Math.ceil(WINDOWS_PER_BATCH / overlap));
}

export interface LoopOptions {
  /** Stop after this many records have been read. */
  count: number;
  alarm: Alarm;
  onCommit: (number: number, committed: Committed) => void;
}

/** Decides when there is a batch to run, and what is in it. */
export class Loop {
  readonly #parts: Parts;
  readonly #options: LoopOptions;
  readonly #limit: number;
  readonly #idleTimeout: number;
  #number: number;
  #remaining: number;
  /** The horizon that the steps last saw. */
  #horizon: number;
  /** True once the sources that feed steps have been read to their end. */
  #caughtUp = false;
  /** From then on they take turns with the others. */
  #justFed = false;

  constructor(parts: Parts, options: LoopOptions) {
    const { pipeline, store, inputs } = parts;
    this.#parts = parts;
    this.#options = options;
    this.#limit = pipeline.batch?.maxRecords ?? DEFAULT_MAX_RECORDS;
    this.#idleTimeout = Math.min(...pipeline.steps.map((step) => step.idleTimeout ?? Infinity));
    this.#number = store.checkpoint.batch;
    this.#remaining = options.count;
    this.#horizon = slowest(holding(inputs, []));
  }

  /** Runs batches until the input ends, the count is reached, or the run is asked to stop. */
  async run(): Promise<"finished" | "count" | "stopped"> {
    const { store, scope, inputs, chain } = this.#parts;
    const { intent: pending } = store.checkpoint;
    if (pending) {
      scope.log.info(`replaying batch ${pending.number}, which was not committed`);
      scope.status.busySince = Date.now();
      this.#committed(await replayBatch(this.#parts, pending));
    }
    while (!scope.signal.aborted) {
      // Results that the steps have ready go out before more input comes in.
      const backlog = chain.wakeAt(this.#quietSince()) === 0;
      if (this.#remaining <= 0 && !backlog) return "count";
      scope.status.busySince = Date.now();
      const reads = backlog ? [] : await this.#read();
      const intent = this.#intentFor(reads);
      if (reads.length > 0 || intent.drain || this.#stepsHaveWork(intent)) {
        this.#committed(await runBatch(this.#parts, intent, reads));
        await this.#pause(intent.clock);
      } else if (scope.job && inputs.every((input) => input.ended)) {
        return "finished";
      } else {
        scope.status.busySince = undefined;
        await this.#options.alarm.sleepUntil(this.#nextLook());
      }
    }
    return "stopped";
  }

  /**
   * Reads the sources that feed steps, or else the others. A table's changes are committed by
   * themselves, so that a replay sees the table that the first attempt saw, whatever it fetched.
   */
  async #read(): Promise<Read[]> {
    const { feeding = [], streams = [] } = Object.groupBy(this.#parts.inputs, ({ feeds }) =>
      feeds ? "feeding" : "streams",
    );
    const entries = this.#caughtUp && this.#justFed ? [] : await this.#readEntries(feeding);
    this.#justFed = entries.length > 0;
    this.#caughtUp ||= !this.#justFed;
    if (this.#justFed) return entries;
    return readEach(streams, Math.min(readLimit(this.#parts.pipeline), this.#remaining));
  }

  /** A generator gives its entries in its own time, so having nothing yet is not being caught up. */
  async #readEntries(feeding: Input[]): Promise<Read[]> {
    for (;;) {
      const entries = await readEach(feeding, this.#limit);
      const awaited = this.#caughtUp ? [] : feeding.filter(({ loading }) => loading);
      if (entries.length > 0 || awaited.length === 0) return entries;
      await this.#options.alarm.sleepUntil(Math.min(...awaited.map(({ pollAt }) => pollAt)));
      if (this.#parts.scope.signal.aborted) throw new Interrupted();
    }
  }

  #intentFor(reads: Read[]): Intent {
    const { inputs, scope, chain } = this.#parts;
    const clock = Date.now();
    const isIdle = ({ ended, dry, activeAt }: Input) =>
      ended || (dry && clock - activeAt >= this.#idleTimeout);
    return {
      number: this.#number + 1,
      clock,
      ranges: reads.map(({ input, batch }) => input.rangeOf(batch)),
      idle: inputs.filter(isIdle).map(({ name }) => name),
      quietFor: inputs.every(({ dry }) => dry) ? clock - this.#quietSince() : 0,
      limit: this.#limit,
      drain: scope.job && inputs.every(({ ended }) => ended) && chain.holds(),
    };
  }

  /** Whether a batch without input is worth its writes: a step's time has come, or its horizon. */
  #stepsHaveWork({ clock, idle }: Intent): boolean {
    const { chain, inputs } = this.#parts;
    if (chain.wakeAt(this.#quietSince()) <= clock) return true;
    return slowest(holding(inputs, idle)) > this.#horizon && chain.holds();
  }

  #committed(committed: Committed): void {
    this.#number++;
    for (const { name, feeds } of this.#parts.inputs) {
      if (!feeds) this.#remaining -= countOf(committed.ledger.counts.read, name);
    }
    this.#horizon = committed.horizon;
    this.#options.onCommit(this.#number, committed);
  }

  /** Keeps `batch.minInterval`, and lets signals and probes in even if no source ever waits. */
  async #pause(start: number): Promise<void> {
    const { pipeline, scope } = this.#parts;
    const until = start + milliseconds(pipeline.batch?.minInterval ?? 0);
    await yieldToEvents();
    while (Date.now() < until && this.#remaining > 0 && !scope.signal.aborted) {
      await this.#options.alarm.sleepUntil(until);
    }
  }

  #nextLook(): number {
    const { chain, inputs } = this.#parts;
    return Math.min(chain.wakeAt(this.#quietSince()), ...inputs.map(({ pollAt }) => pollAt));
  }

  #quietSince(): number {
    return Math.max(...this.#parts.inputs.map(({ activeAt }) => activeAt));
  }
}
