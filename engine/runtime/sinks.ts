import { DEAD_LETTERS } from "../../report/tap.ts";
import { Segments } from "../columns/segments.ts";
import { frameWriterOf } from "../columns/sinks.ts";
import { PipelineError } from "../errors.ts";
import { findLoss } from "../formats/json-losses.ts";
import { jsonLosses } from "../formats/json.ts";
import type { Pipeline } from "../pipeline.ts";
import { positionOf, type StreamRecord } from "../record.ts";
import type { Sink, SinkBatch } from "../sink.ts";
import type { ErrorHandler } from "./error-handler.ts";
import type { BatchContext } from "./input.ts";
import { type Caller, callerFor, connect, type RunScope } from "./scope.ts";
import { count } from "./status.ts";
import type { Results } from "./task.ts";

/** What names a batch to the sinks. */
export type BatchName = Omit<SinkBatch, "reject" | "retry">;

interface OpenSink {
  readonly sink: Sink;
  readonly caller: Caller;
  /** True once it has been seen to write what JSON cannot hold. */
  lossy?: true;
}

/** The sinks of a run, and its dead letter sink. */
export class Sinks {
  readonly #sinks: OpenSink[] = [];
  #deadLetter: OpenSink | undefined;

  static async open({ sinks, deadLetter }: Pipeline, scope: RunScope): Promise<Sinks> {
    const opened = new Sinks();
    for (const [name, sink] of Object.entries(sinks)) {
      opened.#sinks.push(await open(name, sink, scope));
    }
    if (deadLetter) opened.#deadLetter = await open("deadLetter", deadLetter, scope);
    return opened;
  }

  /** Writes to each sink in turn, and then the dead letters, which the sinks may have added to. */
  async write(results: Results, name: BatchName, batch: BatchContext): Promise<void> {
    const { errors, counts, traffic } = batch;
    for (const target of this.#sinks) {
      const { name: sink } = target.caller.context;
      const rows = results.get(sink);
      if (!rows) continue;
      const losses = jsonLosses();
      const rejected = await write(target, rows, name, errors.strict ? errors : undefined);
      const written =
        rejected.size === 0 ? rows : Segments.of(rows.rows.filter((row) => !rejected.has(row)));
      if (jsonLosses() > losses && !target.lossy) warnOfLoss(target, written.rows);
      for (const [record, cause] of rejected) errors.reject(target.caller, record, cause);
      count(counts.written, sink, written.length);
      traffic.passed(target.caller.node, written);
    }
    if (!this.#deadLetter) return;
    // An id of their own keeps them from replacing results that go to the same place.
    const own = { ...name, id: `${name.id}-dead` };
    const letters = Segments.of(errors.deadLetters.splice(0));
    traffic.passed(DEAD_LETTERS, letters);
    for (const cause of (await write(this.#deadLetter, letters, own)).values()) {
      throw new PipelineError(
        `${this.#deadLetter.caller.label} cannot take a dead letter: ${cause}. Choose a sink that takes any JSON.`,
      );
    }
  }
}

function warnOfLoss(target: OpenSink, records: readonly StreamRecord[]): void {
  for (const record of records) {
    const found = findLoss(record.value);
    if (!found) continue;
    target.lossy = true;
    target.caller.context.log.warn(
      `${found.path} of ${positionOf(record)} is lost, since JSON writes ${found.loss}. Convert it in an earlier step.`,
    );
    return;
  }
}

async function open(name: string, sink: Sink, scope: RunScope): Promise<OpenSink> {
  const caller = callerFor("sink", name, scope);
  await connect("sink", caller, scope, {
    open: () => sink.open?.(caller.context),
    close: () => sink.close?.(),
  });
  return { sink, caller };
}

/**
 * Returns the records that the sink's last attempt rejected, each with its cause. Given a `strict`
 * handler, the first rejection throws.
 */
async function write(
  { sink, caller }: OpenSink,
  records: Segments,
  name: BatchName,
  strict?: ErrorHandler,
): Promise<Map<StreamRecord, string>> {
  const rejected = new Map<StreamRecord, string>();
  if (records.length === 0 && !name.replay) return rejected;
  const reject = (record: StreamRecord, cause: string) => {
    strict?.reject(caller, record, cause);
    rejected.set(record, cause);
  };
  let attempts = 0;
  await caller.call(() =>
    caller.retry(() => {
      rejected.clear();
      const replay = name.replay || attempts++ > 0;
      const batch = { ...name, replay, reject, retry: caller.retry };
      const writeFrames = frameWriterOf(sink);
      return writeFrames ? writeFrames(records, batch) : sink.write(records.rows, batch);
    }),
  );
  return rejected;
}
