import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import type { Order } from "../../../topology/index.ts";
import { milliseconds } from "../../../validation/duration.ts";
import type { State } from "../../state/state.ts";
import type { Progress, StepContext } from "../../step.ts";
import { type KeyWindows, MAX_TIME, MIN_TIME, reachOf } from "./windowing.ts";

/** How far the step has got, over all keys. */
interface Times {
  newest: number;
  watermark: number;
  /** The watermark of its input at the end of the last batch. */
  horizon: number;
}

/** How far a window step has got in event time: over all keys, and for each one. */
export class Watermarks {
  readonly grace: number;
  readonly order: Order;
  /** True if all keys have one watermark: by the settings, or because a later step needs that. */
  readonly shared: boolean;
  readonly times: Times;
  readonly #stored: State<Times>;

  constructor(settings: WindowSettings, context: StepContext) {
    this.grace = milliseconds(settings.grace ?? 0);
    this.order = context.order;
    this.shared = settings.closing === "partition" || context.order === "all";
    this.#stored = context.state("progress");
    this.times = this.#stored.get("all") ?? {
      newest: MIN_TIME,
      watermark: MIN_TIME,
      horizon: MIN_TIME,
    };
  }

  /** The time up to which the keys' timers are due. */
  get forTimers(): number {
    return this.shared ? this.times.watermark : this.times.horizon - this.grace;
  }

  /** The watermark of a key, when that of the input is `input`. */
  of({ newest }: KeyWindows, input: number): number {
    return this.shared ? this.times.watermark : Math.min(newest, input) - this.grace;
  }

  /** Whether a key's own records would have closed its first window, but for a slower input. */
  waitsForInput({ newest }: KeyWindows, due: number): boolean {
    return !this.shared && due <= newest - this.grace;
  }

  /** Moves the watermark of all keys on with that of the input. */
  follow(input: number): void {
    const { times } = this;
    const reached = reachOf(times.newest, input, this.order) - this.grace;
    times.watermark = Math.max(times.watermark, reached);
  }

  /** Takes up how far the input has got at the end of a batch. */
  advance({ watermark, newest = MIN_TIME }: Progress): void {
    const { times } = this;
    times.horizon = Math.max(MIN_TIME, Math.min(watermark, MAX_TIME));
    times.newest = Math.max(times.newest, newest);
    if (this.shared) this.follow(watermark);
  }

  save(): void {
    this.#stored.set("all", this.times);
  }
}
