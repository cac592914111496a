import type { DownsampleSettings } from "../../../crds/pipeline/steps/downsample.ts";
import { type Roles, Row } from "../../record.ts";
import type { TimedState } from "../../state/state.ts";
import { bisect } from "../bisect.ts";
import { recordKey, stateKey } from "../keys.ts";
import type { Grid } from "../windows/grid.ts";
import { DAWN } from "../windows/windowing.ts";
import type { Identity } from "./identity.ts";
import type { Lane } from "./lane.ts";
import { resultOf, resultRoles } from "./results.ts";
import { type Selection, Series } from "./series.ts";
import { Turns } from "./turns.ts";

const MOST_EMPTY = 10_000;
const NEVER = Number.MAX_SAFE_INTEGER;

/** How far to give results. */
export interface Release {
  /** Windows that end by this time are given, and so are those that their own series has passed. */
  readonly upTo: number;
  /** No series takes records for windows that end by this time. */
  readonly watermark: number;
  /** No window that starts before this time is computed again. */
  readonly settled: number;
  readonly limit: number;
}

/** The stored series, and the order in which their windows are given, empty ones included. */
export class Lanes {
  /** Each is due when its next window ends, or at dawn if the series itself has passed that. */
  readonly #table: TimedState<Lane>;
  readonly #grid: Grid;
  readonly #selection: Selection;
  readonly #fill: NonNullable<DownsampleSettings["fill"]>;
  readonly #maxEmpty: number;
  readonly #timeSrc: "start" | "end";
  /** The series that the batch in hand has touched. */
  readonly #open = new Map<string, Series>();

  constructor(
    table: TimedState<Lane>,
    grid: Grid,
    selection: Selection,
    settings: DownsampleSettings,
  ) {
    this.#table = table;
    this.#grid = grid;
    this.#selection = selection;
    this.#fill = settings.fill ?? "none";
    this.#maxEmpty = this.#fill === "none" ? 0 : (settings.maxEmpty ?? MOST_EMPTY);
    this.#timeSrc = settings.timeSrc ?? "start";
  }

  nextDue(): number {
    return this.#table.nextDue();
  }

  series({ key, measurement, tags }: Identity): Series {
    const stored = stateKey(key);
    const known = this.#open.get(stored);
    if (known) return known;
    const lane = this.#table.get(stored) ?? {
      ...{ measurement, tags, fields: [], buckets: [], history: [], watermark: DAWN },
      ...{ opened: NEVER, first: NEVER, next: NEVER, fillTo: DAWN },
    };
    return this.#work(stored, lane);
  }

  /** Notes a series' earliest window with points. Those from `from` up to it are filled. */
  begin(lane: Lane, index: number, from = index): void {
    const first = lane.opened === NEVER ? Math.max(from, index - this.#maxEmpty) : index;
    lane.opened = index;
    lane.first = Math.min(lane.first, first, index);
    lane.next = Math.min(lane.next, first, index);
    lane.fillTo = Math.max(lane.fillTo, index);
  }

  /** Forgets all windows from `index` on, whether they have been given or not. */
  rewind(index: number): void {
    for (const [key, lane] of this.#table.entries()) {
      const series = new Series(key, lane, this.#selection);
      const kept = bisect(lane.buckets, (bucket) => bucket.index < index);
      for (const bucket of lane.buckets.splice(kept)) series.discard(bucket);
      lane.history = lane.history.filter(([at]) => at < index);
      lane.next = Math.max(lane.first, Math.min(lane.next, index));
      lane.watermark = Math.min(lane.watermark, this.#grid.end(index - 1));
      this.#save(series, DAWN);
    }
  }

  /** Ends a batch: gives up to `limit` results, the earliest first, and stores what has changed. */
  release(release: Release): Row[] {
    const { upTo, watermark, limit } = release;
    this.#saveAll(watermark);
    const turns = new Turns<[Series, Roles]>();
    const enqueue = (entry: [Series, Roles]) => {
      const [{ lane }] = entry;
      const index = this.#upcoming(lane);
      if (index === undefined || this.#grid.end(index) > Math.max(upTo, lane.watermark)) return;
      turns.add(index, entry);
    };
    for (const [key, lane] of this.#table.due(upTo, limit)) {
      const series = this.#work(key, lane);
      enqueue([series, resultRoles(series)]);
    }
    const results: Row[] = [];
    for (const [index, entry] of turns) {
      if (results.length >= limit) break;
      const [series, roles] = entry;
      const row = this.#close(series, index, release);
      row.roles = roles;
      results.push(row);
      enqueue(entry);
    }
    this.#saveAll(watermark);
    return results;
  }

  /** The next window that a lane has a result for. */
  #upcoming({ buckets, next, fillTo }: Lane): number | undefined {
    const filled = buckets[0]?.index;
    if (this.#maxEmpty === 0 || next > fillTo) return filled;
    // Where clocks jump over a whole step, two windows start together, and only the later counts.
    while (this.#grid.start(next) === this.#grid.start(next + 1)) next++;
    return Math.min(next, filled ?? next);
  }

  #close(series: Series, index: number, { settled }: Release): Row {
    const { key, lane } = series;
    const bucket = lane.buckets[0]?.index === index ? lane.buckets.shift() : undefined;
    const value = resultOf(series, index, bucket, this.#fill);
    lane.next = index + 1;
    lane.watermark = Math.max(lane.watermark, this.#grid.end(index));
    if (bucket) {
      series.discard(bucket);
      lane.fillTo = index + this.#maxEmpty;
    }
    if (bucket && this.#fill === "previous") {
      const { history } = lane;
      history.push([index, value]);
      while (history[1] && this.#grid.start(history[1][0]) < settled) history.shift();
    }
    return new Row(recordKey(key), value, this.#grid[this.#timeSrc](index));
  }

  #work(key: string, lane: Lane): Series {
    const series = new Series(key, lane, this.#selection);
    this.#open.set(key, series);
    return series;
  }

  #saveAll(watermark: number): void {
    for (const series of this.#open.values()) this.#save(series, watermark);
    this.#open.clear();
  }

  #save({ key, lane }: Series, watermark: number): void {
    const index = this.#upcoming(lane);
    if (index !== undefined) {
      const end = this.#grid.end(index);
      this.#table.set(key, lane, end <= lane.watermark && end > watermark ? DAWN : end);
    } else if (this.#maxEmpty === 0 && lane.watermark <= watermark) {
      this.#table.delete(key);
    } else {
      this.#table.set(key, lane);
    }
  }
}
