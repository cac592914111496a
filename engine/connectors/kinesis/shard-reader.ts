import { Outage } from "../../errors.ts";
import type { PartitionStatus, Unreadable } from "../../source.ts";
import type { Message } from "../messages.ts";
import { unpack } from "./aggregated.ts";
import type { Reply, Shard, Stream } from "./stream.ts";

/** How far a shard has been read. It is stored, where an iterator would last five minutes. */
export interface Mark {
  /** The last record taken, and which part of it if it packs several. */
  readonly sequence?: string;
  readonly part?: number;
  /** Until this time, the stream is sure to keep all that follows. */
  readonly keptUntil?: number;
  /** True once a closed shard has been read to its end. */
  readonly done?: boolean;
}

export interface Plan {
  /** When to begin in a shard that has no mark; undefined for its oldest record. */
  readonly since: number | undefined;
  /** When a Job started: it need not read what came later. Undefined for a Service. */
  readonly until: number | undefined;
  readonly pollInterval: number;
}

/** A shard answers five calls, and gives 2 MiB, each second. */
const SHORTEST_PAUSE = 200;
const BYTES_A_MILLISECOND = (2 * 2 ** 20) / 1000;
const THROTTLED_PAUSE = 1000;
/** Throttling is routine, and one full reply brings five seconds of it. More is an outage. */
const ROUTINE_THROTTLES = 6;
/** A quiet shard's `keptUntil` is stored this often, since that takes a batch. */
const RENEWAL = 3_600_000;

/** Kinesis does not say how many records expired, or whether any did. */
export function lossIn(stream: Stream, shard: string): Unreadable {
  return {
    raw: null,
    position: `${stream.name} ${shard}`,
    cause:
      "the shard went unread for longer than the stream's retention, so any records that came in that time may have expired",
  };
}

/** Reads one shard, within its quota. */
export class ShardReader {
  shard: Shard;
  mark: Mark;
  /** The size of what has been fetched and not yet taken. */
  bytes = 0;
  /** The earliest time for the next fetch, by `performance.now()`; Infinity if there will be none. */
  dueAt = 0;
  /** Set if records may have expired before those that are waiting. */
  lost = false;
  readonly #stream: Stream;
  readonly #plan: Plan;
  /** The next one last. */
  #waiting: (Message & { mark: Mark })[] = [];
  #iterator: string | undefined;
  /** The mark that the iterator began at. */
  #begunAt: Mark | undefined;
  /** True until a new iterator has shown whether the marked record is still there. */
  #rereading = false;
  /** What `keptUntil` is once nothing is waiting, going by the last reply from the shard's tip. */
  #tipKeptUntil = 0;
  #ended = false;
  #throttles = 0;
  /** When it last gave a record, and when it was last found to have no more. */
  #activeAt = performance.now();
  #caughtUpAt = -Infinity;

  constructor(stream: Stream, shard: Shard, mark: Mark, plan: Plan) {
    this.#stream = stream;
    this.shard = shard;
    this.mark = mark;
    this.#plan = plan;
  }

  get waiting(): number {
    return this.#waiting.length;
  }

  /** The number in the shard's id. */
  get partition(): number {
    return Number(/\d+$/.exec(this.shard.id)?.[0]);
  }

