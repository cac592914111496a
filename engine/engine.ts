import { type Duration, milliseconds } from "../validation/duration.ts";
import type { Awaitable, Log } from "./context.ts";
import { Interrupted, messageOf, PipelineError } from "./errors.ts";
import { groupOf } from "./checkpoint/kafka/choose.ts";
import type { Pipeline } from "./pipeline.ts";
import { sizeOnDisk } from "./state/database.ts";
import { explainStoreFailure, isStoreFailure } from "./state/failures.ts";
import { Store } from "./state/store.ts";
import { Alarm } from "./runtime/alarm.ts";
import { checkedTopology, checkPipeline } from "./runtime/check.ts";
import { Loop } from "./runtime/loop.ts";
import { openParts } from "./runtime/open.ts";
import type { Committed, Parts } from "./runtime/protocol.ts";
import type { Connection, RunScope } from "./runtime/scope.ts";
import {
  addRecords,
  type EngineStatus,
  initialStatus,
  type RecordCounts,
} from "./runtime/status.ts";

/** Where and how an engine runs its pipeline. */
export interface EngineOptions {
  /** The folder for the store. One engine owns it at a time. */
  stateDir: string;
  /** True to end with the input, and close all windows then. By default it waits for more. */
  job?: boolean;
  /** By default, messages go to stderr. */
  log?: Log;
  /**
   * This replica's name in a Kafka consumer group, such as its pod's. The default is a random one,
   * kept in the state folder.
   */
  member?: string;
  /** Called after each attempt to open a source or a sink. */
  onConnect?: (connection: Connection) => void;
}

/** What ends one run early, with a checkpoint. */
export interface RunOptions {
  /** Stop after this many records have been read. */
  count?: number;
  /** Stop after this long. */
  timeout?: Duration;
}

/** How a run ended. */
export interface RunResult {
  /** `finished` is the end of a Job's input. The others close no window. */
  reason: "finished" | "count" | "timeout" | "stopped";
}

/** A batch that has been committed. */
export interface Commit {
  batch: number;
  /** How long it took, from the read to the commit. */
  milliseconds: number;
  records: RecordCounts;
}

const printLine = (message: string) => void process.stderr.write(`${message}\n`);

/** Runs one pipeline. Each run carries on from the last commit in the state folder. */
export class Engine {
  readonly #pipeline: Pipeline;
  readonly #options: EngineOptions;
  readonly #log: Log;
  readonly #redact: (message: string) => string;
  readonly #status = initialStatus();
  readonly #listeners: ((commit: Commit) => void)[] = [];
  #stop: AbortController | undefined;
  #result: Promise<RunResult> | undefined;

