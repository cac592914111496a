/**
 * A source that cannot look for the start of a reset is read from its beginning, and the records before
 * that start are passed over. That ends when the source has first caught up: whatever comes later is
 * new input, however old its time.
 */
import { ColumnBlock } from "../../columns/block.ts";
import type { Log } from "../../context.ts";
import type { SourceRecord } from "../../record.ts";
import type { Source, Start } from "../../source.ts";
import type { State } from "../../state/state.ts";
import type { Store } from "../../state/store.ts";
import type { Batch } from "./batch.ts";

/** The table of a source's start, under the empty key. */
export const startTableOf = (store: Store, name: string) =>
  store.table<Start>({ role: "source", name, partition: "", table: "start" });

/** A batch without its records before `time`. With an infinite one, nothing of it is left. */
export function from(batch: Batch, time: number): Batch {
  const { records, to, progress, more = true } = batch;
  if (time === Infinity) return { records: [], to, progress, more };
  const places: number[] = [];
  for (let index = 0; index < records.length; index++) {
    const at =
      records instanceof ColumnBlock ? records.timeAt(index) : records.at(index)?.timestamp;
    if (at === undefined || !(at < time)) places.push(index);
  }
  if (places.length === records.length) return batch;
  const { position } = batch;
  return {
    ...batch,
    more,
    records: places.map((index) => records.at(index) as SourceRecord),
    position: position && ((index) => position(places[index] ?? 0)),
  };
}

/** Where the last reset has one source start. */
export class StoredStart implements Start {
  readonly #table: State<Start>;
  readonly #log: Log;
  #start: Start | undefined;
  #skipped = 0;

  constructor(table: State<Start>, log: Log) {
    this.#table = table;
    this.#log = log;
    this.#start = table.get("");
  }

  get at(): string | undefined {
    return this.#start?.at;
  }

  get skipBefore(): number | undefined {
    return this.#start?.skipBefore;
  }

  /**
   * What is left of a read after `offset`. The skipping ends with a batch, if need be an empty one, so
   * that its end is committed.
   */
  filter(read: Batch | undefined, source: Source, offset: unknown): Batch | undefined {
    const time = this.skipBefore ?? -Infinity;
    const batch = read && from(read, time);
    this.#skipped += (read?.records.length ?? 0) - (batch?.records.length ?? 0);
    // A source that has given nothing yet may be a folder that is still to be filled with history.
    const caughtUp = read ? read.more === false : offset !== undefined || time === Infinity;
    if (!caughtUp || source.dueAt?.(read?.to ?? offset) !== undefined) return batch;
    this.#end(time);
    return batch ?? { records: [], to: offset };
  }

  #end(time: number): void {
    const before = time === Infinity ? "the reset" : new Date(time).toISOString();
    this.#log.info(`passed over the records from before ${before}: ${this.#skipped}`);
    this.#table.delete("");
    this.#start = undefined;
  }
}