  /** A shard that is done counts until the next listing has found its children. */
  status(): PartitionStatus {
    const empty = this.waiting === 0;
    return {
      partition: this.partition,
      name: `${this.#stream.name} ${this.shard.id}`,
      quietFor: empty ? Math.max(this.#caughtUpAt - this.#activeAt, 0) : 0,
      ended: empty && this.dueAt === Infinity && !this.#ended,
    };
  }

  /** Asks for the next records. Call it only when none are waiting. */
  async fetch(retention: number): Promise<void> {
    const now = Date.now();
    const sentAt = performance.now();
    this.dueAt = sentAt + SHORTEST_PAUSE;
    this.#caughtUpAt = -Infinity;
    // An iterator slips past expired records without a sign. A new one looks for the marked record.
    const overdue = now > (this.mark.keptUntil ?? Infinity);
    if (overdue && this.#begunAt !== this.mark) this.#iterator = undefined;
    const iterator = (this.#iterator ??= await this.#newIterator());
    const { id, closed } = this.shard;
    const reply = iterator ? await this.#stream.records(id, iterator) : NO_MORE;
    if (reply === "throttled") {
      this.#throttled();
      return;
    }
    this.#throttles = 0;
    this.#iterator = reply === "expired" ? undefined : reply.next;
    if (reply === "expired") return;
    // Emulators never end a closed shard: they give the same iterator again.
    this.#ended = !reply.next || (closed && reply.next === iterator);
    if (!this.#findsMark(reply) && overdue) this.lost = true;
    this.#keep(reply, retention);
    if (!reply.behind) [this.#tipKeptUntil, this.#caughtUpAt] = [now + retention, sentAt];
    this.dueAt = this.#ended ? Infinity : performance.now() + this.#pauseAfter(reply);
  }

  /** Gives up to `most` of the waiting records, and moves the mark past them. */
  take(most: number): Message[] {
    const taken = this.#waiting.splice(Math.max(this.waiting - most, 0)).reverse();
    for (const { value } of taken) this.bytes -= value.length;
    if (taken.length > 0) this.#activeAt = performance.now();
    this.mark = taken.at(-1)?.mark ?? this.mark;
    if (this.waiting > 0) return taken;
    if (this.#ended) this.mark = { done: true };
    else if (this.#tipKeptUntil > (this.mark.keptUntil ?? 0) + RENEWAL) {
      this.mark = { ...this.mark, keptUntil: this.#tipKeptUntil };
    }
    return taken;
  }

  #newIterator(): Promise<string | undefined> {
    const { sequence } = this.mark;
    this.#begunAt = this.mark;
    this.#rereading = true;
    return this.#stream.iterator(this.shard.id, { sequence, since: this.#plan.since });
  }

  /** False if this reply shows that a new iterator began past the marked record, or that none is marked. */
  #findsMark({ records: [first], behind }: Reply): boolean {
    if (!this.#rereading || (!first && behind && !this.#ended)) return true;
    this.#rereading = false;
    return first !== undefined && first.sequence === this.mark.sequence;
  }

  #keep({ records }: Reply, retention: number): void {
    const name = `${this.#stream.name} ${this.shard.id}`;
    const { partition } = this;
    const { sequence: marked, part: lastPart = 0 } = this.mark;
    for (const record of records) {
      const { sequence, arrival: timestamp } = record;
      const keptUntil = (timestamp ?? Date.now()) + retention;
      const parts = unpack(record);
      for (const [part, { key, data: value }] of parts.entries()) {
        if (sequence === marked && part <= lastPart) continue;
        const position = `${name} record ${sequence}${parts.length > 1 ? ` part ${part + 1}` : ""}`;
        const mark = { sequence, part, keptUntil };
        this.#waiting.push({
          key,
          value,
          timestamp,
          nanos: 0,
          headers: undefined,
          partition,
          position,
          mark,
        });
        this.bytes += value.length;
      }
    }
    this.#waiting.reverse();
  }

  #pauseAfter({ records, behind }: Reply): number {
    const { until, pollInterval } = this.#plan;
    const quota = Math.max(SHORTEST_PAUSE, this.bytes / BYTES_A_MILLISECOND);
    // A closed shard is read until it says that it has ended.
    if (this.shard.closed) return quota;
    if (until !== undefined && (records.at(-1)?.arrival ?? 0) > until) return Infinity;
    if (records.length > 0 || behind) return quota;
    return until === undefined ? Math.max(quota, pollInterval) : Infinity;
  }

  #throttled(): void {
    this.dueAt = performance.now() + THROTTLED_PAUSE;
    if (++this.#throttles <= ROUTINE_THROTTLES) return;
    throw new Outage(
      `${this.shard.id} of the stream ${this.#stream.name} stays throttled: its consumers share five calls and 2 MiB each second`,
    );
  }
}

const NO_MORE: Reply = { records: [], next: undefined, behind: false };