  constructor(pipeline: Pipeline, options: EngineOptions) {
    checkPipeline(pipeline);
    const { log = { info: printLine, warn: printLine } } = options;
    this.#pipeline = pipeline;
    this.#options = options;
    this.#redact = pipeline.redact ?? String;
    this.#log = {
      info: (message) => log.info(this.#redact(message)),
      warn: (message) => log.warn(this.#redact(message)),
    };
  }

  /** A snapshot of where the engine stands. */
  get status(): EngineStatus {
    const { error, outage, ...rest } = this.#status;
    return { ...structuredClone(rest), outage: outage && this.#redact(outage), error };
  }

  /** Calls `listener` after each commit. */
  onCommit(listener: (commit: Commit) => void): void {
    this.#listeners.push(listener);
  }

  /** Runs until it is done. If it fails, the next run replays the batch that failed. */
  run(options: RunOptions = {}): Promise<RunResult> {
    this.start(options);
    return this.wait();
  }

  /** Begins a run in the background. Its result, or its failure, comes from {@link wait}. */
  start({ count = Infinity, timeout }: RunOptions = {}): void {
    if (this.#stop) throw new PipelineError("The engine is running: wait for it, or stop it.");
    const deadline = timeout === undefined ? Infinity : Date.now() + milliseconds(timeout);
    const stop = (this.#stop = new AbortController());
    const timer = new Alarm();
    void abortAt(deadline, stop, timer);
    this.#result = this.#run(count, stop.signal).finally(() => {
      this.#stop = undefined;
      stop.abort();
      timer.ring();
    });
    this.#result.catch(() => undefined);
  }

  /** Waits for the end of the run that was last started. */
  wait(): Promise<RunResult> {
    return this.#result ?? Promise.reject(new PipelineError("The engine was never started."));
  }

  /** Finishes the batch in hand, commits it and closes everything. It never rejects. */
  async stop(): Promise<void> {
    this.#stop?.abort();
    await this.#result?.catch(() => undefined);
  }

  async #run(count: number, signal: AbortSignal): Promise<RunResult> {
    const status = Object.assign(this.#status, { phase: "starting", error: undefined });
    const closers: (() => Awaitable<void>)[] = [];
    const { job = false, onConnect } = this.#options;
    const defer = (close: () => Awaitable<void>) => void closers.unshift(close);
    const scope = { job, log: this.#log, signal, status, defer, onConnect };
    try {
      const reason = await this.#work(count, scope)
        .catch((error: unknown) => {
          if (error instanceof Interrupted) return "stopped" as const;
          throw error;
        })
        .finally(() => this.#close(closers));
      this.#status.phase = reason === "finished" ? reason : "stopped";
      return { reason: reason === "stopped" && signal.reason === TIMEOUT ? "timeout" : reason };
    } catch (error) {
      this.#status.phase = "failed";
      throw (this.#status.error = this.#explain(error));
    }
  }

  async #work(count: number, scope: RunScope) {
    checkedTopology(this.#pipeline);
    const store = new Store(this.#options.stateDir);
    scope.defer(() => store.close());
    const { batch, committedAt } = store.checkpoint;
    Object.assign(this.#status, { batch, committedAt });

    const alarm = new Alarm();
    scope.signal.addEventListener("abort", alarm.ring);
    const group = groupOf(this.#pipeline, this.#log);
    if (group) {
      const { runGroup } = await import("./checkpoint/kafka/index.ts");
      const onCommit = (number: number, committed: Pick<Committed, "ledger">) => {
        this.#status.stateBytes = sizeOnDisk(this.#options.stateDir);
        this.#committed(number, committed);
      };
      const { member } = this.#options;
      const pipeline = this.#pipeline;
      return runGroup({ pipeline, group, store, scope, member, count, alarm, onCommit });
    }
    const parts = await openParts(this.#pipeline, store, scope, alarm.ring);
    this.#observe(parts);
    this.#status.phase = "running";
    const onCommit = (number: number, committed: Committed) => {
      this.#observe(parts);
      this.#committed(number, committed);
    };
    return new Loop(parts, { count, alarm, onCommit }).run();
  }

  #observe({ inputs, chain }: Parts): void {
    const shares = inputs.map(({ ended, progress }) => (ended ? 1 : (progress ?? NaN)));
    const progress = shares.reduce((sum, share) => sum + share, 0) / shares.length;
    const timed = inputs.filter(({ position }) => Number.isFinite(position.eventTime));
    Object.assign(this.#status, {
      progress: Number.isNaN(progress) ? undefined : progress,
      eventTimes: Object.fromEntries(timed.map(({ name, position }) => [name, position.eventTime])),
      watermarks: chain.watermarks(),
      lag: inputs.flatMap(({ source }) => source.lag?.() ?? []),
      stateBytes: sizeOnDisk(this.#options.stateDir),
    });
  }

  #committed(batch: number, { ledger }: Pick<Committed, "ledger">): void {
    const now = Date.now();
    const elapsed = now - (this.#status.busySince ?? now);
    Object.assign(this.#status, { batch, committedAt: now, busySince: undefined });
    addRecords(this.#status.records, ledger.counts);
    ledger.report(this.#log);
    for (const listener of this.#listeners) {
      listener({ batch, milliseconds: elapsed, records: ledger.counts });
    }
  }

  /** All that matters is committed by now, so a part that fails to close is only reported. */
  async #close(closers: (() => Awaitable<void>)[]): Promise<void> {
    for (const close of closers) {
      try {
        await close();
      } catch (error) {
        this.#log.warn(`while closing: ${messageOf(error)}`);
      }
    }
    Object.assign(this.#status, { busySince: undefined, outage: undefined });
  }

  #explain(error: unknown): Error {
    if (isStoreFailure(error)) return explainStoreFailure(error, this.#options.stateDir);
    const message = this.#redact(messageOf(error));
    return error instanceof Error && error.message === message ? error : new PipelineError(message);
  }
}

const TIMEOUT = new DOMException("The run's time is up", "AbortError");

async function abortAt(deadline: number, stop: AbortController, timer: Alarm): Promise<void> {
  while (Date.now() < deadline && !stop.signal.aborted) await timer.sleepUntil(deadline);
  stop.abort(TIMEOUT);
}
