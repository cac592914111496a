import { milliseconds } from "../../../validation/duration.ts";
import type { Fields } from "../../../expression/values.ts";
import {
  type DownsampleSettings,
  rollupsOf,
  windowsOf,
} from "../../../crds/pipeline/steps/downsample.ts";
import { downsampleShape } from "../../../crds/pipeline/state/shapes.ts";
import { aggregatesIn, editsOf, placesIn } from "../../../crds/pipeline/state/slots.ts";
import type { Order } from "../../../topology/index.ts";
import type { Coverage, Key, Row } from "../../record.ts";
import { MEASUREMENT } from "../../formats/series.ts";
import type { State } from "../../state/state.ts";
import type { Processor, Progress, StepBatch, StepContext } from "../../step.ts";
import type { Stamp } from "../aggregates/fold.ts";
import { firstWindowAt, type Grid, gridFor } from "../windows/grid.ts";
import { IdlePolicy, type Reach } from "../windows/idle.ts";
import { LateRecordHandler } from "../windows/late.ts";
import { BY_OWN_KEY, PileUp } from "../windows/pile-up.ts";
import { LAST_TIME, MIN_TIME, reachOf, TOO_FAR } from "../windows/windowing.ts";
import { identify, sameSeriesAs } from "./identity.ts";
import { SeriesTable } from "./series-table.ts";
import { planner } from "./outputs.ts";
import { copyOf } from "./results.ts";
import type { Selection, Series } from "./series.ts";
import type { StoredSeries } from "./stored.ts";

/** How far the step has got, over all series. */
interface Times {
  /** The greatest trusted event time that it has seen, or that its source has covered. */
  newest: number;
  watermark: number;
  arrivals: number;
  /** Where the source's last batch ended, and how far back it may still go. */
  covered: number;
  settled: number;
  /** After a look-back: windows before `redoFrom` already have the records before `seenTo`. */
  redoFrom: number;
  seenTo: number;
  /** True if it may hold windows of records that are too far ahead to be trusted. */
  ahead?: true;
  /** For each edit of the aggregates: what `newest` was then. */
  edits?: number[];
}

function fieldTest({ fields = [], notFields = [], groupBy = [] }: DownsampleSettings) {
  const [only, never] = [new Set(fields), new Set([MEASUREMENT, ...notFields, ...groupBy])];
  return (name: string) => !never.has(name) && (only.size > 0 ? only.has(name) : name !== "time");
}

/** What becomes of each field. If the aggregates have just been edited, `times` gets a note of it. */
function selectionOf(settings: DownsampleSettings, times: Times, context: StepContext): Selection {
  const aggregates = aggregatesIn(downsampleShape(settings));
  const { slots = aggregates } = context;
  const edits = editsOf(slots);
  while ((times.edits?.length ?? 0) < edits) (times.edits ??= []).push(times.newest);
  const rollups = Object.values(rollupsOf(settings)).flat();
  const layout = { slots, places: placesIn(slots, aggregates) };
  const plan = planner(rollups, layout, context, (edit) => times.edits?.[edit - 1] ?? MIN_TIME);
  return { takes: fieldTest(settings), plan, edits };
}

/**
 * Adds records to their series' windows, and keeps the watermarks. If the source says what it has
 * covered, that closes the windows of all series; otherwise their records do, as in `window`.
 */
export class Downsampler implements Processor {
  readonly #settings: DownsampleSettings;
  readonly #grace: number;
  readonly #idle: IdlePolicy;
  readonly #order: Order;
  /** True if all series have one watermark: by the settings, or because a later step needs that. */
  readonly #shared: boolean;
  readonly #copies: boolean;
  readonly #grid: Grid;
  readonly #table: SeriesTable;
  readonly #late: LateRecordHandler;
  readonly #pileUp: PileUp;
  readonly #stored: State<Times>;
  readonly #times: Times;
  readonly #stamp: Stamp = { timestamp: 0, nanos: 0, arrival: 0 };
  /** In the batch in hand, the series of the last record with each key. */
  readonly #recent = new Map<Key, { series: Series; fits: (row: Row) => boolean }>();
  /** True if its source has said where its whole input starts and ends. */
  #bounded = false;

