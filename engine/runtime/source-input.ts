import type { Node, Timing } from "../../topology/index.ts";
import { milliseconds } from "../../validation/duration.ts";
import { ColumnBlock } from "../columns/block.ts";
import { NO_KEY } from "../columns/dictionary.ts";
import { Frame, Stretch } from "../columns/frame.ts";
import type { Segments } from "../columns/segments.ts";
import { NO_HEADERS, type Origin, positionOf, Row, type SourceRecord } from "../record.ts";
import type { Lag, PartitionStatus, Source, SourceBatch } from "../source.ts";
import type { Progress } from "../step.ts";
import { EventTimes } from "./event-times.ts";
import type { BatchContext, Input, Slice } from "./input.ts";
import type { Use } from "./projection.ts";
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
  readonly keepOpen?: boolean;
  /** The fields that steps read, if records are best given in a {@link ColumnBlock}. */
  readonly fields: Use | undefined;
}

/** Makes rows or frames of a source's records, and keeps its watermark. */
export abstract class SourceInput implements Input {
  readonly node: string;
  readonly name: string;
  readonly caller: Caller;
  /** The greatest trusted time that it has given, in any partition. */
  eventTime = -Infinity;
  /** True while it replays a batch of the first release, which trusted every time, in any partition. */
  asFirstRelease = false;
  /** True if the records that it last read take little memory, since few ever become whole values. */
  lean = false;
  protected readonly fields: SourceSetup["fields"];
  /** True if the end of this run is not the end of its input. */
  protected readonly keepOpen: boolean;
  protected readonly timing: Timing;
  protected readonly eventTimes: EventTimes;
  protected readonly blocks: Block[] = [];
  /** True if its records say which of several partitions they are from. */
  protected partitioned = false;
  /** True once it has given a row that had to wait for all its partitions. */
  protected waitsForAll = false;
  readonly #source: Source;
  #loggedAt = -Infinity;

  abstract readonly ready: boolean;
  abstract readonly behind: boolean;
  /** True once it has given all that it will in this run of a Job. */
  abstract readonly exhausted: boolean;
  abstract progress(): Progress;
  abstract lag(): readonly Lag[];
  /** How much it has read and how much there is, in any unit, if that is known. */
  abstract completion(): readonly [read: number, all: number] | undefined;
  /** The name of a partition that holds the watermark back, since it has never had a record. */
  abstract silentPartition(): string | undefined;
  /** The partitions that count towards the watermark. Undefined if they are not known yet. */
  protected abstract counted(): readonly number[] | undefined;

  constructor(
    { node, timing, source, caller, fields, keepOpen = false }: SourceSetup,
    eventTimes: readonly number[],
  ) {
    const { maxAhead } = source;
    this.node = node.id;
    this.name = caller.context.name;
    this.caller = caller;
    this.fields = fields;
    this.keepOpen = keepOpen;
    this.timing = timing;
    this.#source = source;
    this.eventTimes = new EventTimes(
      eventTimes,
      maxAhead === undefined ? undefined : milliseconds(maxAhead),
    );
    this.eventTime = eventTimes.reduce((a, b) => Math.max(a, b), -Infinity);
  }

  peek(clock: number): number | undefined {
    const block = this.blocks[0];
    if (!block) return undefined;
    const { records, next } = block;
    const inColumns = records instanceof ColumnBlock;
    const record = inColumns ? undefined : records.at(next);
    const timestamp = (inColumns ? records.timeAt(next) : record?.timestamp) ?? block.clock;
    const partition = this.#partition(inColumns ? records.partitions[next] : record?.partition);
    const moves =
      timestamp > this.eventTime &&
      isTime(timestamp) &&
      !this.eventTimes.isAhead(partition, timestamp, clock);
    return moves ? timestamp : this.eventTime;
  }

  take(taken: Segments, slice: Slice, until: number): void {
    const { batch, budget } = slice;
    const block = this.blocks[0] as Block;
    const { records, next: first } = block;
    const end = Math.min(
      records.length,
      first + Math.min(slice.capacity - slice.size, budget.records),
    );
    block.next =
      records instanceof ColumnBlock
        ? this.#takeColumns(frameFor(taken, block, records), slice, end, until)
        : this.#takeRows(taken, slice, end, until);
    if (block.next === records.length) this.blocks.shift();
    budget.records -= block.next - first;
    count(batch.counts.read, this.name, block.next - first);
  }

  /** The partition that its watermark waits for, if it merges several. */
  slowestPartition(): PartitionStatus | undefined {
    if (!this.partitioned) return undefined;
    const [counted, watermark] = [new Set(this.counted()), this.watermark()];
    return this.#source
      .partitions?.()
      .find(
        ({ partition }) => counted.has(partition) && this.eventTimes.of(partition) === watermark,
      );
  }

