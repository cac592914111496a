import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import type { Cursor } from "../../columns/cursor.ts";
import type { Frame } from "../../columns/frame.ts";
import type { Row } from "../../record.ts";
import type { Processor, Progress, StepBatch, StepContext } from "../../step.ts";
import { taken } from "../accumulator.ts";
import { stateKey } from "../keys.ts";
import { Emission } from "./emission.ts";
import { HeldKeys, type Operations } from "./held-keys.ts";
import { IdlePolicy, type Reach } from "./idle.ts";
import { LateRecordHandler, type OnLate } from "./late.ts";
import { OpenWindows } from "./open-windows.ts";
import { BY_OWN_KEY, PileUp } from "./pile-up.ts";
import { MOST_OVERLAP, SteadyWindows } from "./steady.ts";
import { Watermarks } from "./watermarks.ts";
import {
  type KeyWindows,
  LAST_TIME,
  MIN_TIME,
  type Report,
  TOO_FAR,
  type Windowing,
  type Workspace,
} from "./windowing.ts";

/** Where the results and errors of one slice go. */
interface Outlet {
  readonly batch: StepBatch;
  readonly results: Row[];
  /** The same list, if closed windows need no sorting: a key with its own watermark waits for no other. */
  readonly direct: Row[] | undefined;
}

/**
 * The step for windows of event time.
 *
 * A key is brought up to its watermark just before each of its records is added, so what a record
 * finds never depends on batches. The keys that got no record follow at the end of a batch.
 */
export class TimedWindows implements Processor {
  readonly #windowing: Windowing;
  readonly #workspace: Workspace;
  readonly #emission: Emission;
  readonly #idle: IdlePolicy;
  readonly #late: LateRecordHandler;
  readonly #watermarks: Watermarks;
  readonly #open: OpenWindows;
  readonly #pileUp: PileUp;
  readonly #held: HeldKeys<Outlet>;

