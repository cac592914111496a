import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import { milliseconds } from "../../../validation/duration.ts";
import type { Progress } from "../../step.ts";

/** How far a step's records have got. */
export interface Reach {
  /** The greatest trusted event time among them. */
  readonly newest: number;
  /** The watermark at which the last window that holds one of them closes. */
  readonly lastClose: number;
}

/** Which windows close once the input has been quiet for `idleTimeout`. */
export class IdlePolicy {
  /** True if event time runs on with the clock. Otherwise all windows close. */
  readonly advances: boolean;
  readonly #timeout: number;
  readonly #grace: number;

  constructor({
    idleTimeout,
    onIdle,
    grace,
  }: Pick<WindowSettings, "idleTimeout" | "onIdle" | "grace">) {
    this.advances = onIdle === "advance";
    this.#timeout = milliseconds(idleTimeout ?? Infinity);
    this.#grace = milliseconds(grace ?? 0);
  }

  isIdle({ quietFor }: Progress): boolean {
    return quietFor >= this.#timeout && this.#timeout < Infinity;
  }

  /** The watermark up to which windows close for lack of input; -Infinity if there is no lack. */
  closesUpTo(progress: Progress, { newest, lastClose }: Reach): number {
    if (!this.isIdle(progress)) return -Infinity;
    if (!this.advances) return lastClose;
    const quietFor = Math.min(progress.quietFor, Date.UTC(10_000));
    return Math.min(newest + quietFor, progress.watermark) - this.#grace;
  }

  /** For how many more milliseconds the input must stay quiet until a window that is `due` closes. */
  dueIn(progress: Progress, due: number, { newest, lastClose }: Reach): number {
    const reachable = this.advances ? progress.watermark - this.#grace : lastClose;
    if (this.#timeout === Infinity || due === Infinity || due > reachable) return Infinity;
    const needed = this.advances ? due + this.#grace - newest : 0;
    return Math.max(needed, this.#timeout) - progress.quietFor;
  }
}
