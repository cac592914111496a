import { setImmediate as yieldToEvents } from "node:timers/promises";
import { PipelineError } from "../errors.ts";
import type { SourceRecord } from "../record.ts";
import type { Source } from "../source.ts";

/** How many records are taken from the iterable ahead of the engine. */
const READ_AHEAD = 10_000;

export interface IterableStart {
  /** How many records earlier runs have taken: skip these to carry on where they stopped. */
  readonly after: number;
  /** Aborted when the run ends. */
  readonly signal: AbortSignal;
}

type Records<Value> = Iterable<SourceRecord<Value>> | AsyncIterable<SourceRecord<Value>>;

/**
 * A source from a generator function. Its batches are stored with their intent, so the generator
 * need not repeat itself. After an `Outage` it is started again from the records that were taken.
 */
export function iterableSource<Value>(
  start: (from: IterableStart) => Records<Value>,
): Source<Value, number> {
  if (typeof start !== "function") {
    throw new PipelineError(
      "iterableSource takes a function that gives the records, such as: function* () { yield { value: 1 } }",
    );
  }
  let buffer: ReadAhead<Value> | undefined;
  let wake = (): void => undefined;
  /** What a run that ended had taken from the iterable and not read. A queue has it no more. */
  let left: { after: number; records: SourceRecord<Value>[] } | undefined;
  return {
    finite: true,
    open(context) {
      wake = context.wake;
    },
    async read({ after = 0, limit }) {
      if (!buffer) {
        const ahead = left?.after === after ? left.records : [];
        const taken = after + ahead.length;
        buffer = new ReadAhead(ahead, (signal) => start({ after: taken, signal }), wake);
      }
      // A generator that waits for nothing has a backlog, and must not seem to be caught up.
      if (buffer.empty) await yieldToEvents();
      const records = buffer.take(limit);
      left = { after: after + records.length, records: [] };
      if (records.length > 0) return { records, to: after + records.length };
      const { failure } = buffer;
      if (!failure) return undefined;
      buffer = undefined;
      throw failure.error;
    },
    dueAt: () => (buffer?.exhausted ? undefined : Infinity),
    close() {
      if (buffer && left) left.records = buffer.stop();
      buffer = undefined;
    },
  };
}

/** Takes records from an iterable in the background, since a source's `read` must not wait. */
class ReadAhead<Value> {
  readonly #records: SourceRecord<Value>[];
  readonly #abort = new AbortController();
  #resume: (() => void) | undefined;
  #done = false;
  failure: { error: unknown } | undefined;

  constructor(
    ahead: SourceRecord<Value>[],
    start: (signal: AbortSignal) => Records<Value>,
    wake: () => void,
  ) {
    this.#records = [...ahead];
    void this.#fill(start, wake).then(wake);
  }

  get empty(): boolean {
    return this.#records.length === 0;
  }

  get exhausted(): boolean {
    return this.#done && this.empty;
  }

  take(limit: number): SourceRecord<Value>[] {
    this.#resume?.();
    return this.#records.splice(0, limit);
  }

  /** Returns the records that were not taken. One that the iterable still gives is added to them. */
  stop(): SourceRecord<Value>[] {
    this.#abort.abort();
    this.#resume?.();
    return this.#records;
  }

  async #fill(start: (signal: AbortSignal) => Records<Value>, wake: () => void): Promise<void> {
    const { signal } = this.#abort;
    try {
      for await (const record of start(signal)) {
        // The engine is woken once the generator has had its turn, so that batches are not tiny.
        if (this.#records.push(record) === 1) setImmediate(wake);
        while (this.#records.length >= READ_AHEAD && !signal.aborted) {
          await new Promise<void>((resolve) => (this.#resume = resolve));
        }
        if (signal.aborted) return;
      }
      this.#done = true;
    } catch (error) {
      this.failure = { error };
    }
  }
}
