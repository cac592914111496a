import type { Roller } from "../accumulator.ts";
import type { Span, Track } from "./timeline.ts";
import type { Workspace } from "./windowing.ts";

/** A roller that holds the spans which start from `from` to `to`, both included. */
interface Placed {
  readonly roller: Roller;
  from: number;
  to: number;
}

/**
 * Keeps a roller on the window of each key that was last reported, and moves it on to the next by
 * the spans in which the two differ. It is a cache that goes when the track leaves memory.
 */
export class Rollers {
  readonly #workspace: Workspace;
  readonly #placed = new WeakMap<Track, Placed>();

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  /** The roller of a window. Undefined if no aggregate has a use for one. */
  moveTo(track: Track, from: number, to: number): Roller | undefined {
    const { accumulator, timeline } = this.#workspace;
    if (!accumulator.roll) return undefined;
    let placed = this.#placed.get(track);
    if (!placed || from > placed.to || to < placed.from) {
      this.#placed.set(track, (placed = { roller: accumulator.roll(), from, to: from - 1 }));
    }
    const { roller } = placed;
    const each = (first: number, last: number, change: "add" | "remove") => {
      if (first > last) return;
      let span = timeline.after(track, first - 1);
      for (; span && span.start <= last; span = timeline.after(track, span.start)) {
        roller[change](span.totals);
      }
    };
    each(placed.from, from - 1, "remove");
    each(to + 1, placed.to, "remove");
    each(from, placed.from - 1, "add");
    each(placed.to + 1, to, "add");
    placed.from = from;
    placed.to = to;
    return roller;
  }

  /** The roller that a span belongs in, which must follow each change to it. */
  over(track: Track, { start }: Span): Roller | undefined {
    const placed = this.#workspace.accumulator.roll && this.#placed.get(track);
    return placed && start >= placed.from && start <= placed.to ? placed.roller : undefined;
  }
}
