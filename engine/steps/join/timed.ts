import type { Fields } from "../../../expression/values.ts";
import { milliseconds } from "../../../validation/duration.ts";
import { Cursor } from "../../columns/cursor.ts";
import type { Frame } from "../../columns/frame.ts";
import { type Key, NO_HEADERS, Row } from "../../record.ts";
import type { State } from "../../state/state.ts";
import type { Processor, Progress, StepBatch, StepContext } from "../../step.ts";
import { fieldsOf } from "../fields-of.ts";
import { checkFields } from "../frames.ts";
import { IdlePolicy, type Reach } from "../windows/idle.ts";
import { LateRecordHandler } from "../windows/late.ts";
import { MIN_TIME } from "../windows/windowing.ts";
import { type Held, JoinBuffer, type Tracks } from "./buffer.ts";
import { type Join, LEFT, type Side } from "./settings.ts";

/** How far a join has got, over all keys. */
interface Times {
  /** The greatest trusted event time of either side. */
  newest: number;
  /** By side: its watermark, less grace. A record before this time is late. */
  readonly sides: [number, number];
  /** Records whose deadline is no later than this are released. */
  released: number;
  /** Records that only one before this time could match are forgotten. */
  forgotten: number;
}

/** A record with a join key, on its way in. */
export interface Arrival {
  readonly row: Row | Cursor;
  readonly key: string;
  readonly side: Side;
  readonly batch: StepBatch;
  readonly results: Row[];
}

/**
 * What the joins that go by event time share: watermarks, and the release and expiry of records.
 * A record is judged by the watermark of its own side, so which records are late does not depend on
 * how the two sides happen to be interleaved.
 */
export abstract class TimedJoin implements Processor {
  protected readonly settings: Join;
  protected readonly buffer: JoinBuffer;
  protected readonly times: Times;
  protected readonly grace: number;
  readonly #idle: IdlePolicy;
  readonly #late: LateRecordHandler;
  readonly #stored: State<Times>;

  /** Takes up a record, and gives its matches or holds it. */
  protected abstract add(arrival: Arrival): void;
  /** Gives the records of a key whose deadline is no later than `upTo`. It returns the next deadline. */
  protected abstract release(key: string, tracks: Tracks, upTo: number, results: Row[]): number;
  /** Removes the records that only one before `time` could match, and stores the rest. */
  protected abstract forget(key: string, tracks: Tracks, time: number): void;
  /** Stores the records that it has kept out of state, but for those which expire by `time`. */
  protected settle?(time: number): void;
  /** The time up to which deadlines have come, given each side's watermark; Infinity if it is idle. */
  protected abstract deadlineOf(left: number, right: number): number;
  /** How much earlier than its deadline, or than its partner, a result can be. */
  protected abstract readonly lag: number;

