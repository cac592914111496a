import type { DownsampleSettings } from "../../../crds/pipeline/steps/downsample.ts";
import { type Roles, Row } from "../../record.ts";
import { milliseconds } from "../../../validation/duration.ts";
import type { TimedState } from "../../state/state.ts";
import type { StepContext } from "../../step.ts";
import { bisect } from "../../bisect.ts";
import { recordKey, stateKey } from "../keys.ts";
import type { Grid } from "../windows/grid.ts";
import { MAX_TIME, MIN_TIME } from "../windows/windowing.ts";
import type { Identity } from "./identity.ts";
import type { Bucket, StoredSeries } from "./stored.ts";
import { resultOf, resultRoles } from "./results.ts";
import { type Selection, Series } from "./series.ts";
import { WindowQueue } from "./window-queue.ts";

const MOST_EMPTY = 10_000;
const NEVER = Number.MAX_SAFE_INTEGER;

/** How far to give results. */
export interface Release {
  /** Windows that end by this time are given, and so are those that their own series has passed. */
  readonly upTo: number;
  /** No series takes records for windows that end by this time. */
  readonly watermark: number;
  /** The watermark of the step's input. */
  readonly input: number;
  /** No window that starts before this time is computed again. */
  readonly settled: number;
  readonly limit: number;
}

/** The stored series, and the order in which their windows are given, empty ones included. */
export class SeriesTable {
  /** Each is due when its next window ends, or at the least time if the series itself has passed that. */
  readonly #table: TimedState<StoredSeries>;
  /** The series that have passed the end of their next window, and wait only for a slower input. */
  readonly #timers: TimedState<true>;
  readonly #grace: number;
  readonly #grid: Grid;
  readonly #selection: Selection;
  readonly #fill: NonNullable<DownsampleSettings["fill"]>;
  readonly #maxEmpty: number;
  readonly #timeSrc: "start" | "end";
  /** The series that the batch in hand has touched. */
  readonly #open = new Map<string, Series>();

  constructor(
    context: StepContext,
    grid: Grid,
    selection: Selection,
    settings: DownsampleSettings,
  ) {
    this.#table = context.state("series");
    this.#timers = context.state("timers");
    this.#grace = milliseconds(settings.grace ?? 0);
    this.#grid = grid;
    this.#selection = selection;
    this.#fill = settings.fill ?? "none";
    this.#maxEmpty = this.#fill === "none" ? 0 : (settings.maxEmpty ?? MOST_EMPTY);
    this.#timeSrc = settings.timeSrc ?? "start";
  }

  nextDue(): number {
    return this.#table.nextDue();
  }

  /** How many series, up to `limit`, have a window that ends by that time. */
  countDue(time: number, limit: number): number {
    return this.#table.countDue(time, limit);
  }

  /** Whether a series has been waiting for the input to reach this watermark. */
  awaits(input: number): boolean {
    return this.#timers.nextDue() <= Math.min(input, MAX_TIME) - this.#grace;
  }

  /** Moves a series' watermark to `time` or its newest record, as far as the input's allows. */
  follow(entry: StoredSeries, input: number, time = MIN_TIME): void {
    const newest = Math.max(time, entry.newest ?? MIN_TIME);
    if (newest > input) entry.newest = newest;
    entry.watermark = Math.max(entry.watermark, Math.min(newest, input) - this.#grace);
  }

  series({ key, measurement, tags }: Identity): Series {
    const stored = stateKey(key);
    const known = this.#open.get(stored);
    if (known) return known;
    const entry = this.#table.get(stored) ?? {
      ...{ measurement, tags, fields: [], buckets: [], history: [], watermark: MIN_TIME },
      ...{ opened: NEVER, first: NEVER, next: NEVER, fillTo: MIN_TIME },
    };
    return this.#work(stored, entry);
  }

