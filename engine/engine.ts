import { tmpdir } from "node:os";
import type { Reset } from "../crds/pipeline/state/reset.ts";
import type { Stage } from "../expression/warnings/watch.ts";
import type { Report } from "../report/format.ts";
import type { Terms } from "../report/probation.ts";
import { timingOf, withRepartitions } from "../topology/index.ts";
import { type Duration, milliseconds } from "../validation/duration.ts";
import { groupOf, namesGroup } from "./checkpoint/kafka/choose.ts";
import { LocalCheckpointer } from "./checkpoint/local/index.ts";
import type { Awaitable, Log } from "./context.ts";
import { Interrupted, messageOf, PipelineError, reworded } from "./errors.ts";
import type { Pipeline } from "./pipeline.ts";
import { resetFolder, resetsOf } from "./reset/index.ts";
import { Alarm } from "./runtime/alarm.ts";
import { checkedTopology, checkPipeline } from "./runtime/check.ts";
import type { BatchContext } from "./runtime/input.ts";
import { Observer } from "./runtime/observer.ts";
import { pacesFor } from "./runtime/pace.ts";
import { ErrorBudget, Reopen } from "./runtime/probation/budget.ts";
import { Stages } from "./runtime/probation/stages.ts";
import { tellOfRepeats } from "./runtime/repeats.ts";
import { Pruning } from "./runtime/pruning.ts";
import type { Run } from "./runtime/run.ts";
import { Runner } from "./runtime/runner.ts";
import { checkReached, type Connection, RecordFailure, type RunScope } from "./runtime/scope.ts";
import { Sinks } from "./runtime/sinks.ts";
import {
  addRecords,
  type EngineStatus,
  initialStatus,
  type RecordCounts,
} from "./runtime/status.ts";
import type { Taps } from "./runtime/taps.ts";
import type { SnapshotOptions } from "./snapshots/options.ts";
import { sizeOnDisk } from "./state/database.ts";
import { explainStoreFailure, isStoreFailure } from "./state/failures.ts";
import { Store } from "./state/store.ts";

/** Where and how an engine runs its pipeline. */
export interface EngineOptions {
  /** The folder for the store. One engine owns it at a time. */
  stateDir: string;
  /** @internal True to leave that folder alone, and keep the state of each run in memory. */
  inMemory?: boolean;
  /** True to end with the input, and close all windows then. By default it waits for more. */
  job?: boolean;
  /** @internal True for a Job that will run again. Its steps are not told that the input has ended. */
  keepOpen?: boolean;
  /** By default, messages go to stderr. */
  log?: Log;
  /**
   * This replica's name in a Kafka consumer group, such as its pod's. The default is a random one,
   * kept in the state folder.
   */
  member?: string;
  /** @internal Gives the terms of its probation, for as long as it is on probation. */
  probation?: () => Terms | undefined;
  /** @internal Where and when to take snapshots of the store. */
  snapshots?: SnapshotOptions;
  /** @internal A reset to carry out first, unless its id has been used. */
  reset?: Reset | undefined;
  /** @internal Where a relative path in `reset` starts, if not in the state folder. */
  baseDir?: string;
  /** Called after each attempt to open a source or a sink. */
  onConnect?: (connection: Connection) => void;
}

/** What ends one run early, with a checkpoint. */
export interface RunOptions {
  /** Stop after this many records have been read. */
  count?: number;
  /** Stop after this long. A Job fails if a source has not answered by then. */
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
  /** Null if state is kept in memory. */
  readonly #folder: string | null;
  readonly #log: Log;
  readonly #redact: (message: string) => string;
  readonly #status = initialStatus();
  readonly #observer: Observer;
  readonly #budget: ErrorBudget;
  readonly #pruning = new Pruning();
  readonly #listeners: ((commit: Commit) => void)[] = [];
  /** The ids of the resets that it has found or made to be done, so that it speaks of each once. */
  readonly #settled = new Set<string>();
  #stop: AbortController | undefined;
  #result: Promise<RunResult> | undefined;

