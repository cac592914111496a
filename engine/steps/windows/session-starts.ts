import type { State, TimedState } from "../../state/state.ts";
import type { StepContext } from "../../step.ts";
import type { Timeline } from "./timeline.ts";
import type { KeyWindows } from "./windowing.ts";

/** Finds the earliest start of all open sessions, which are otherwise listed only by their ends. */
export class SessionStarts {
  /** Each key with an open session is due at the start of its first. */
  readonly #table: TimedState<number>;
  readonly #timeline: Timeline;

  /** The step may have run without this index, so it is first brought up to date. */
  constructor(context: StepContext, keys: State<KeyWindows>, timeline: Timeline) {
    this.#table = context.state("starts");
    this.#timeline = timeline;
    for (const [key] of this.#table.entries()) if (!keys.get(key)) this.#table.delete(key);
    for (const [key, windows] of keys.entries()) this.update(key, windows);
  }

  update(key: string, windows: KeyWindows): void {
    const start = this.#timeline.first(windows)?.start;
    if (start === this.#table.get(key)) return;
    if (start === undefined) this.#table.delete(key);
    else this.#table.set(key, start, start);
  }

  /** No open session starts before this time. */
  get earliest(): number {
    return this.#table.nextDue();
  }

  /** Ends a batch. */
  flush(): void {
    this.#table.flush();
  }
}
