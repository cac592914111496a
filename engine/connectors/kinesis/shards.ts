import { toWallClock } from "../../clock.ts";
import { Outage, PipelineError } from "../../errors.ts";
import type { PartitionStatus, Unreadable } from "../../source.ts";
import type { State } from "../../state/state.ts";
import { Refusal } from "../../cloud/call.ts";
import { BATCH_BYTES, type Message } from "../messages.ts";
import { lossIn, type Mark, type Plan, ShardReader } from "./shard-reader.ts";
import { type Shard, START_OVER, type Stream } from "./stream.ts";

const PREFIX = "shard:";
const CALLS_AT_ONCE = 8;
/** The end of a shard calls for a listing at once. These find what that one came too early for. */
const LISTING_INTERVAL = 30_000;

/** The shards to read now. A key's records stay in order because a child waits for its parents. */
function readable(shards: readonly Shard[], isDone: (id: string) => boolean): Shard[] {
  const open = new Set(shards.map(({ id }) => id).filter((id) => !isDone(id)));
  return shards.filter(({ id, parents }) => open.has(id) && !parents.some((id) => open.has(id)));
}

interface Taken {
  readonly messages: Message[];
  readonly losses: Unreadable[];
}

/** All the shards of a stream, with a mark in state for each. */
export class Shards {
  readonly #stream: Stream;
  readonly #state: State;
  readonly #plan: Plan;
  #readers: ShardReader[] = [];
  /** Marks of shards that have passed the retention. The next batch deletes them. */
  #expired = new Map<string, Mark>();
  #retention = 0;
  /** A shard's outage lasts until it answers again, though it is not asked in every read. */
  readonly #outages = new Map<ShardReader, Outage>();
  #listAt: number | undefined;

  constructor(stream: Stream, state: State, plan: Plan) {
    this.#stream = stream;
    this.#state = state;
    this.#plan = plan;
  }

  /** When to read again; undefined once a Job has read all that it must. */
  get dueAt(): number | undefined {
    const soonest = this.#readers.reduce((time, { dueAt }) => Math.min(time, dueAt), Infinity);
    return Number.isFinite(soonest) ? toWallClock(soonest) : undefined;
  }

  partitions(): PartitionStatus[] {
    return this.#readers.map((reader) => reader.status());
  }

  /** The next messages, or undefined if no mark has moved. An outage is thrown only then. */
  async read(limit: number): Promise<Taken | undefined> {
    if (performance.now() >= (this.#listAt ?? 0)) await this.#list();
    await this.#fetch();
    const taken = this.#take(limit);
    if (taken) return taken;
    for (const outage of this.#outages.values()) throw outage;
    return undefined;
  }

  async #list(): Promise<void> {
    const shards = await this.#stream.shards();
    this.#retention = await this.#stream.retention();
    const marks = new Map(this.#state.entries(PREFIX) as Iterable<[string, Mark]>);
    const markOf = (id: string) => marks.get(PREFIX + id) ?? {};
    const reborn = shards.find(({ id, closed }) => !closed && markOf(id).done);
    if (reborn && this.#listAt === undefined) {
      throw new PipelineError(`${reborn.id} had ended, and is open again. ${START_OVER}.`);
    }

    const known = new Map(this.#readers.map((reader) => [reader.shard.id, reader]));
    this.#readers = readable(shards, (id) => markOf(id).done === true).map((shard) => {
      const reader = known.get(shard.id);
      if (!reader) return new ShardReader(this.#stream, shard, markOf(shard.id), this.#plan);
      reader.shard = shard;
      return reader;
    });
    for (const reader of this.#outages.keys()) {
      if (!this.#readers.includes(reader)) this.#outages.delete(reader);
    }

    const listed = new Set(shards.map(({ id }) => PREFIX + id));
    this.#expired = new Map(marks.entries().filter(([key]) => !listed.has(key)));
    this.#listAt = performance.now() + LISTING_INTERVAL;
  }

  /** Asks the shards that are due, longest waiting first, until enough is in memory. */
  async #fetch(): Promise<void> {
    const now = performance.now();
    const due = this.#readers
      .filter(({ waiting, dueAt }) => waiting === 0 && dueAt <= now)
      .sort((a, b) => b.dueAt - a.dueAt);
    let bytes = this.#readers.reduce((sum, reader) => sum + reader.bytes, 0);
    const work = async () => {
      for (let reader; bytes < BATCH_BYTES && (reader = due.pop());) {
        // After a failure, this worker's other shards wait for the next read.
        if (!(await this.#fetchFrom(reader))) return;
        bytes += reader.bytes;
      }
    };
    await Promise.all(Array.from({ length: CALLS_AT_ONCE }, work));
  }

  async #fetchFrom(reader: ShardReader): Promise<boolean> {
    try {
      await reader.fetch(this.#retention);
      this.#outages.delete(reader);
      return true;
    } catch (error) {
      // The shard may have expired since the listing. If the stream is gone, the next one says so.
      const missing = error instanceof Refusal && error.kind === "missing";
      const outage = missing ? new Outage(error.message) : error;
      if (!(outage instanceof Outage)) throw error;
      if (missing) this.#listAt = 0;
      this.#outages.set(reader, outage);
      return false;
    }
  }

  /** Gives each shard an equal share. Those with the fewest go first, and leave the rest theirs. */
  #take(limit: number): Taken | undefined {
    const readers = this.#readers.toSorted((a, b) => a.waiting - b.waiting);
    const messages: Message[] = [];
    const losses = [...this.#expired]
      .filter(([, { done }]) => !done)
      .map(([key]) => lossIn(this.#stream, key.slice(PREFIX.length)));
    let moved = losses.length > 0;
    for (const [index, reader] of readers.entries()) {
      const before = reader.mark;
      const share = Math.ceil((limit - messages.length) / (readers.length - index));
      for (const message of reader.take(share)) messages.push(message);
      if (reader.mark === before) continue;
      moved = true;
      this.#state.set(PREFIX + reader.shard.id, reader.mark);
      if (reader.lost) losses.push(lossIn(this.#stream, reader.shard.id));
      reader.lost = false;
      if (reader.mark.done) this.#listAt = 0;
    }
    if (!moved) return undefined;
    for (const key of this.#expired.keys()) this.#state.delete(key);
    this.#expired.clear();
    return { messages, losses };
  }
}