  constructor(settings: DownsampleSettings, context: StepContext) {
    this.#settings = settings;
    this.#grace = milliseconds(settings.grace ?? 0);
    this.#idle = new IdlePolicy(settings);
    this.#copies = rollupsOf(settings).aggregates.some(({ fn }) => fn === "copy");
    // A copy runs ahead of the results of its own series.
    this.#order = this.#copies && context.order === "key" ? "all" : context.order;
    this.#shared = settings.closing === "partition" || this.#order === "all";
    this.#grid = gridFor(windowsOf(settings));
    this.#pileUp = new PileUp(context, BY_OWN_KEY);
    this.#late = new LateRecordHandler(
      { ...windowsOf(settings), onLate: settings.onLate },
      context,
    );
    this.#stored = context.state("progress");
    this.#times = this.#stored.get("all") ?? {
      ...{ newest: MIN_TIME, watermark: MIN_TIME, arrivals: 0 },
      ...{ covered: MIN_TIME, settled: -MIN_TIME, redoFrom: MIN_TIME, seenTo: MIN_TIME },
    };
    const selection = selectionOf(settings, this.#times, context);
    this.#table = new SeriesTable(context, this.#grid, selection, settings);
  }

  process(rows: readonly Row[], batch: StepBatch): Row[] {
    this.#rewind(batch.coverage);
    const copies: Row[] = [];
    for (const row of rows) {
      const series = this.#seriesOf(row, batch);
      if (!series) continue;
      const copy = this.#copies && copyOf(row as Row<Fields>, series, this.#settings.groupBy);
      if (copy) copies.push(copy);
      this.#add(row, series, batch);
    }
    this.#pileUp.see(rows.length, 0);
    return this.#stamped(copies);
  }

  advance(progress: Progress, { limit }: StepBatch): Row[] {
    const { coverage, ended } = progress;
    const times = this.#times;
    this.#rewind(coverage);
    this.#recent.clear();
    this.#late.report();
    times.newest = Math.max(times.newest, progress.newest ?? MIN_TIME);
    if (coverage) this.#cover(coverage);
    else if (this.#shared) this.#follow(progress.watermark);

    const reach = this.#reach();
    const early = ended ? reach.lastClose : this.#idle.closesUpTo(progress, reach);
    const { watermark, settled } = times;
    let results = this.#table.release({
      upTo: Math.max(early, watermark),
      watermark,
      input: progress.watermark,
      settled,
      limit,
    });
    if (ended && times.ahead && this.#table.nextDue() > reach.lastClose) {
      results = results.concat(this.#table.evict(watermark));
      delete times.ahead;
    }
    this.#stored.set("all", times);
    this.#pileUp.see(0, results.length);
    const now = Math.min(times.newest, progress.watermark) - this.#grace;
    if (!this.#shared && !coverage)
      this.#pileUp.review(now, (time, most) => this.#table.countDue(time, most));
    return this.#stamped(results);
  }

  backlogged(): boolean {
    return this.#table.nextDue() <= this.#times.watermark;
  }

  holds(): boolean {
    return this.#table.nextDue() <= this.#reach().lastClose || this.#times.ahead === true;
  }

  nextClose(): number {
    return this.#table.nextDue();
  }

  dueIn(progress: Progress): number {
    if (this.#table.awaits(progress.watermark)) return 0;
    return this.#idle.dueIn(progress, this.#table.nextDue(), this.#reach());
  }

  watermark(input: number): number {
    if (this.#order !== "all") return Infinity;
    // A series that first appears later is filled from the start of a bounded input.
    const backfills = this.#bounded && (this.#settings.fill ?? "none") !== "none";
    if (backfills || this.#recent.size > 0) return -Infinity;
    const due = Math.min(
      this.#table.nextDue(),
      input < Infinity ? this.#times.watermark + 1 : input,
    );
    if (Math.abs(due) > LAST_TIME) return Math.sign(due) * Infinity;
    const earliest = this.#grid[this.#settings.timeSrc ?? "start"](
      firstWindowAt(this.#grid, due - 1),
    );
    return this.#copies ? Math.min(earliest, input) : earliest;
  }

  closedUpTo(): number | undefined {
    const { newest, watermark, covered } = this.#times;
    if (newest === MIN_TIME) return undefined;
    return covered > MIN_TIME || this.#shared ? watermark : newest - this.#grace;
  }

  close(): void {
    this.#late.report(true);
  }

  /** The series that has taken the row. If the row is unfit, it is rejected and there is none. */
  #seriesOf(row: Row, batch: StepBatch): Series | undefined {
    try {
      if (Math.abs(row.timestamp) > LAST_TIME) throw new Error(TOO_FAR);
      let recent = this.#recent.get(row.key);
      if (!recent?.fits(row)) {
        const { groupBy } = this.#settings;
        const series = this.#table.series(identify(row, groupBy));
        recent = { series, fits: sameSeriesAs(row as Row<Fields>, groupBy) };
        this.#recent.set(row.key, recent);
      }
      recent.series.take(row as Row<Fields>);
      return recent.series;
    } catch (error) {
      batch.reject(row, error);
      return undefined;
    }
  }

  #add(row: Row, series: Series, batch: StepBatch): void {
    const { timestamp } = row;
    const { entry } = series;
    const grid = this.#grid;
    const times = this.#times;
    const stamp = this.#stamp;
    this.#moveTime(row, entry, batch.coverage !== undefined);
    stamp.timestamp = timestamp;
    stamp.nanos = row.nanos;
    stamp.arrival = ++times.arrivals;

    const watermark = Math.max(entry.watermark, times.watermark);
    const last = grid.indexAt(timestamp);
    let index = firstWindowAt(grid, timestamp, last);
    if (batch.coverage && timestamp < times.seenTo) index = Math.max(index, times.redoFrom);
    let late = false;
    for (; index <= last; index++) {
      if (index < last && grid.start(index) === grid.start(index + 1)) continue;
      if (grid.end(index) <= watermark) {
        late = true;
        continue;
      }
      if (index < entry.opened) this.#begin(series, index, batch.coverage?.start);
      series.add(index, stamp);
    }
    if (late) this.#late.add(row, watermark, times.newest + 1, batch);
  }

  #moveTime(row: Row, entry: StoredSeries, covered: boolean): void {
    const times = this.#times;
    const trusted = row.ahead ? MIN_TIME : row.timestamp;
    if (row.ahead) times.ahead = true;
    if (trusted > times.newest) {
      this.#late.moved(row, times.newest);
      times.newest = trusted;
    }
    if (covered) return;
    if (this.#shared) this.#follow(row.watermark);
    this.#table.follow(entry, row.watermark, trusted);
  }

  #begin({ entry, taken }: Series, index: number, start: number | undefined): void {
    if (taken.every(({ outputs }) => outputs.length === 0)) return;
    const from = start === undefined ? index : firstWindowAt(this.#grid, start);
    this.#table.begin(entry, index, from);
  }

  /** Moves the watermark of all series on with that of the input. */
  #follow(input: number): void {
    const times = this.#times;
    times.watermark = Math.max(
      times.watermark,
      reachOf(times.newest, input, this.#order) - this.#grace,
    );
  }

  #cover({ to, settled, start }: Coverage): void {
    this.#bounded = start !== undefined;
    const times = this.#times;
    times.newest = Math.max(times.newest, to - 1);
    times.watermark = Math.max(times.watermark, to - this.#grace);
    Object.assign(times, { covered: to, settled });
  }

  /** Goes back with a source that has. Only windows that it will give whole are computed again. */
  #rewind(coverage: Coverage | undefined): void {
    const times = this.#times;
    if (!coverage || coverage.from >= times.covered) return;
    const time = coverage.from;
    times.redoFrom = this.#grid.indexAt(time - 1) + 1;
    times.seenTo = times.covered;
    times.covered = time;
    times.watermark = Math.min(times.watermark, time - this.#grace);
    this.#table.rewind(times.redoFrom);
  }

  #reach(): Reach {
    const { newest } = this.#times;
    return {
      newest,
      lastClose: newest === MIN_TIME ? MIN_TIME : this.#grid.end(this.#grid.indexAt(newest)),
    };
  }

  /** A step that relies on the order of all series gets the watermark at the end of the batch. */
  #stamped(results: Row[]): Row[] {
    if (this.#order === "all") for (const row of results) row.watermark = -Infinity;
    return results;
  }
}