  /** Notes a series' earliest window with points. Those from `from` up to it are filled. */
  begin(entry: StoredSeries, index: number, from = index): void {
    const first = entry.opened === NEVER ? Math.max(from, index - this.#maxEmpty) : index;
    entry.opened = index;
    entry.first = Math.min(entry.first, first, index);
    entry.next = Math.min(entry.next, first, index);
    entry.fillTo = Math.max(entry.fillTo, index);
  }

  /** Forgets all windows from `index` on, whether they have been given or not. */
  rewind(index: number): void {
    for (const [key, entry] of this.#table.entries()) {
      const series = new Series(key, entry, this.#selection);
      const kept = bisect(entry.buckets, (bucket) => bucket.index < index);
      for (const bucket of entry.buckets.splice(kept)) series.discard(bucket);
      entry.history = entry.history.filter(([at]) => at < index);
      entry.next = Math.max(entry.first, Math.min(entry.next, index));
      entry.watermark = Math.min(entry.watermark, this.#grid.end(index - 1));
      this.#save(series, MIN_TIME);
    }
  }

  /** Ends a batch: gives up to `limit` results, the earliest first, and stores what has changed. */
  release(release: Release): Row[] {
    const { upTo, watermark, limit } = release;
    this.#saveAll(watermark);
    this.#visitTimers(release);
    const queue = new WindowQueue<[Series, Roles]>();
    const enqueue = (queued: [Series, Roles]) => {
      const [{ entry }] = queued;
      const index = this.#upcoming(entry);
      if (index === undefined || this.#grid.end(index) > Math.max(upTo, entry.watermark)) return;
      queue.add(index, queued);
    };
    for (const [key, entry] of this.#table.due(upTo, limit)) {
      const series = this.#work(key, entry);
      enqueue([series, resultRoles(series)]);
    }
    const results: Row[] = [];
    for (const [index, queued] of queue) {
      if (results.length >= limit) break;
      const [series, roles] = queued;
      const row = this.#close(series, index, release);
      row.roles = roles;
      results.push(row);
      enqueue(queued);
    }
    this.#saveAll(watermark);
    this.#table.flush();
    this.#timers.flush();
    return results;
  }

  /** Gives and removes all windows that have points, as if those had never come. */
  evict(watermark: number): Row[] {
    const results: Row[] = [];
    for (const [key, entry] of this.#table.entries()) {
      if (entry.buckets.length === 0) continue;
      const series = new Series(key, entry, this.#selection);
      for (const bucket of entry.buckets.splice(0)) {
        const value = this.#resultOf(series, bucket.index, bucket);
        const row = new Row(recordKey(key), value, this.#grid[this.#timeSrc](bucket.index));
        results.push(Object.assign(row, { roles: resultRoles(series), ahead: true }));
        series.discard(bucket);
      }
      this.#save(series, watermark);
    }
    this.#table.flush();
    return results;
  }

  #visitTimers({ input, watermark, limit }: Release): void {
    for (const [key] of this.#timers.due(Math.min(input, MAX_TIME) - this.#grace, limit)) {
      this.#timers.delete(key);
      const entry = this.#table.get(key);
      if (!entry) continue;
      this.follow(entry, input);
      this.#save({ key, entry }, watermark);
    }
  }

  /** The next window that a series has a result for. */
  #upcoming({ buckets, next, fillTo }: StoredSeries): number | undefined {
    const filled = buckets[0]?.index;
    if (this.#maxEmpty === 0 || next > fillTo) return filled;
    // Where clocks jump over a whole step, two windows start together, and only the later counts.
    while (this.#grid.start(next) === this.#grid.start(next + 1)) next++;
    return Math.min(next, filled ?? next);
  }

  #close(series: Series, index: number, { settled }: Release): Row {
    const { key, entry } = series;
    const bucket = entry.buckets[0]?.index === index ? entry.buckets.shift() : undefined;
    const value = this.#resultOf(series, index, bucket);
    entry.next = index + 1;
    entry.watermark = Math.max(entry.watermark, this.#grid.end(index));
    if (bucket) {
      series.discard(bucket);
      entry.fillTo = index + this.#maxEmpty;
    }
    if (bucket && this.#fill === "previous") {
      const { history } = entry;
      const { edits } = this.#selection;
      history.push(edits > 0 ? [index, value, edits] : [index, value]);
      while (history[1] && this.#grid.start(history[1][0]) < settled) history.shift();
    }
    return new Row(recordKey(key), value, this.#grid[this.#timeSrc](index));
  }

  #resultOf(series: Series, index: number, bucket: Bucket | undefined) {
    return resultOf(series, { index, start: this.#grid.start(index) }, bucket, this.#fill);
  }

  #work(key: string, entry: StoredSeries): Series {
    const series = new Series(key, entry, this.#selection);
    this.#open.set(key, series);
    return series;
  }

  #saveAll(watermark: number): void {
    for (const series of this.#open.values()) this.#save(series, watermark);
    this.#open.clear();
  }

  #save({ key, entry }: Pick<Series, "key" | "entry">, watermark: number): void {
    const index = this.#upcoming(entry);
    if (index !== undefined) {
      const end = this.#grid.end(index);
      this.#table.set(key, entry, end <= entry.watermark && end > watermark ? MIN_TIME : end);
      const passed = end <= (entry.newest ?? MIN_TIME) - this.#grace;
      if (passed && end > Math.max(entry.watermark, watermark)) this.#timers.set(key, true, end);
    } else if (this.#maxEmpty === 0 && entry.watermark <= watermark) {
      this.#table.delete(key);
    } else {
      this.#table.set(key, entry);
    }
  }
}
