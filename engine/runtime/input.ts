import { isDeepStrictEqual } from "node:util";
import type { Awaitable } from "../context.ts";
import type { Source, SourceBatch } from "../source.ts";
import type { Position, Range, Spool } from "../state/checkpoint.ts";
import type { Store } from "../state/store.ts";
import type { Table } from "../state/table.ts";
import { type Caller, callerFor, connect, type RunScope } from "./scope.ts";

const POLL_INTERVAL = 1000;

export type Batch = SourceBatch<unknown, unknown>;

/** A source in a run: where it stands, and what its last read showed. */
export class Input {
  readonly name: string;
  readonly source: Source;
  readonly caller: Caller;
  readonly state: Table;
  position: Position;
  /** True if its records fill a step's table, and go no further. */
  feeds = false;
  /** True if its last read had nothing. */
  dry = false;
  /** True if it is dry, and no more will come. */
  ended = false;
  /** When it last gave something, or was opened. */
  activeAt = Date.now();
  /** When to read again, if it is dry. */
  pollAt = 0;
  progress: number | undefined;

  constructor(name: string, source: Source, store: Store, scope: RunScope) {
    this.name = name;
    this.source = source;
    this.caller = callerFor("source", name, scope);
    this.state = store.table({ role: "source", name, partition: "", table: "" });
    this.position = store.checkpoint.positions.get(name) ?? {
      offset: undefined,
      eventTime: -Infinity,
    };
  }

  async open(scope: RunScope, wake: () => void): Promise<void> {
    await connect("source", this.caller, scope, {
      open: () => this.source.open?.({ ...this.caller.context, state: this.state, wake }),
      close: () => this.source.close?.(),
    });
    this.activeAt = Date.now();
  }

  async read(limit: number): Promise<Batch | undefined> {
    this.dry = this.ended = false;
    const batch = await this.#read({ limit });
    const now = Date.now();
    // An empty batch that changes neither offset nor state would be committed again and again.
    if (batch && (sizeOf(batch) > 0 || !this.#staysAt(batch))) {
      this.activeAt = now;
      return batch;
    }
    const dueAt = this.source.dueAt?.(this.position.offset);
    this.dry = true;
    this.ended = dueAt === undefined && (this.caller.context.job || this.source.finite === true);
    const poll = this.ended ? Infinity : now + (this.source.pollInterval ?? POLL_INTERVAL);
    this.pollAt = Math.min(poll, dueAt ?? Infinity);
    return undefined;
  }

  /** Whether a dry source is still on its way to a table's first content, or in a Job to its end. */
  get loading(): boolean {
    if (this.ended) return false;
    const first = this.source.finite === true && this.position.offset === undefined;
    return first || this.caller.context.job;
  }

  /** What the intent must hold for {@link replay} to give `batch` again. */
  rangeOf(batch: Batch): Range {
    const range: Range = { source: this.name, to: batch.to, size: sizeOf(batch) };
    if (!this.source.replayable) range.spool = spoolOf(batch);
    return range;
  }

  async replay({ to, size, spool }: Range): Promise<Batch> {
    if (spool) return unspool(spool, to);
    const batch = (await this.#read({ to, limit: size })) ?? { records: [], to };
    const missing = size - batch.records.length;
    if (missing <= 0 || batch.unreadable?.length) return batch;
    const cause = `${missing} of the ${size} records of an interrupted batch are no longer there`;
    const position = `the input before offset ${JSON.stringify(to)}`;
    return { ...batch, unreadable: [{ raw: null, position, cause }] };
  }

  async acknowledge(to: unknown): Promise<void> {
    if (this.source.acknowledge) await this.#call(() => this.source.acknowledge?.(to));
  }

  #staysAt({ to, coverage }: Batch): boolean {
    return !coverage && !this.state.dirty && isDeepStrictEqual(to, this.position.offset);
  }

  #read(range: { to?: unknown; limit: number }): Promise<Batch | undefined> {
    return this.#call(async () => {
      try {
        const batch = await this.source.read({ after: this.position.offset, ...range });
        if (batch && !isRecords(batch.records)) {
          throw new TypeError("read must return {records, to}, or nothing when there is no data");
        }
        this.progress = batch?.progress ?? this.progress;
        return batch;
      } catch (error) {
        this.state.forget();
        throw error;
      }
    });
  }

  #call<Result>(part: () => Awaitable<Result>): Promise<Result> {
    return this.caller.call(() => this.caller.retry(part));
  }
}

export function sizeOf({ records, unreadable }: Batch): number {
  return records.length + (unreadable?.length ?? 0);
}

function isRecords(records: unknown): boolean {
  return typeof records === "object" && records !== null && "at" in records;
}

function spoolOf({ records, position, unreadable }: Batch): Spool {
  const spool: Spool = { records: [...records] };
  if (position) spool.positions = spool.records.map((_, index) => position(index));
  if (unreadable) spool.unreadable = unreadable;
  return spool;
}

function unspool({ records, positions, unreadable }: Spool, to: unknown): Batch {
  return { records, to, unreadable, position: positions && ((index) => positions[index] ?? "") };
}
