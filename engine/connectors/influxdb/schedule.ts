import { milliseconds } from "../../../validation/duration.ts";
import type { InfluxdbSourceOptions } from "../../../crds/pipeline/connectors/influxdb.ts";
import type { Coverage } from "../../record.ts";
import type { Place } from "./points.ts";

/** Where the source stands. It reads in passes, each up to what was due when the pass began. */
export interface Offset {
  /** Where the first pass started. */
  readonly start: number;
  /** Where this pass ends. */
  readonly until: number;
  /** In this pass, all points before this time have been given. */
  readonly time: number;
  /** The last point given, if others of the millisecond `time` may follow. */
  readonly last?: Place;
}

/** Which stretch of time is read when. */
export class Schedule {
  readonly interval: number;
  readonly #start: string | undefined;
  readonly #end: number;
  readonly #delay: number;
  readonly #lookBack: number;
  /** A query of the user's may group by time. */
  readonly #wholeIntervals: boolean;

  constructor(options: InfluxdbSourceOptions) {
    const { start, end, interval = "1m", delay = "10s", lookBack } = options;
    this.#wholeIntervals = options.query !== undefined;
    this.interval = milliseconds(interval);
    this.#start = start;
    this.#end = end === undefined ? Infinity : Date.parse(end);
    this.#delay = milliseconds(delay);
    this.#lookBack = milliseconds(lookBack ?? 0);
  }

  /** Where a source that first runs at `now` starts. After a reset, it is `at` that says so. */
  startAt(now: number, at?: string): number {
    if (at === "latest") return this.dueBy(now);
    if (at === "earliest" && this.#start === undefined) return 0;
    if (at !== undefined && at !== "earliest")
      return this.#wholeIntervals ? this.#floor(Date.parse(at)) : Date.parse(at);
    if (this.#start === undefined) return this.dueBy(now) - this.interval;
    if (!this.#start.startsWith("-")) return Date.parse(this.#start);
    return this.#floor(now - milliseconds(this.#start.slice(1)));
  }

  /** The time up to which points may be read at `now`. */
  dueBy(now: number): number {
    return now - this.#delay >= this.#end ? this.#end : this.#floor(now - this.#delay);
  }

  /** When there will be more to read than `until`; undefined if never. */
  nextAfter(until: number): number | undefined {
    if (until >= this.#end) return undefined;
    return Math.min(this.#floor(until) + this.interval, this.#end) + this.#delay;
  }

  /** Where to read on: in the same pass, or in a new one up to `until` if that is any further. */
  resume(after: Offset, until: number): Offset | undefined {
    if (after.time < after.until) return after;
    return until > after.until ? { start: after.start, until, time: this.#back(after) } : undefined;
  }

  coverage(from: Offset, to: Offset): Coverage {
    const start = this.#end < Infinity ? to.start : undefined;
    return { from: from.time, to: to.time, settled: this.#back(to), start };
  }

  /** How much of a fixed range has been read. */
  progress({ start, time }: Offset): number | undefined {
    return this.#end < Infinity ? Math.min((time - start) / (this.#end - start), 1) : undefined;
  }

  /** Where the pass after this one starts. */
  #back({ start, until }: Offset): number {
    return this.#lookBack === 0 ? until : Math.max(start, this.#floor(until - this.#lookBack));
  }

  #floor(time: number): number {
    return Math.floor(time / this.interval) * this.interval;
  }
}
