import { Blocks } from "./blocks.ts";
import { Rollers } from "./rollers.ts";
import type { Span } from "./timeline.ts";
import {
  MIN_TIME,
  type KeyWindows,
  type Report,
  type Windowing,
  type Workspace,
} from "./windowing.ts";

/**
 * A window of `[t - size, t]` for each distinct event time. A span holds the records of one such
 * time. The end is inside the window, so it closes once the watermark is past it.
 */
export function sliding(size: number, workspace: Workspace): Windowing {
  const { accumulator, timeline } = workspace;
  const blocks = new Blocks(size, workspace);
  const rollers = new Rollers(workspace);
  const nextEnd = (windows: KeyWindows, after: number) =>
    timeline.after(windows, after)?.start ?? Infinity;
  const tell = (windows: KeyWindows, end: number, report: Report) => {
    const start = end - size;
    report(start, end, blocks.cover(windows, start, end), rollers.moveTo(windows, start, end));
  };

  function remove(windows: KeyWindows, span: Span): void {
    rollers.over(windows, span)?.remove(span.totals);
    accumulator.discard(span.totals);
    timeline.remove(windows, span);
    blocks.invalidate(windows, span.start);
  }

  function trim(windows: KeyWindows, upTo: number): void {
    for (let span; (span = timeline.first(windows)) && span.start <= upTo;) remove(windows, span);
  }

  return {
    add(windows, time, report) {
      if (time + size < windows.watermark) return false;
      let span = timeline.upTo(windows, time);
      if (span?.start !== time) {
        span = timeline.insert(windows, { start: time, end: time, totals: accumulator.start() });
      }
      const roller = rollers.over(windows, span);
      roller?.remove(span.totals);
      accumulator.add(span.totals);
      roller?.add(span.totals);
      timeline.changed(windows, span);
      blocks.invalidate(windows, time);
      if (report) {
        let end = Math.max(time, windows.watermark) - 1;
        while ((end = nextEnd(windows, end)) <= time + size) tell(windows, end, report);
      }
      return time >= windows.watermark;
    },
    closesAt: (windows) => nextEnd(windows, windows.watermark - 1) + 1,
    closeFirst(windows, report) {
      const end = nextEnd(windows, windows.watermark - 1);
      if (report) tell(windows, end, report);
      trim(windows, end - size);
    },
    evict(windows, report) {
      let end = windows.watermark - 1;
      while (report && (end = nextEnd(windows, end)) < Infinity) tell(windows, end, report);
      for (let span; (span = timeline.after(windows, windows.watermark - 1));)
        remove(windows, span);
    },
    lastClose: (time) => time + 1,
    earliest: (due, bound) => (bound === "end" ? due - 1 : due - 1 - size),
    expiresAt: (windows) => (windows.spans.at(-1)?.start ?? MIN_TIME) + size + 1,
    discard: (windows) => trim(windows, Infinity),
  };
}
