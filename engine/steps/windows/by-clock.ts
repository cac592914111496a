import type { Row } from "../../record.ts";
import type { State } from "../../state/state.ts";
import type { Processor, Progress, StepBatch, StepContext } from "../../step.ts";
import { MIN_TIME } from "./windowing.ts";

/** Windows of event time that have one watermark for all keys. */
export interface Windows extends Required<
  Omit<Processor, "dueIn" | "processFrame" | "owesWatermark">
> {
  /** The watermark at which the next window closes; Infinity if none is open. */
  nextClose(): number;
}

/** The clock is the same for all keys. */
export function withClosing<Settings extends { time?: string }>(settings: Settings): Settings {
  return settings.time === "clock" ? { ...settings, closing: "partition" } : settings;
}

/** How often it tells the time to a later step that waits for its watermark, in milliseconds. */
const TICK = 1000;

/**
 * Makes windows of processing time out of windows of event time. Each record gets the clock of its
 * batch, which is also the watermark. That never goes back, so no record is late.
 */
export class ClockWindows implements Processor {
  readonly #windows: Windows;
  readonly #ticks: boolean;
  readonly #stored: State<number>;
  #now: number;

  constructor(windows: Windows, context: StepContext) {
    this.#windows = windows;
    this.#ticks = context.order === "all";
    this.#stored = context.state("clock");
    this.#now = this.#stored.get("") ?? MIN_TIME;
  }

  process(rows: readonly Row[], batch: StepBatch): ReturnType<Processor["process"]> {
    const now = this.#read(batch);
    const stamped = rows.map((given) => {
      const row = given.with(given.value);
      row.timestamp = row.watermark = now;
      row.nanos = 0;
      row.ahead = false;
      return row;
    });
    return this.#windows.process(stamped, { ...batch, coverage: undefined }, 0);
  }

  advance({ ended }: Progress, batch: StepBatch): ReturnType<Windows["advance"]> {
    const now = this.#read(batch);
    return this.#windows.advance({ watermark: now, newest: now, quietFor: 0, ended }, batch);
  }

  backlogged(): boolean {
    return this.#windows.backlogged();
  }

  holds(): boolean {
    return this.#windows.holds();
  }

  /** The real clock decides only when the next batch begins. */
  dueIn({ ended }: Progress): number {
    const tick = this.#ticks && !ended ? this.#now + TICK : Infinity;
    return Math.min(this.#windows.nextClose(), tick) - Date.now();
  }

  watermark(_input: number, progress: Progress): number {
    return this.#windows.watermark(progress.ended ? Infinity : this.#now, progress);
  }

  closedUpTo(): number | undefined {
    return this.#windows.closedUpTo();
  }

  close(): ReturnType<Windows["close"]> {
    return this.#windows.close();
  }

  #read({ clock }: StepBatch): number {
    if (clock > this.#now) this.#stored.set("", (this.#now = clock));
    return this.#now;
  }
}
