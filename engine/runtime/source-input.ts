import type { Node, Timing } from "../../topology/index.ts";
import { milliseconds } from "../../validation/duration.ts";
import { NO_HEADERS, type Origin, positionOf, Row, type SourceRecord } from "../record.ts";
import type { Lag, Source, SourceBatch } from "../source.ts";
import type { Progress } from "../step.ts";
import { EventTimes } from "./event-times.ts";
import type { BatchContext, Input, Slice } from "./input.ts";
import type { Caller } from "./scope.ts";
import { count } from "./status.ts";

/** The furthest from 1970 that a Date can be, in milliseconds. */
const LAST_TIME = 8.64e15;
const LOG_INTERVAL = 10_000;
/** A partition that has had no record in this many milliseconds is worth a warning. */
export const SILENCE = 10_000;

/** Decoded records, of which those from `next` on are not taken yet. */
export interface Block extends Origin {
  next: number;
  /** The time of those that have none. */
  readonly clock: number;
}

export interface SourceSetup {
  readonly node: Node;
  readonly timing: Timing;
  readonly source: Source;
  readonly caller: Caller;
}

/** Makes rows of a source's records, and keeps its watermark. */
export abstract class SourceInput implements Input {
  readonly node: string;
  readonly name: string;
  readonly caller: Caller;
  /** The greatest trusted time that it has given, in any partition. */
  eventTime: number;
  /** True while it replays a batch of the first release, which trusted every time, in any partition. */
  asFirstRelease = false;
  protected readonly timing: Timing;
  protected readonly eventTimes: EventTimes;
  protected readonly blocks: Block[] = [];
  /** True if its records say which of several partitions they are from. */
  protected partitioned = false;
  /** True once it has given a row that had to wait for all its partitions. */
  protected waitsForAll = false;
  #loggedAt = -Infinity;

  abstract readonly ready: boolean;
  abstract readonly behind: boolean;
  abstract progress(): Progress;
  abstract lag(): readonly Lag[];
  /** How much it has read and how much there is, in any unit, if that is known. */
  abstract completion(): readonly [read: number, all: number] | undefined;
  /** The name of a partition that holds the watermark back, since it has never had a record. */
  abstract silentPartition(): string | undefined;
  /** The partitions that count towards the watermark. Undefined if they are not known yet. */
  protected abstract counted(): readonly number[] | undefined;

  constructor({ node, timing, source, caller }: SourceSetup, eventTimes: readonly number[]) {
    const { maxAhead } = source;
    this.node = node.id;
    this.name = caller.context.name;
    this.caller = caller;
    this.timing = timing;
    this.eventTimes = new EventTimes(
      eventTimes,
      maxAhead === undefined ? undefined : milliseconds(maxAhead),
    );
    this.eventTime = eventTimes.reduce((a, b) => Math.max(a, b), -Infinity);
  }

  peek(clock: number): number | undefined {
    const block = this.blocks[0];
    if (!block) return undefined;
    const record = block.records.at(block.next) as SourceRecord;
    const { timestamp = block.clock } = record;
    const moves =
      timestamp > this.eventTime &&
      isTime(timestamp) &&
      !this.eventTimes.isAhead(this.#partitionOf(record), timestamp, clock);
    return moves ? timestamp : this.eventTime;
  }

  take(rows: Row[], slice: Slice, until: number): void {
    const { batch, budget } = slice;
    const block = this.blocks[0] as Block;
    const { records, next: first } = block;
    const end = Math.min(
      records.length,
      first + Math.min(slice.capacity - slice.size, budget.records),
    );
    let index = first;
    for (; index < end; index++) {
      const record = records.at(index) as SourceRecord;
      const { key, value, timestamp = block.clock, nanos, headers, roles } = record;
      if (timestamp > until && index > first) break;
      const row = new Row(key ?? null, value, timestamp);
      row.nanos = nanos ?? 0;
      row.headers = headers ?? NO_HEADERS;
      row.roles = roles;
      row.origin = block;
      row.index = index;
      row.arrival = slice.size++;
      if (this.#admit(row, this.#partitionOf(record), batch)) rows.push(row);
    }
    block.next = index;
    if (index === records.length) this.blocks.shift();
    budget.records -= index - first;
    count(batch.counts.read, this.name, index - first);
  }

  /** Queues decoded records. What could not be decoded goes to the error handler at once. */
  protected enqueue(decoded: Omit<SourceBatch<unknown, unknown>, "to">, slice: Slice): void {
    const { batch, budget } = slice;
    const { records, unreadable = [] } = decoded;
    for (const item of unreadable) batch.errors.unreadable(this.caller, item);
    budget.records -= unreadable.length;
    count(batch.counts.read, this.name, unreadable.length);
    if (records.length === 0) return;
    const { position = (index: number) => `record ${index + 1} of batch ${batch.number}` } =
      decoded;
    this.blocks.push({ source: this.name, records, position, next: 0, clock: batch.clock });
  }

  /** The event time that the slowest of the partitions that count has reached. */
  protected watermark(): number {
    const counted = this.counted();
    if (this.asFirstRelease && counted?.length !== 0) return this.eventTime;
    if (!counted) return -Infinity;
    let slowest = Infinity;
    for (const partition of counted) slowest = Math.min(slowest, this.eventTimes.of(partition));
    return slowest;
  }

  #partitionOf(record: SourceRecord): number {
    return this.partitioned ? (record.partition ?? 0) : 0;
  }

  /** Moves event time on with a row, and gives the row its watermark. False if it is rejected. */
  #admit(row: Row, partition: number, batch: BatchContext): boolean {
    const flaw = flawOf(row);
    if (flaw !== undefined) {
      row.timestamp = batch.clock;
      batch.errors.reject(this.caller, row, flaw);
      return false;
    }
    const { timestamp } = row;
    const { eventTimes } = this;
    if (timestamp > eventTimes.of(partition)) {
      if (!this.asFirstRelease && eventTimes.isAhead(partition, timestamp, batch.clock)) {
        this.#distrust(row, batch);
      } else {
        eventTimes.times[partition] = timestamp;
        if (timestamp > this.eventTime) this.eventTime = timestamp;
      }
    }
    if (!this.partitioned || this.asFirstRelease) {
      row.watermark = this.eventTime;
    } else if (this.timing.order === "all" || (this.timing.order === "key" && row.key === null)) {
      // Otherwise it need not wait: all records of a message key are in one partition.
      row.watermark = this.watermark();
      this.waitsForAll = true;
    }
    return true;
  }

  #distrust(row: Row, { counts }: BatchContext): void {
    row.ahead = true;
    count(counts.ahead, this.name);
    if (performance.now() < this.#loggedAt + LOG_INTERVAL) return;
    this.#loggedAt = performance.now();
    this.caller.context.log.warn(
      `${positionOf(row)} is dated ${new Date(row.timestamp).toISOString()}, which is too far ahead to move a watermark. If such times are right, raise maxAhead.`,
    );
  }
}

const isTime = (time: number) => Number.isInteger(time) && Math.abs(time) <= LAST_TIME;

/** A user's source may be plain JavaScript, and one bad time would spoil a watermark for good. */
function flawOf(row: { key: unknown; value: unknown; timestamp: number }): string | undefined {
  const { key, value, timestamp } = row;
  if (value === undefined) return "it has no value: a source gives records, such as {key, value}";
  if (key !== null && typeof key !== "string")
    return `its key is a ${typeof key}, and must be text`;
  if (isTime(timestamp)) return undefined;
  return `its timestamp is ${timestamp}, and must be whole milliseconds since 1970`;
}
