import { milliseconds } from "../../../validation/duration.ts";
import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import type { Row } from "../../record.ts";
import type { State, TimedState } from "../../state/state.ts";
import type { OpenBatch, Processor, StepBatch, StepContext } from "../../step.ts";
import { type Accumulator, taken } from "../accumulator.ts";
import { stateKey } from "../keys.ts";
import { Emission } from "./emission.ts";
import { Latecomers, type OnLate } from "./late.ts";
import { Outbox, type Turn } from "./outbox.ts";
import { DAWN, type Lane, LAST_TIME, type Report, TOO_FAR, type Windowing } from "./windowing.ts";

const DUSK = Number.MAX_SAFE_INTEGER;

/** How far the step has got, over all keys. */
interface Progress {
  newest: number;
  watermark: number;
  /** The horizon of the last batch. */
  horizon: number;
}

/**
 * Keeps the watermarks for windows of event time, and closes the windows.
 *
 * A key is brought up to its watermark just before each of its records is added, so what a record
 * finds never depends on batches. The keys that got no record follow at the end of a batch.
 */
export class TimedWindows implements Processor {
  readonly #windowing: Windowing;
  readonly #accumulator: Accumulator;
  readonly #emission: Emission;
  readonly #latecomers: Latecomers;
  readonly #grace: number;
  /** True if all keys have one watermark. */
  readonly #shared: boolean;
  /** Each is due when its first window closes. */
  readonly #lanes: TimedState<Lane>;
  /**
   * The keys to look at again. Under a shared watermark, those that can be forgotten once it gets
   * there; otherwise, those with a window that waits only for a slower input.
   */
  readonly #timers: TimedState<true>;
  readonly #outbox: Outbox;
  readonly #stored: State<Progress>;
  readonly #progress: Progress;

  constructor(
    settings: WindowSettings & { readonly onLate?: OnLate },
    windowing: Windowing,
    accumulator: Accumulator,
    context: StepContext,
  ) {
    this.#windowing = windowing;
    this.#accumulator = accumulator;
    this.#emission = new Emission(settings, accumulator);
    this.#latecomers = new Latecomers(settings.onLate ?? "log", context.log);
    this.#grace = milliseconds(settings.grace ?? 0);
    this.#shared = settings.closing === "partition";
    this.#lanes = context.state("keys");
    this.#timers = context.state("timers");
    this.#outbox = new Outbox(context);
    this.#stored = context.state("progress");
    this.#progress = this.#stored.get("all") ?? { newest: DAWN, watermark: DAWN, horizon: DAWN };
  }