  constructor(settings: Join, context: StepContext) {
    this.settings = settings;
    this.buffer = new JoinBuffer(context);
    this.grace = milliseconds(settings.grace ?? 0);
    this.#idle = new IdlePolicy(settings);
    this.#late = new LateRecordHandler(
      { ...settings, size: settings.after ?? settings.within },
      context,
      "the join had stopped waiting",
    );
    this.#stored = context.state("progress");
    this.times = this.#stored.get("all") ?? {
      newest: MIN_TIME,
      sides: [MIN_TIME, MIN_TIME],
      released: MIN_TIME,
      forgotten: MIN_TIME,
    };
  }

  process(rows: readonly Row[], batch: StepBatch, input: number): Row[] {
    const results: Row[] = [];
    for (const row of rows) this.#take(row, input as Side, batch, results);
    this.buffer.keys.shed();
    return results;
  }

  processFrame(frame: Frame, batch: StepBatch, input: number): Row[] {
    if (!this.settings.takesCursors) return this.process(frame.rows(), batch, input);
    const results: Row[] = [];
    const cursor = new Cursor(frame);
    for (cursor.place of frame.places) this.#take(cursor, input as Side, batch, results);
    this.buffer.keys.shed();
    return results;
  }

  advance(progress: Progress, { limit }: StepBatch): Row[] {
    const { buffer, times } = this;
    this.#late.report();
    times.newest = Math.max(times.newest, progress.newest ?? MIN_TIME);
    for (const [side, { watermark }] of (progress.inputs ?? []).entries())
      this.#moveSide(side as Side, watermark);
    const early = this.#idle.closesUpTo(progress, this.#reach());
    Object.assign(times, this.#timesAt(progress, this.#idle.advances ? early : -Infinity));
    // An interval join marks the records that it releases early. An as-of join keeps none of them.
    if (this.settings.type === "asof") {
      times.released = Math.max(times.released, progress.ended ? this.#reach().lastClose : early);
    }

    const results: Row[] = [];
    const upTo = progress.ended ? Number.MAX_VALUE : Math.max(times.released, early);
    for (const [key] of buffer.deadlines.due(upTo, limit)) {
      if (results.length >= limit) break;
      const next = this.release(key, buffer.tracksOf(key), upTo, results);
      if (next < Infinity) buffer.deadlines.set(key, next, next);
      else buffer.deadlines.delete(key);
    }
    buffer.deadlines.flush();
    const expired = this.#forgettable();
    this.settle?.(expired);
    for (const [key, tracks] of buffer.keys.eachDue(expired, limit)) {
      this.forget(key, tracks, expired);
      buffer.keys.shed();
    }
    buffer.keys.flush();
    this.#stored.set("all", times);
    return results;
  }

  backlogged(): boolean {
    const { deadlines, keys } = this.buffer;
    return deadlines.nextDue() <= this.times.released || keys.nextDue() <= this.#forgettable();
  }

  holds(): boolean {
    return this.buffer.deadlines.nextDue() < Infinity;
  }

  dueIn(progress: Progress): number {
    // A side that has gone idle lets time move on without a record.
    const { released, forgotten } = this.#timesAt(progress, -Infinity);
    if (released > this.times.released || forgotten > this.times.forgotten) return 0;
    const { deadlines, keys } = this.buffer;
    const due = Math.min(deadlines.nextDue(), this.#idle.advances ? keys.nextDue() : Infinity);
    return this.#idle.dueIn(progress, due, this.#reach());
  }

  watermark(input: number): number {
    const { deadlines, keys, unmatched } = this.buffer;
    const holding = keys.nextDue() < Infinity || unmatched.some(({ size }) => size > 0);
    const open = input < Infinity || (holding && this.settings.type === "interval");
    return Math.min(open ? this.times.forgotten : Infinity, deadlines.nextDue() - 1) - this.lag;
  }

  closedUpTo(): number | undefined {
    return this.times.released === MIN_TIME ? undefined : this.times.released;
  }

  close(): void {
    this.#late.report(true);
  }

  /** Whether a record of that side leaves by itself if nothing matches it. */
  protected keeps(side: Side): boolean {
    const { how } = this.settings;
    return how === "outer" || how === (side === LEFT ? "left" : "right");
  }

  /** Counts a record that is behind `watermark`. */
  protected late({ row, batch }: Arrival, watermark: number): void {
    this.#late.add(row.kept(), watermark, this.times.newest + 1, batch);
  }

  /** The result for a left record. Later steps get the watermark at the end of the batch. */
  protected pair(key: Key, time: number, left: Held, right: unknown): Row {
    const row = new Row(
      key,
      { ...(left.value as Fields), [this.settings.as]: right },
      time,
      -Infinity,
    );
    row.nanos = left.nanos ?? 0;
    row.headers = left.headers ?? NO_HEADERS;
    row.roles = left.roles;
    row.ahead = left.ahead ?? false;
    return row;
  }

  protected unmatched(key: Key, side: Side, time: number, held: Held): Row {
    if (side === LEFT) return this.pair(key, time, held, null);
    const { value, nanos, headers, ahead } = held;
    return this.pair(key, time, { value: {}, nanos, headers, ahead }, value);
  }

  #take(row: Row | Cursor, side: Side, batch: StepBatch, results: Row[]): void {
    const { times } = this;
    const key = this.#keyOf(row, side, batch);
    if (key === undefined) return;
    if (!row.ahead && row.timestamp > times.newest) {
      this.#late.moved(row, times.newest);
      times.newest = row.timestamp;
    }
    this.#moveSide(side, row.watermark);
    if (key !== null) this.add({ row, key, side, batch, results });
    else if (this.keeps(side)) results.push(this.unmatched(null, side, row.timestamp, row.kept()));
  }

  /** Undefined if the row is rejected. */
  #keyOf(row: Row | Cursor, side: Side, batch: StepBatch): Key | undefined {
    try {
      if (side === LEFT && row instanceof Cursor) checkFields(row);
      else if (side === LEFT) fieldsOf(row);
      return this.settings.keyOf(row, side);
    } catch (error) {
      batch.reject(row.kept(), error);
      return undefined;
    }
  }

  #moveSide(side: Side, watermark: number): void {
    const { sides } = this.times;
    if (watermark < Infinity) sides[side] = Math.max(sides[side], watermark - this.grace);
  }

  /** A side that is idle or has ended is not waited for. `least` is where the clock has got to. */
  #timesAt({ inputs = [] }: Progress, least: number): Pick<Times, "released" | "forgotten"> {
    const { sides, released, forgotten } = this.times;
    const [left, right] = sides.map((time, side) => {
      const watermark = inputs[side]?.watermark ?? Infinity;
      return Math.max(time, watermark - this.grace);
    }) as [number, number];
    const finite = (time: number) => (time < Infinity ? time : Math.max(...sides));
    return {
      released: Math.max(released, least, finite(this.deadlineOf(left, right))),
      forgotten: Math.max(forgotten, least, finite(Math.min(left, right))),
    };
  }

  /** Nothing is forgotten that a record may need which is yet to be released. */
  #forgettable(): number {
    return Math.min(this.times.forgotten, this.buffer.deadlines.nextDue() - 1);
  }

  #reach(): Reach {
    const { newest } = this.times;
    return { newest, lastClose: newest + this.lag + 1 };
  }
}
