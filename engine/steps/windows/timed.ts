import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import type { Order } from "../../../topology/index.ts";
import { milliseconds } from "../../../validation/duration.ts";
import type { Cursor } from "../../columns/cursor.ts";
import type { Frame } from "../../columns/frame.ts";
import type { Row } from "../../record.ts";
import type { State, TimedState } from "../../state/state.ts";
import type { Processor, Progress, StepBatch, StepContext } from "../../step.ts";
import { taken } from "../accumulator.ts";
import { stateKey } from "../keys.ts";
import { Emission } from "./emission.ts";
import { HeldKeys, type Operations } from "./held-keys.ts";
import { IdlePolicy, type Reach } from "./idle.ts";
import { LateRecordHandler, type OnLate } from "./late.ts";
import { Outbox, type Rank } from "./outbox.ts";
import { SessionStarts } from "./session-starts.ts";
import { SteadyWindows } from "./steady.ts";
import {
  type KeyWindows,
  LAST_TIME,
  MAX_TIME,
  MIN_TIME,
  reachOf,
  type Report,
  TOO_FAR,
  type Windowing,
  type Workspace,
} from "./windowing.ts";

/** How far the step has got, over all keys. */
interface Times {
  newest: number;
  watermark: number;
  /** The watermark of its input at the end of the last batch. */
  horizon: number;
}

/** Where the results and errors of one slice go. */
interface Outlet {
  readonly batch: StepBatch;
  readonly results: Row[];
  /** The same list, if closed windows need no sorting: a key with its own watermark waits for no other. */
  readonly direct: Row[] | undefined;
}