  take(rows: readonly Row[], batch: OpenBatch): Row[] {
    const results: Row[] = [];
    // A key with its own watermark waits for no other, so its results need no sorting.
    const direct = this.#shared || this.#outbox.waiting ? undefined : results;
    for (const row of rows) {
      if (Math.abs(row.timestamp) > LAST_TIME) {
        batch.reject(row, TOO_FAR);
      } else if (taken(this.#accumulator, row, batch)) {
        this.#add(row, batch, results, direct);
      }
    }
    return results;
  }

  process(rows: readonly Row[], batch: StepBatch): Row[] {
    const results = this.take(rows, batch);
    this.#latecomers.tell(batch.clock);

    const progress = this.#progress;
    progress.horizon = Math.max(DAWN, Math.min(batch.horizon, DUSK));
    progress.newest = Math.max(progress.newest, batch.newest ?? DAWN);
    if (this.#shared) this.#advance(progress, progress.horizon);
    this.#visitTimers(batch.limit);
    const closed = this.#shared ? progress.watermark : DAWN;
    return results.concat(this.#release(this.#emission.isIdle(rows, batch) ? DUSK : closed, batch));
  }

  wakeAt(quietSince: number): number | undefined {
    const behind = this.#shared && this.#lanes.nextDue() <= this.#progress.watermark;
    if (behind || this.#outbox.waiting || this.#timers.nextDue() <= this.#timersTime()) return 0;
    return this.holds() ? quietSince + this.#emission.idleTimeout : undefined;
  }

  holds(): boolean {
    return this.#lanes.nextDue() < Infinity || this.#outbox.waiting;
  }

  drain(batch: StepBatch): Row[] {
    return this.#release(DUSK, batch);
  }

  watermark(): number | undefined {
    return this.#progress.watermark === DAWN ? undefined : this.#progress.watermark;
  }

  close(): void {
    this.#latecomers.tell();
  }

  #add(row: Row, batch: OpenBatch, results: Row[], direct: Row[] | undefined): void {
    const { timestamp, horizon } = row;
    const progress = this.#progress;
    const key = stateKey(row.key);
    const lane = this.#lanes.get(key) ?? { newest: timestamp, watermark: DAWN, spans: [] };
    if (timestamp > lane.newest) lane.newest = timestamp;
    if (timestamp > progress.newest) progress.newest = timestamp;
    this.#advance(progress, horizon);

    const watermark = this.#shared ? progress.watermark : this.#reach(lane, horizon);
    if (watermark > lane.watermark) {
      if (this.#windowing.closesAt(lane) <= watermark)
        this.#close(key, lane, { watermark, direct });
      lane.watermark = watermark;
    }
    const report = this.#emission.current ? this.#reportTo(results, key, horizon) : undefined;
    const onTime = this.#windowing.add(lane, timestamp, report);
    this.#save(key, lane);
    if (!onTime) this.#latecomers.add(row, lane.watermark - timestamp, batch);
  }

  /** The watermark that a key, or all of them, has earned. */
  #reach({ newest }: Lane | Progress, horizon: number): number {
    return Math.min(newest, horizon) - this.#grace;
  }

  #advance(progress: Progress, horizon: number): void {
    progress.watermark = Math.max(progress.watermark, this.#reach(progress, horizon));
  }

  #reportTo(results: Row[], key: string, horizon?: number): Report {
    const emission = this.#emission;
    return (start, end, parts) => {
      results.push(emission.row(key, emission.result(start, end, parts), horizon));
    };
  }

  /** Closes a key's windows up to a watermark, and says how many. */
  #close(key: string, lane: Lane, how: { watermark: number; most?: number; direct?: Row[] }) {
    const { watermark, most = Infinity, direct } = how;
    const emission = this.#emission;
    let due: number;
    const post: Report = (start, end, parts) =>
      this.#outbox.add({ due, key, result: emission.result(start, end, parts) });
    const report = direct ? this.#reportTo(direct, key) : post;
    let count = 0;
    for (; count < most && (due = this.#windowing.closesAt(lane)) <= watermark; count++) {
      this.#windowing.closeFirst(lane, emission.current ? undefined : report);
      // A window may be closed early, by a pause or the end of the input. It stays closed.
      lane.watermark = Math.max(lane.watermark, due);
      this.#progress.watermark = Math.max(this.#progress.watermark, due);
    }
    return count;
  }

  #save(key: string, lane: Lane): void {
    const due = this.#windowing.closesAt(lane);
    if (due < Infinity) {
      this.#lanes.set(key, lane, due);
      if (!this.#shared && due <= lane.newest - this.#grace) this.#timers.set(key, true, due);
      return;
    }
    const expiry = this.#shared ? this.#windowing.expiresAt(lane) : Infinity;
    if (expiry <= this.#progress.watermark) {
      this.#windowing.discard?.(lane);
      this.#lanes.delete(key);
      return;
    }
    this.#lanes.set(key, lane);
    if (expiry < Infinity) this.#timers.set(key, true, expiry);
  }

  #timersTime(): number {
    const { watermark, horizon } = this.#progress;
    return this.#shared ? watermark : horizon - this.#grace;
  }

  #visitTimers(limit: number): void {
    let most = limit;
    for (const [key] of this.#timers.due(this.#timersTime(), limit)) {
      if (most <= 0) return;
      this.#timers.delete(key);
      const lane = this.#lanes.get(key);
      if (!lane) continue;
      if (!this.#shared) {
        most -= this.#close(key, lane, {
          watermark: this.#reach(lane, this.#progress.horizon),
          most,
        });
      }
      this.#save(key, lane);
    }
  }

  /** Closes about `limit` windows up to a watermark, and gives the results whose turn has come. */
  #release(watermark: number, { limit }: StepBatch): Row[] {
    let closed = 0;
    let next: Turn | undefined;
    for (const [key, lane] of this.#lanes.due(watermark, limit + 1)) {
      if (closed >= limit) {
        next = { due: this.#windowing.closesAt(lane), key };
        break;
      }
      closed += this.#close(key, lane, { watermark, most: limit });
      this.#save(key, lane);
    }
    this.#stored.set("all", this.#progress);
    return this.#outbox.take(limit, next).map(({ key, result }) => this.#emission.row(key, result));
  }
}