  /** Queues decoded records. What could not be decoded goes to the error handler at once. */
  protected enqueue(decoded: Omit<SourceBatch<unknown, unknown>, "to">, slice: Slice): void {
    const { batch, budget } = slice;
    const { records, unreadable = [] } = decoded;
    for (const item of unreadable) batch.errors.unreadable(this.caller, item);
    budget.records -= unreadable.length;
    count(batch.counts.read, this.name, unreadable.length);
    if (records.length === 0) return;
    const scanned = records instanceof ColumnBlock && records.declined * 8 <= records.length;
    this.lean = scanned && this.fields?.keeps === false;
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

  /** Takes records of the first block before `end`, and gives the index after them. */
  #takeRows(taken: Segments, slice: Slice, end: number, until: number): number {
    const { batch } = slice;
    const block = this.blocks[0] as Block;
    const { records, next: first } = block;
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
      if (this.#rejects(row, batch)) continue;
      if (!this.#trusts(this.#partition(record.partition), timestamp, batch.clock)) {
        this.#distrust(row, batch);
      }
      row.watermark = this.#watermarkOf(row.key !== null);
      taken.push(row);
    }
    return index;
  }

  /** As `#takeRows`, into a frame that no step has seen yet. */
  #takeColumns(frame: Frame, slice: Slice, end: number, until: number): number {
    const { batch } = slice;
    const { clock, next: first } = this.blocks[0] as Block;
    const { stretch, keys } = frame;
    const { block, times, watermarks, arrivals, ahead } = stretch;
    const places = frame.places as number[];
    let index = first;
    if (!this.partitioned) index += this.#takePast(frame, slice, end - first, until);
    for (; index < end; index++) {
      if (Number.isNaN(times[stretch.size])) times[stretch.size] = clock;
      const timestamp = times[stretch.size] as number;
      if (timestamp > until && index > first) break;
      const place = stretch.size++;
      arrivals[place] = slice.size++;
      ahead[place] = 0;
      if (!isTime(timestamp) && this.#rejects(frame.rowAt(place), batch)) continue;
      const partition = this.partitioned ? (block.partitions[index] ?? 0) : 0;
      if (!this.#trusts(partition, timestamp, batch.clock)) {
        ahead[place] = 1;
        this.#distrust(frame.rowAt(place), batch);
      }
      watermarks[place] = this.#watermarkOf(keys[place] !== NO_KEY);
      places.push(place);
    }
    return index;
  }

  /**
   * Takes up to `most` records of a source that has one partition, and says how many. It stops at one
   * whose time is unfit, after `until`, or after the clock: only those need a closer look.
   */
  #takePast({ stretch, places }: Frame, slice: Slice, most: number, until: number): number {
    const { times, watermarks, arrivals, ahead, size: first } = stretch;
    const latest = Math.min(until, slice.batch.clock);
    const firstArrival = slice.size;
    let newest = this.eventTime;
    let taken = 0;
    for (; taken < most; taken++) {
      const place = first + taken;
      const time = times[place] as number;
      if (time > latest || !isTime(time)) break;
      if (time > newest) newest = time;
      watermarks[place] = newest;
      arrivals[place] = firstArrival + taken;
      ahead[place] = 0;
      (places as number[]).push(place);
    }
    if (newest > this.eventTime) this.eventTime = this.eventTimes.times[0] = newest;
    stretch.size += taken;
    slice.size += taken;
    return taken;
  }

  #partition(given: number | undefined): number {
    return this.partitioned ? (given ?? 0) : 0;
  }

  #rejects(row: Row, batch: BatchContext): boolean {
    const flaw = flawOf(row);
    if (flaw === undefined) return false;
    row.timestamp = batch.clock;
    batch.errors.reject(this.caller, row, flaw);
    return true;
  }

  /** Moves event time on with a record. False if that is too far ahead to do so. */
  #trusts(partition: number, timestamp: number, clock: number): boolean {
    const { eventTimes } = this;
    if (timestamp <= eventTimes.of(partition)) return true;
    if (!this.asFirstRelease && eventTimes.isAhead(partition, timestamp, clock)) return false;
    eventTimes.times[partition] = timestamp;
    if (timestamp > this.eventTime) this.eventTime = timestamp;
    return true;
  }

  /** The watermark of the record that was just taken. */
  #watermarkOf(keyed: boolean): number {
    if (!this.partitioned || this.asFirstRelease) return this.eventTime;
    const { order } = this.timing;
    // All records of a message key are in one partition, so such a record need not wait.
    if (order !== "all" && (order !== "key" || keyed)) return Infinity;
    this.waitsForAll = true;
    return this.watermark();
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

/** The frame that a slice's records of a block go into. A merge takes them a few at a time. */
function frameFor(taken: Segments, origin: Block, block: ColumnBlock): Frame {
  const last = taken.lastFrame;
  if (last?.stretch.origin === origin) return last;
  const stretch = new Stretch(block, origin, origin.next);
  const frame = new Frame(stretch, {
    places: [],
    keys: block.arrays.keys.subarray(origin.next),
    edits: [],
  });
  taken.begin(frame);
  return frame;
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