/**
 * Keeps the watermarks for windows of event time, and closes the windows.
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
  readonly #grace: number;
  readonly #order: Order;
  /** True if all keys have one watermark: by the settings, or because a later step needs that. */
  readonly #shared: boolean;
  /** True if a key without open windows is deleted. */
  readonly #forgets: boolean;
  /** Each is due when its first window closes. */
  readonly #keys: TimedState<KeyWindows>;
  /**
   * The keys to look at again. Under a shared watermark, those that can be forgotten once it gets
   * there; otherwise, those with a window that waits only for a slower input.
   */
  readonly #timers: TimedState<true>;
  readonly #held: HeldKeys<Outlet>;
  readonly #outbox: Outbox;
  readonly #starts: SessionStarts | undefined;
  readonly #stored: State<Times>;
  readonly #times: Times;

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
    this.#grace = milliseconds(settings.grace ?? 0);
    this.#order = context.order;
    this.#forgets = settings.closing === "partition";
    this.#shared = this.#forgets || context.order === "all";
    this.#keys = context.state("keys");
    this.#timers = context.state("timers");
    const tumbles = settings.type === "tumbling" && !this.#emission.current;
    this.#held = new HeldKeys(this.#operations(tumbles));
    this.#outbox = new Outbox(context);
    if (settings.type === "session" && settings.timeSrc !== "end" && context.order === "all") {
      this.#starts = new SessionStarts(context, this.#keys, workspace.timeline);
    }
    this.#stored = context.state("progress");
    this.#times = this.#stored.get("all") ?? {
      newest: MIN_TIME,
      watermark: MIN_TIME,
      horizon: MIN_TIME,
    };
  }

  process(rows: readonly Row[], batch: StepBatch): Row[] {
    const outlet = this.#outlet(batch);
    this.#held.release();
    for (const row of rows) {
      if (!this.#takes(row, outlet)) continue;
      const key = stateKey(row.key);
      this.#save(key, this.#add(row, key, this.#keys.get(key), outlet));
    }
    this.#keys.shed();
    return outlet.results;
  }

  processFrame(frame: Frame, batch: StepBatch): Row[] {
    if (!this.#workspace.accumulator.takesCursors) return this.process(frame.rows(), batch);
    const outlet = this.#outlet(batch);
    this.#held.add(frame, outlet);
    this.#keys.shed();
    return outlet.results;
  }

  advance(progress: Progress, { limit }: StepBatch): Row[] {
    const times = this.#times;
    this.#held.release();
    this.#late.report();
    times.horizon = Math.max(MIN_TIME, Math.min(progress.watermark, MAX_TIME));
    times.newest = Math.max(times.newest, progress.newest ?? MIN_TIME);
    if (this.#shared) this.#follow(progress.watermark);
    this.#visitTimers(limit);

    const reach = this.#reach();
    const early = progress.ended ? reach.lastClose : this.#idle.closesUpTo(progress, reach);
    const results = this.#release(
      Math.max(early, this.#shared ? times.watermark : MIN_TIME),
      limit,
    );
    const onlyAhead =
      progress.ended && !this.#outbox.waiting && this.#keys.nextDue() > reach.lastClose;
    if (onlyAhead) this.#evict(results, limit);
    this.#timers.flush();
    this.#starts?.flush();
    this.#stored.set("all", times);
    return results;
  }

  backlogged(): boolean {
    const behind = this.#shared && this.#keys.nextDue() <= this.#times.watermark;
    return behind || this.#outbox.waiting || this.#timers.nextDue() <= this.#timersTime();
  }

  holds(): boolean {
    return this.#keys.nextDue() < Infinity || this.#outbox.waiting;
  }

  nextClose(): number {
    return this.#keys.nextDue();
  }

  dueIn(progress: Progress): number {
    return this.#idle.dueIn(progress, this.#keys.nextDue(), this.#reach());
  }

  watermark(input: number): number {
    // Key by key, each result carries its own. Final results of one key are in order anyway.
    if (this.#order !== "all") return this.#emission.current ? -Infinity : Infinity;
    if (this.#outbox.pending) return -Infinity;
    const due = Math.min(
      this.#keys.nextDue(),
      input < Infinity ? this.#times.watermark + 1 : input,
    );
    return Math.min(this.#earliest(due), this.#starts?.earliest ?? Infinity);
  }

  closedUpTo(): number | undefined {
    return this.#times.watermark === MIN_TIME ? undefined : this.#times.watermark;
  }

  close(): void {
    this.#late.report(true);
    this.#workspace.accumulator.close();
  }

  #outlet(batch: StepBatch): Outlet {
    const results: Row[] = [];
    return { batch, results, direct: this.#shared || this.#outbox.waiting ? undefined : results };
  }

  /** Has the accumulator take a record. If that is unfit, it is rejected and the answer is false. */
  #takes(row: Row | Cursor, { batch }: Outlet): boolean {
    if (Math.abs(row.timestamp) <= LAST_TIME) return taken(this.#workspace.accumulator, row, batch);
    batch.reject(row.kept(), TOO_FAR);
    return false;
  }

  /** Adds the record that was taken, and gives its key's entry, which must then be saved. */
  #add(row: Row | Cursor, key: string, found: KeyWindows | undefined, outlet: Outlet): KeyWindows {
    const times = this.#times;
    const trusted = row.ahead ? MIN_TIME : row.timestamp;
    const windows = found ?? { newest: trusted, watermark: MIN_TIME, spans: [] };
    if (trusted > windows.newest) windows.newest = trusted;
    if (trusted > times.newest) {
      this.#late.moved(row, times.newest);
      times.newest = trusted;
    }
    this.#follow(row.watermark);

    const watermark = this.#shared ? times.watermark : this.#earned(windows, row.watermark);
    if (watermark > windows.watermark) {
      if (this.#windowing.closesAt(windows) <= watermark)
        this.#close(key, windows, { watermark, direct: outlet.direct });
      windows.watermark = watermark;
    }
    const report = this.#emission.current
      ? this.#updatesTo(outlet.results, row, windows)
      : undefined;
    if (!this.#windowing.add(windows, row.timestamp, report)) {
      const { newest } = this.#shared ? times : windows;
      this.#late.add(row.kept(), windows.watermark, newest, outlet.batch);
    }
    return windows;
  }

  #operations(tumbles: boolean): Operations<Outlet> {
    return {
      takes: (row, outlet) => this.#takes(row, outlet),
      get: (key) => this.#keys.get(key),
      add: (row, key, windows, outlet) => this.#add(row, key, windows, outlet),
      closesAt: (windows) => this.#windowing.closesAt(windows),
      mustSave: (windows, due) =>
        due === Infinity || this.#starts !== undefined || this.#waitsForInput(windows, due),
      save: (key, windows) => this.#save(key, windows),
      steady: () => {
        const lanes = tumbles && this.#workspace.accumulator.lanes?.();
        if (!lanes || lanes.width === 0) return undefined;
        const rules = { grace: this.#grace, order: this.#order, shared: this.#shared };
        return new SteadyWindows({ ...rules, jump: this.#late.jump }, lanes, this.#times);
      },
    };
  }

  /** Whether a key's own records would have closed its first window, but for a slower input. */
  #waitsForInput({ newest }: KeyWindows, due: number): boolean {
    return !this.#shared && due <= newest - this.#grace;
  }

  /** The watermark that a key's own records have brought it to. */
  #earned({ newest }: KeyWindows, input: number): number {
    return Math.min(newest, input) - this.#grace;
  }

  /** Moves the watermark of all keys on with that of the input. */
  #follow(input: number): void {
    const times = this.#times;
    times.watermark = Math.max(
      times.watermark,
      reachOf(times.newest, input, this.#order) - this.#grace,
    );
  }

  #reach(): Reach {
    const { newest } = this.#times;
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

  /** A step that relies on the order of all keys gets the watermark at the end of the batch. */
  #rowOf(key: string, result: ReturnType<Emission["result"]>): Row {
    return this.#emission.row(key, result, this.#order === "all" ? -Infinity : Infinity);
  }

  #reportTo(results: Row[], key: string): Report {
    return (start, end, parts, roller) =>
      void results.push(this.#rowOf(key, this.#emission.result(start, end, parts, roller)));
  }

  /** Reports the windows that a record changes. Any window of its key that is open may change again. */
  #updatesTo(results: Row[], { key, ahead }: Row | Cursor, windows: KeyWindows): Report {
    return (start, end, parts, roller) => {
      const row = this.#rowOf(stateKey(key), this.#emission.result(start, end, parts, roller));
      row.ahead = ahead;
      if (this.#order === "key") {
        const first = this.#windowing.firstStart?.(windows) ?? Infinity;
        row.watermark = Math.min(this.#earliest(windows.watermark + 1), first);
      }
      results.push(row);
    };
  }

  /** Closes a key's windows up to a watermark, and says how many. */
  #close(
    key: string,
    windows: KeyWindows,
    how: { watermark: number; most?: number; direct?: Row[] },
  ) {
    const { watermark, most = Infinity, direct } = how;
    const emission = this.#emission;
    let due: number;
    const post: Report = (start, end, parts, roller) =>
      this.#outbox.add({ due, key, result: emission.result(start, end, parts, roller) });
    const report = direct ? this.#reportTo(direct, key) : post;
    let count = 0;
    for (; count < most && (due = this.#windowing.closesAt(windows)) <= watermark; count++) {
      this.#windowing.closeFirst(windows, emission.current ? undefined : report);
      // A window may be closed early, by a pause or the end of the input. It stays closed.
      windows.watermark = Math.max(windows.watermark, due);
      this.#times.watermark = Math.max(this.#times.watermark, due);
    }
    return count;
  }

  #save(key: string, windows: KeyWindows): void {
    const due = this.#windowing.closesAt(windows);
    this.#starts?.update(key, windows);
    if (due < Infinity) {
      this.#keys.set(key, windows, due);
      if (this.#waitsForInput(windows, due)) this.#timers.set(key, true, due);
      return;
    }
    const expiry = this.#forgets ? this.#windowing.expiresAt(windows) : Infinity;
    if (expiry <= this.#times.watermark) {
      this.#windowing.discard?.(windows);
      this.#keys.delete(key);
      return;
    }
    this.#keys.set(key, windows);
    if (expiry < Infinity) this.#timers.set(key, true, expiry);
  }

  #timersTime(): number {
    const { watermark, horizon } = this.#times;
    return this.#shared ? watermark : horizon - this.#grace;
  }

  #visitTimers(limit: number): void {
    let most = limit;
    for (const [key] of this.#timers.due(this.#timersTime(), limit)) {
      if (most <= 0) return;
      this.#timers.delete(key);
      const windows = this.#keys.get(key);
      if (!windows) continue;
      const watermark = this.#earned(windows, this.#times.horizon);
      if (!this.#shared) most -= this.#close(key, windows, { watermark, most });
      this.#save(key, windows);
    }
  }

  /** Closes about `limit` windows up to a watermark, and gives the results whose turn has come. */
  #release(watermark: number, limit: number): Row[] {
    let closed = 0;
    let next: Rank | undefined;
    for (const [key, windows] of this.#keys.eachDue(watermark, limit + 1)) {
      if (closed >= limit) {
        next = { due: this.#windowing.closesAt(windows), key };
        break;
      }
      closed += this.#close(key, windows, { watermark, most: limit });
      this.#save(key, windows);
      this.#keys.shed();
    }
    this.#keys.flush();
    return this.#outbox.take(limit, next).map(({ key, result }) => this.#rowOf(key, result));
  }

  /** Gives the windows that hold only records which are too far ahead. No watermark moves. */
  #evict(results: Row[], limit: number): void {
    const before = results.length;
    for (const [key, windows] of this.#keys.due(Number.MAX_VALUE, limit)) {
      this.#windowing.evict(
        windows,
        this.#emission.current ? undefined : this.#reportTo(results, key),
      );
      this.#save(key, windows);
    }
    this.#keys.flush();
    for (const row of results.slice(before)) row.ahead = true;
  }
}