  constructor(pipeline: Pipeline, options: EngineOptions) {
    checkPipeline(pipeline);
    const { log = { info: printLine, warn: printLine } } = options;
    this.#pipeline = pipeline;
    this.#options = options;
    this.#folder = options.inMemory ? null : options.stateDir;
    const [ofPipeline = String, ofSnapshots = String] = [
      pipeline.redact,
      options.snapshots?.redact,
    ];
    this.#redact = (message) => ofSnapshots(ofPipeline(message));
    this.#observer = new Observer(this.#status, this.#redact);
    this.#budget = new ErrorBudget(options.probation);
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

  /** @internal What it says of itself at `GET /status`. */
  report(): Report {
    const { recent, holding } = this.#budget;
    const { last: snapshot, restoredFrom } = this.#status.snapshots ?? {};
    return {
      ...this.#observer.report(),
      recent,
      ...(holding && { holding }),
      ...(snapshot && { snapshot, restoredFrom }),
    };
  }

  /** @internal The folder of its store. */
  get stateDir(): string {
    return this.#options.stateDir;
  }

  /** @internal Where to listen to the records that pass its nodes. */
  get taps(): Taps {
    return this.#observer.taps;
  }

  /** @internal Removes the state of those steps, if the pipeline does not have them. */
  prune(steps: readonly string[]): Promise<void> {
    return this.#pruning.request(steps);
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
    const deadline = timeout === undefined ? Infinity : performance.now() + milliseconds(timeout);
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
    const { job = false, keepOpen = false, onConnect } = this.#options;
    const defer = (close: () => Awaitable<void>) => void closers.unshift(close);
    const scope = {
      job,
      keepOpen,
      log: this.#log,
      signal,
      status,
      observer: this.#observer,
      unreached: new Set(Object.keys(this.#pipeline.sources)),
      defer,
      onConnect,
    };
    try {
      let reason;
      do {
        reason = await this.#work(count, scope)
          .catch((error: unknown) => {
            if (!(error instanceof Interrupted || error instanceof Reopen)) throw error;
            return error instanceof Reopen && !signal.aborted ? undefined : ("stopped" as const);
          })
          .then((ending) => {
            if (ending !== "stopped" || signal.reason !== TIMEOUT) return ending;
            checkReached(scope);
            return "timeout" as const;
          })
          .finally(() => this.#close(closers.splice(0)));
      } while (!reason);
      this.#status.phase = reason === "finished" ? reason : "stopped";
      this.#warnOfExpressions(this.#status.phase);
      return { reason };
    } catch (error) {
      this.#status.phase = "failed";
      throw (this.#status.error = this.#explain(error));
    }
  }

  /** Opens everything, once it is known to fit what is stored, and hands over to the runner. */
  async #work(count: number, scope: RunScope) {
    const { member } = this.#options;
    const pipeline = this.#pipeline;
    const topology = checkedTopology(pipeline);
    const snapshots = await this.#snapshots(scope);
    await snapshots?.restoreIfEmpty();
    const alarm = new Alarm();
    scope.signal.addEventListener("abort", alarm.ring);
    scope.defer(() => scope.signal.removeEventListener("abort", alarm.ring));
    const timing = timingOf(topology);
    const plan = {
      pipeline,
      topology,
      timing,
      scope,
      alarm,
      budget: this.#budget,
      paces: pacesFor(pipeline),
    };
    const resets = await this.#resetLocally(plan);
    const store = new Store(this.#folder);
    scope.defer(() => store.close());
    const { batch, committedAt } = store.checkpoint;
    Object.assign(this.#status, { batch, committedAt, stateBytes: sizeOnDisk(this.#folder) });
    const run = { ...plan, store };
    this.#pruning.open(run);

    const group = groupOf(run);
    if (!group && resets.length > 0)
      throw new PipelineError("A pipeline that names a group and runs without it cannot be reset.");
    const running = group ? withRepartitions(topology) : topology;
    this.#observer.start(running);
    await snapshots?.start(store);
    const kafka =
      group &&
      (await (
        await import("./checkpoint/kafka/index.ts")
      ).KafkaCheckpointer.open(run, group, member, { asked: resets, settled: this.#settled }));
    for (const name of group?.sources.keys() ?? []) scope.unreached.delete(name);
    const local = await LocalCheckpointer.open(run, kafka !== undefined);
    const sinks = await Sinks.open(pipeline, scope);
    if (!group) await tellOfRepeats(run);
    const onCommit = this.#committed.bind(this);
    const runner = new Runner(run, {
      checkpointer: kafka ?? local,
      tables: local.tables,
      sinks,
      stages: new Stages(running),
      pruning: this.#pruning,
      count,
      onCommit,
    });
    const ending = await runner.run(await local.recover());
    if (ending === "finished") await snapshots?.finish(store);
    return ending;
  }

  async #snapshots(scope: RunScope) {
    const { snapshots } = this.#options;
    if (!snapshots || this.#folder === null) return undefined;
    const { Snapshots } = await import("./snapshots/index.ts");
    return new Snapshots(this.#folder, snapshots, scope);
  }

  /** Gives the resets that are left to the pipeline's group. */
  async #resetLocally(run: Omit<Run, "store">): Promise<Reset[]> {
    const folder = this.#folder;
    if (folder === null) return [];
    const { reset, snapshots, baseDir } = this.#options;
    const { asked: all, used } = resetsOf(folder, reset);
    const asked = all.filter(({ id }) => !this.#settled.has(id));
    if (namesGroup(run)) return asked;
    await resetFolder({ folder, run, snapshots, baseDir }, { asked, used });
    for (const { id } of asked) this.#settled.add(id);
    return [];
  }

  #committed({ number: batch, counts, errors, traffic }: BatchContext, elapsed: number): void {
    const stateBytes = sizeOnDisk(this.#folder);
    Object.assign(this.#status, {
      batch,
      committedAt: Date.now(),
      busySince: undefined,
      stateBytes,
    });
    addRecords(this.#status.records, counts);
    this.#observer.committed(counts, traffic);
    errors.report(this.#log);
    this.#warnOfExpressions(this.#options.job ? "job" : "service");
    for (const listener of this.#listeners) {
      listener({ batch, milliseconds: Math.round(elapsed), records: counts });
    }
  }

  #warnOfExpressions(stage: Stage): void {
    for (const warning of this.#pipeline.watch?.due(stage) ?? []) this.#log.warn(warning);
  }

  /** All that matters is committed by now, so a part that fails to close is only reported. */
  async #close(closers: (() => Awaitable<void>)[]): Promise<void> {
    this.#observer.end();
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
    if (isStoreFailure(error)) return explainStoreFailure(error, this.#folder ?? tmpdir());
    const message = this.#redact(messageOf(error));
    if (error instanceof Error && error.message === message) return error;
    // Probation goes by the class of a record's failure.
    return error instanceof RecordFailure
      ? new (error.constructor as typeof RecordFailure)(message)
      : reworded(error, message);
  }
}

const TIMEOUT = new DOMException("The run's time is up", "AbortError");

async function abortAt(deadline: number, stop: AbortController, timer: Alarm): Promise<void> {
  while (performance.now() < deadline && !stop.signal.aborted) await timer.sleepUntil(deadline);
  stop.abort(TIMEOUT);
}
