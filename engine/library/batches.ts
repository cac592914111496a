import type { Awaitable } from "../context.ts";
import type { PipelineSettings } from "../pipeline.ts";
import type { StreamRecord } from "../record.ts";
import { Engine, type EngineOptions } from "../engine.ts";
import type { Sink, SinkBatch } from "../sink.ts";
import type { Source } from "../source.ts";

/** Sources by name. Offsets are stored under these names. */
export type Sources = Readonly<Record<string, Source>>;

export type ValueOf<From> = From extends Source<infer Value> ? Value : never;

/** One batch's records, by source. A source that had nothing has an empty list. */
type RecordsBySource<From extends Sources> = {
  [Name in keyof From]: StreamRecord<ValueOf<From[Name]>>[];
};

/**
 * An engine that calls `handle` with each batch, and commits when it returns. If it throws an
 * `Outage`, it is called again after a pause; any other error ends the run, and the next run calls
 * it with the same records and batch number.
 */
export function forEachBatch<From extends Sources>(
  sources: From,
  handle: (records: RecordsBySource<From>, batch: SinkBatch) => Awaitable<void>,
  options: EngineOptions & PipelineSettings,
): Engine {
  const sink: Sink = {
    write(records, batch) {
      const none = Object.keys(sources).map((name) => [name, []]);
      const groups = [...none, ...Map.groupBy(records, ({ source }) => source)];
      return handle(Object.fromEntries(groups) as RecordsBySource<From>, batch);
    },
  };
  const { batch, onError, deadLetter } = options;
  const sinks = { "batch-function": sink };
  return new Engine({ sources, steps: [], sinks, batch, onError, deadLetter }, options);
}
