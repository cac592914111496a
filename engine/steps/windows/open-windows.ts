import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import type { Row } from "../../record.ts";
import type { TimedState } from "../../state/state.ts";
import type { StepContext } from "../../step.ts";
import type { Emission, Result } from "./emission.ts";
import { Outbox, type Rank } from "./outbox.ts";
import { SessionStarts } from "./session-starts.ts";
import type { Watermarks } from "./watermarks.ts";
import type { KeyWindows, Report, Windowing, Workspace } from "./windowing.ts";

interface Parts {
  readonly windowing: Windowing;
  readonly workspace: Workspace;
  readonly emission: Emission;
  readonly watermarks: Watermarks;
}

/** Stores each key's windows of event time, and closes them when they are due. */
export class OpenWindows {
  readonly outbox: Outbox;
  readonly #windowing: Windowing;
  readonly #emission: Emission;
  readonly #watermarks: Watermarks;
  /** True if a key without open windows is deleted. */
  readonly #forgets: boolean;
  /** Each is due when its first window closes. */
  readonly #keys: TimedState<KeyWindows>;
  /**
   * The keys to look at again. Under a shared watermark, those that can be forgotten once it gets
   * there; otherwise, those with a window that waits only for a slower input.
   */
  readonly #timers: TimedState<true>;
  readonly #starts: SessionStarts | undefined;

  constructor(settings: WindowSettings, parts: Parts, context: StepContext) {
    this.#windowing = parts.windowing;
    this.#emission = parts.emission;
    this.#watermarks = parts.watermarks;
    this.#forgets = settings.closing === "partition";
    this.#keys = context.state("keys");
    this.#timers = context.state("timers");
    this.outbox = new Outbox(context);
    if (settings.type === "session" && settings.timeSrc !== "end" && context.order === "all") {
      this.#starts = new SessionStarts(context, this.#keys, parts.workspace.timeline);
    }
  }

  /** Whether the last batch left windows, results or timers that are due. */
  get backlogged(): boolean {
    const { shared, times, forTimers } = this.#watermarks;
    const behind = shared && this.#keys.nextDue() <= times.watermark;
    return behind || this.outbox.waiting || this.#timers.nextDue() <= forTimers;
  }

  /** The start of the first open session, if a later step depends on it. */
  get earliestStart(): number {
    return this.#starts?.earliest ?? Infinity;
  }

  /** No window closes before this watermark. */
  nextDue(): number {
    return this.#keys.nextDue();
  }

  /** How many keys, up to `limit`, have a window that would close by a watermark. */
  countDue(watermark: number, limit: number): number {
    return this.#keys.countDue(watermark, limit);
  }

  get(key: string): KeyWindows | undefined {
    return this.#keys.get(key);
  }

  /** Whether {@link save} would do more than store an entry with that due time. */
  mustSave(windows: KeyWindows, due: number): boolean {
    const waits = this.#watermarks.waitsForInput(windows, due);
    return waits || due === Infinity || this.#starts !== undefined;
  }

  /** Lets keys that are unlikely to come again leave memory. */
  shed(): void {
    this.#keys.shed();
  }

  /** Ends a batch. */
  flush(): void {
    this.#timers.flush();
    this.#starts?.flush();
  }

  /** Closes a key's windows up to a watermark, and says how many. */
  close(
    key: string,
    windows: KeyWindows,
    how: { watermark: number; most?: number; direct?: Row[] },
  ) {
    const { watermark, most = Infinity, direct } = how;
    const emission = this.#emission;
    const { times } = this.#watermarks;
    let due: number;
    const post: Report = (start, end, parts, roller) =>
      this.outbox.add({ due, key, result: emission.result(start, end, parts, roller) });
    const report = direct ? this.#reportTo(direct, key) : post;
    let count = 0;
    for (; count < most && (due = this.#windowing.closesAt(windows)) <= watermark; count++) {
      this.#windowing.closeFirst(windows, emission.current ? undefined : report);
      // A window may be closed early, by a pause or the end of the input. It stays closed.
      windows.watermark = Math.max(windows.watermark, due);
      times.watermark = Math.max(times.watermark, due);
    }
    return count;
  }

  save(key: string, windows: KeyWindows): void {
    const due = this.#windowing.closesAt(windows);
    this.#starts?.update(key, windows);
    if (due < Infinity) {
      this.#keys.set(key, windows, due);
      if (this.#watermarks.waitsForInput(windows, due)) this.#timers.set(key, true, due);
      return;
    }
    const expiry = this.#forgets ? this.#windowing.expiresAt(windows) : Infinity;
    if (expiry <= this.#watermarks.times.watermark) {
      this.#windowing.discard?.(windows);
      this.#keys.delete(key);
      return;
    }
    this.#keys.set(key, windows);
    if (expiry < Infinity) this.#timers.set(key, true, expiry);
  }

  /** Looks at the keys whose timers are due, and closes about `limit` windows. */
  visitTimers(limit: number): void {
    const { times, shared } = this.#watermarks;
    let most = limit;
    for (const [key] of this.#timers.due(this.#watermarks.forTimers, limit)) {
      if (most <= 0) return;
      this.#timers.delete(key);
      const windows = this.#keys.get(key);
      if (!windows) continue;
      const watermark = this.#watermarks.of(windows, times.horizon);
      if (!shared) most -= this.close(key, windows, { watermark, most });
      this.save(key, windows);
    }
  }

  /** Closes about `limit` windows up to a watermark, and gives the results whose turn has come. */
  release(watermark: number, limit: number): Row[] {
    let closed = 0;
    let next: Rank | undefined;
    for (const [key, windows] of this.#keys.eachDue(watermark, limit + 1)) {
      if (closed >= limit) {
        next = { due: this.#windowing.closesAt(windows), key };
        break;
      }
      closed += this.close(key, windows, { watermark, most: limit });
      this.save(key, windows);
      this.#keys.shed();
    }
    this.#keys.flush();
    return this.outbox
      .take(limit, next)
      .map(({ key, result }) => this.rowOf(key, this.#emission.conformed(result)));
  }

  /** Gives the windows that hold only records which are too far ahead. No watermark moves. */
  evict(results: Row[], limit: number): void {
    const before = results.length;
    for (const [key, windows] of this.#keys.due(Number.MAX_VALUE, limit)) {
      this.#windowing.evict(
        windows,
        this.#emission.current ? undefined : this.#reportTo(results, key),
      );
      this.save(key, windows);
    }
    this.#keys.flush();
    for (const row of results.slice(before)) row.ahead = true;
  }

  /** A step that relies on the order of all keys gets the watermark at the end of the batch. */
  rowOf(key: string, result: Result): Row {
    return this.#emission.row(key, result, this.#watermarks.order === "all" ? -Infinity : Infinity);
  }

  #reportTo(results: Row[], key: string): Report {
    return (start, end, parts, roller) =>
      void results.push(this.rowOf(key, this.#emission.result(start, end, parts, roller)));
  }
}
