import { milliseconds } from "../../../validation/duration.ts";
import type { Fields } from "../../../expression/values.ts";
import {
  type DownsampleSettings,
  rollupsOf,
  windowsOf,
} from "../../../crds/pipeline/steps/downsample.ts";
import type { Coverage, Key, Row } from "../../record.ts";
import { MEASUREMENT } from "../../formats/series.ts";
import type { State } from "../../state/state.ts";
import type { OpenBatch, Processor, StepBatch, StepContext } from "../../step.ts";
import type { Stamp } from "../aggregates/fold.ts";
import { firstWindowAt, type Grid, gridFor } from "../windows/grid.ts";
import { Latecomers } from "../windows/late.ts";
import { DAWN, LAST_TIME, TOO_FAR } from "../windows/windowing.ts";
import { identify, sameSeriesAs } from "./identity.ts";
import { Lanes } from "./lanes.ts";
import { planner } from "./outputs.ts";
import { copyOf } from "./results.ts";
import type { Series } from "./series.ts";

/** How far the step has got, over all series. */
interface Progress {
  /** The greatest event time that it has seen, or that its source has covered. */
  newest: number;
  watermark: number;
  arrivals: number;
  /** Where the source's last batch ended, and how far back it may still go. */
  covered: number;
  settled: number;
  /** After a look-back: windows before `redoFrom` already have the records before `seenTo`. */
  redoFrom: number;
  seenTo: number;
}

function fieldTest({ fields = [], notFields = [], groupBy = [] }: DownsampleSettings) {
  const [only, never] = [new Set(fields), new Set([MEASUREMENT, ...notFields, ...groupBy])];
  return (name: string) => !never.has(name) && (only.size > 0 ? only.has(name) : name !== "time");
}

/**
 * Adds records to their series' windows, and keeps the watermarks. If the source says what it has
 * covered, that closes the windows of all series; otherwise their records do, as in `window`.
 */
export class Downsampler implements Processor {
  readonly #settings: DownsampleSettings;
  readonly #grace: number;
  readonly #idleTimeout: number;
  readonly #copies: boolean;
  readonly #grid: Grid;
  readonly #lanes: Lanes;
  readonly #latecomers: Latecomers;
  readonly #stored: State<Progress>;
  readonly #progress: Progress;
  readonly #stamp: Stamp = { timestamp: 0, nanos: 0, arrival: 0 };
  /** In the batch in hand, the series of the last record with each key. */
  readonly #recent = new Map<Key, { series: Series; fits: (row: Row) => boolean }>();

