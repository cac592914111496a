import type { SourceRecord, StreamRecord } from "../record.ts";
import type { Sink } from "../sink.ts";
import type { Source } from "../source.ts";

/** What {@link memorySource} gives. */
export interface MemorySource<Value> extends Source<Value, number> {
  /** Adds records, also while the engine runs. */
  push(...records: SourceRecord<Value>[]): void;
}

/** A source over a list, for tests. Its offset is the number of records read. */
export function memorySource<Value>(
  initial: Iterable<SourceRecord<Value>> = [],
): MemorySource<Value> {
  const all = [...initial];
  let wake: (() => void) | undefined;
  return {
    replayable: true,
    open(context) {
      wake = context.wake;
    },
    read({ after = 0, limit, to = Math.min(after + limit, all.length) }) {
      if (to <= after) return undefined;
      const position = (index: number) => `record ${after + index + 1}`;
      return { records: all.slice(after, to), to, position, more: to < all.length };
    },
    push(...records) {
      for (const record of records) all.push(record);
      wake?.();
    },
  };
}

/** What {@link listSink} gives. */
export interface ListSink<Value> extends Sink<Value> {
  /** All that was written, in order. A replayed batch is in it once. */
  readonly records: readonly StreamRecord<Value>[];
  /** Their values alone. */
  readonly values: Value[];
}

/** A sink that keeps its records in memory, for tests. */
export function listSink<Value = unknown>(): ListSink<Value> {
  const batches = new Map<string, StreamRecord<Value>[]>();
  const all = () => [...batches.values()].flat();
  return {
    get records() {
      return all();
    },
    get values() {
      return all().map(({ value }) => value);
    },
    write(records, { id }) {
      const plain = records.map(({ key, value, timestamp, nanos, headers, source }) => {
        return { key, value, timestamp, nanos, headers, source };
      });
      batches.set(id, plain);
    },
  };
}