  constructor(
    settings: WindowSettings & { readonly onLate?: OnLate },
    windowing: Windowing,
    workspace: Workspace,
    context: StepContext,
  ) {
    this.#windowing = windowing;
    this.#workspace = workspace;
    this.#emission = new Emission(settings, workspace.accumulator);
    this.#idle = new IdlePolicy(settings);
    this.#late = new LateRecordHandler(settings, context);
    this.#watermarks = new Watermarks(settings, context);
    const parts = { windowing, workspace, emission: this.#emission, watermarks: this.#watermarks };
    this.#open = new OpenWindows(settings, parts, context);
    this.#pileUp = new PileUp(context, BY_OWN_KEY);
    this.#held = new HeldKeys(this.#operations());
  }

  process(rows: readonly Row[], batch: StepBatch): Row[] {
    const outlet = this.#outlet(batch);
    this.#held.release();
    for (const row of rows) {
      if (!this.#takes(row, outlet)) continue;
      const key = stateKey(row.key);
      this.#open.save(key, this.#add(row, key, this.#open.get(key), outlet));
    }
    this.#open.shed();
    this.#pileUp.see(rows.length, outlet.results.length);
    return outlet.results;
  }

  processFrame(frame: Frame, batch: StepBatch): Row[] {
    if (!this.#workspace.accumulator.takesCursors) return this.process(frame.rows(), batch);
    const outlet = this.#outlet(batch);
    this.#held.add(frame, outlet);
    this.#open.shed();
    this.#pileUp.see(frame.places.length, outlet.results.length);
    return outlet.results;
  }

  advance(progress: Progress, { limit }: StepBatch): Row[] {
    const { times, shared } = this.#watermarks;
    const open = this.#open;
    this.#held.release();
    this.#late.report();
    this.#watermarks.advance(progress);
    open.visitTimers(limit);

    const reach = this.#reach();
    const early = progress.ended ? reach.lastClose : this.#idle.closesUpTo(progress, reach);
    const results = open.release(Math.max(early, shared ? times.watermark : MIN_TIME), limit);
    const onlyAhead = progress.ended && !open.outbox.waiting && open.nextDue() > reach.lastClose;
    if (onlyAhead) open.evict(results, limit);
    open.flush();
    this.#watermarks.save();
    this.#pileUp.see(0, results.length);
    const now = Math.min(times.newest, times.horizon) - this.#watermarks.grace;
    if (!shared) this.#pileUp.review(now, (time, most) => open.countDue(time, most));
    return results;
  }

  backlogged(): boolean {
    return this.#open.backlogged;
  }

  holds(): boolean {
    return this.#open.nextDue() < Infinity || this.#open.outbox.waiting;
  }

  nextClose(): number {
    return this.#open.nextDue();
  }

  dueIn(progress: Progress): number {
    return this.#idle.dueIn(progress, this.#open.nextDue(), this.#reach());
  }

  watermark(input: number): number {
    // Key by key, each result carries its own. Final results of one key are in order anyway.
    if (this.#watermarks.order !== "all") return this.#emission.current ? -Infinity : Infinity;
    if (this.#open.outbox.pending) return -Infinity;
    const due = Math.min(
      this.#open.nextDue(),
      input < Infinity ? this.#watermarks.times.watermark + 1 : input,
    );
    return Math.min(this.#earliest(due), this.#open.earliestStart);
  }

  closedUpTo(): number | undefined {
    return this.#watermarks.times.watermark === MIN_TIME
      ? undefined
      : this.#watermarks.times.watermark;
  }

  close(): void {
    this.#late.report(true);
    this.#workspace.accumulator.close();
  }

  #outlet(batch: StepBatch): Outlet {
    const results: Row[] = [];
    return {
      batch,
      results,
      direct: this.#watermarks.shared || this.#open.outbox.waiting ? undefined : results,
    };
  }

  /** Has the accumulator take a record. If that is unfit, it is rejected and the answer is false. */
  #takes(row: Row | Cursor, { batch }: Outlet): boolean {
    if (Math.abs(row.timestamp) <= LAST_TIME) return taken(this.#workspace.accumulator, row, batch);
    batch.reject(row.kept(), TOO_FAR);
    return false;
  }

  /** Adds the record that was taken, and gives its key's entry, which must then be saved. */
  #add(row: Row | Cursor, key: string, found: KeyWindows | undefined, outlet: Outlet): KeyWindows {
    const { times, shared } = this.#watermarks;
    const trusted = row.ahead ? MIN_TIME : row.timestamp;
    const windows = found ?? { newest: trusted, watermark: MIN_TIME, spans: [] };
    if (trusted > windows.newest) windows.newest = trusted;
    if (trusted > times.newest) {
      this.#late.moved(row, times.newest);
      times.newest = trusted;
    }
    this.#watermarks.follow(row.watermark);

    const watermark = this.#watermarks.of(windows, row.watermark);
    if (watermark > windows.watermark) {
      if (this.#windowing.closesAt(windows) <= watermark)
        this.#open.close(key, windows, { watermark, direct: outlet.direct });
      windows.watermark = watermark;
    }
    const report = this.#emission.current
      ? this.#updatesTo(outlet.results, row, windows)
      : undefined;
    if (!this.#windowing.add(windows, row.timestamp, report)) {
      const { newest } = shared ? times : windows;
      this.#late.add(row.kept(), windows.watermark, newest, outlet.batch);
    }
    return windows;
  }

  #operations(): Operations<Outlet> {
    return {
      takes: (row, outlet) => this.#takes(row, outlet),
      get: (key) => this.#open.get(key),
      add: (row, key, windows, outlet) => this.#add(row, key, windows, outlet),
      closesAt: (windows) => this.#windowing.closesAt(windows),
      mustSave: (windows, due) => this.#open.mustSave(windows, due),
      save: (key, windows) => this.#open.save(key, windows),
      steady: () => {
        const { panes } = this.#windowing;
        if (!panes || panes.overlap > MOST_OVERLAP || this.#emission.current) return undefined;
        const lanes = this.#workspace.accumulator.lanes?.();
        if (!lanes || lanes.width === 0) return undefined;
        const { grace, order, shared, times } = this.#watermarks;
        return new SteadyWindows(
          { grace, order, shared, jump: this.#late.jump, panes },
          lanes,
          times,
        );
      },
    };
  }

  #reach(): Reach {
    const { newest } = this.#watermarks.times;
    return {
      newest,
      lastClose: newest === MIN_TIME ? MIN_TIME : this.#windowing.lastClose(newest),
    };
  }

  /** The least timestamp that the result of a window can have, if it closes at `due` or later. */
  #earliest(due: number): number {
    if (due === Infinity) return due;
    return due < -LAST_TIME ? -Infinity : this.#windowing.earliest(due, this.#emission.timeSrc);
  }

  /** Reports the windows that a record changes. Any window of its key that is open may change again. */
  #updatesTo(results: Row[], { key, ahead }: Row | Cursor, windows: KeyWindows): Report {
    return (start, end, parts, roller) => {
      const row = this.#open.rowOf(stateKey(key), this.#emission.result(start, end, parts, roller));
      row.ahead = ahead;
      if (this.#watermarks.order === "key") {
        const first = this.#windowing.firstStart?.(windows) ?? Infinity;
        row.watermark = Math.min(this.#earliest(windows.watermark + 1), first);
      }
      results.push(row);
    };
  }
}