  constructor(settings: DownsampleSettings, context: StepContext) {
    this.#settings = settings;
    this.#grace = milliseconds(settings.grace ?? 0);
    this.#idleTimeout = milliseconds(settings.idleTimeout ?? Infinity);
    this.#copies = rollupsOf(settings).aggregates.some(({ fn }) => fn === "copy");
    this.#grid = gridFor(windowsOf(settings));
    const selection = { takes: fieldTest(settings), plan: planner(settings, context) };
    this.#lanes = new Lanes(context.state("series"), this.#grid, selection, settings);
    this.#latecomers = new Latecomers(settings.onLate ?? "log", context.log);
    this.#stored = context.state("progress");
    this.#progress = this.#stored.get("all") ?? {
      ...{ newest: DAWN, watermark: DAWN, arrivals: 0 },
      ...{ covered: DAWN, settled: -DAWN, redoFrom: DAWN, seenTo: DAWN },
    };
  }

  take(rows: readonly Row[], batch: OpenBatch): Row[] {
    const { coverage } = batch;
    if (coverage && coverage.from < this.#progress.covered) this.#rewind(coverage.from);
    const copies: Row[] = [];
    for (const row of rows) {
      const series = this.#seriesOf(row, batch);
      if (!series) continue;
      const copy = this.#copies && copyOf(row as Row<Fields>, series, this.#settings.groupBy);
      if (copy) copies.push(copy);
      this.#add(row, series, batch);
    }
    return copies;
  }

  process(rows: readonly Row[], batch: StepBatch): Row[] {
    const { coverage } = batch;
    const copies = this.take(rows, batch);
    this.#recent.clear();
    this.#latecomers.tell(batch.clock);
    this.#progress.newest = Math.max(this.#progress.newest, batch.newest ?? DAWN);
    if (coverage) this.#cover(coverage);
    else if (this.#settings.closing === "partition") this.#advance(batch.horizon);
    const idle = rows.length === 0 && batch.quietFor >= this.#idleTimeout;
    return copies.concat(idle ? this.drain(batch) : this.#release(DAWN, batch));
  }

  wakeAt(quietSince: number): number | undefined {
    if (this.#lanes.nextDue() <= this.#progress.watermark) return 0;
    return this.holds() ? quietSince + this.#idleTimeout : undefined;
  }

  holds(): boolean {
    return this.#lanes.nextDue() <= this.#lastEnd();
  }

  drain(batch: StepBatch): Row[] {
    return this.#release(this.#lastEnd(), batch);
  }

  watermark(): number | undefined {
    const { newest, watermark, covered } = this.#progress;
    if (newest === DAWN) return undefined;
    const shared = covered > DAWN || this.#settings.closing === "partition";
    return shared ? watermark : newest - this.#grace;
  }

  close(): void {
    this.#latecomers.tell();
  }

  /** The series that has taken the row. If the row is unfit, it is rejected and there is none. */
  #seriesOf(row: Row, batch: OpenBatch): Series | undefined {
    try {
      if (Math.abs(row.timestamp) > LAST_TIME) throw new Error(TOO_FAR);
      let recent = this.#recent.get(row.key);
      if (!recent?.fits(row)) {
        const { groupBy } = this.#settings;
        const series = this.#lanes.series(identify(row, groupBy));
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

  #add(row: Row, series: Series, batch: OpenBatch): void {
    const { timestamp } = row;
    const { lane } = series;
    const grid = this.#grid;
    const progress = this.#progress;
    const stamp = this.#stamp;
    if (timestamp > progress.newest) progress.newest = timestamp;
    if (!batch.coverage) {
      if (this.#settings.closing === "partition") this.#advance(row.horizon);
      lane.watermark = Math.max(lane.watermark, Math.min(timestamp, row.horizon) - this.#grace);
    }
    stamp.timestamp = timestamp;
    stamp.nanos = row.nanos;
    stamp.arrival = ++progress.arrivals;

    const watermark = Math.max(lane.watermark, progress.watermark);
    const last = grid.indexAt(timestamp);
    let index = firstWindowAt(grid, timestamp, last);
    if (batch.coverage && timestamp < progress.seenTo) index = Math.max(index, progress.redoFrom);
    let late = false;
    for (; index <= last; index++) {
      if (index < last && grid.start(index) === grid.start(index + 1)) continue;
      if (grid.end(index) <= watermark) {
        late = true;
        continue;
      }
      if (index < lane.opened) this.#begin(series, index, batch.coverage?.start);
      series.add(index, stamp);
    }
    if (late) this.#latecomers.add(row, watermark - timestamp, batch);
  }

  #begin({ lane, taken }: Series, index: number, start: number | undefined): void {
    if (taken.every(({ outputs }) => outputs.length === 0)) return;
    const from = start === undefined ? index : firstWindowAt(this.#grid, start);
    this.#lanes.begin(lane, index, from);
  }

  #advance(horizon: number): void {
    const progress = this.#progress;
    const reached = Math.min(progress.newest, horizon) - this.#grace;
    progress.watermark = Math.max(progress.watermark, reached);
  }

  #cover({ to, settled }: Coverage): void {
    const progress = this.#progress;
    progress.newest = Math.max(progress.newest, to - 1);
    progress.watermark = Math.max(progress.watermark, to - this.#grace);
    Object.assign(progress, { covered: to, settled });
  }

  /** Only windows that the source will give whole are computed again. */
  #rewind(time: number): void {
    const progress = this.#progress;
    progress.redoFrom = this.#grid.indexAt(time - 1) + 1;
    progress.seenTo = progress.covered;
    progress.covered = time;
    progress.watermark = Math.min(progress.watermark, time - this.#grace);
    this.#lanes.rewind(progress.redoFrom);
  }

  /** The end of the last window that the input has reached into. */
  #lastEnd(): number {
    const { newest } = this.#progress;
    return newest === DAWN ? DAWN : this.#grid.end(this.#grid.indexAt(newest));
  }

  #release(upTo: number, { limit }: StepBatch): Row[] {
    const { watermark, settled } = this.#progress;
    this.#stored.set("all", this.#progress);
    return this.#lanes.release({ upTo: Math.max(upTo, watermark), watermark, settled, limit });
  }
}
