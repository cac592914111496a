import { firstWindowAt, type Grid, paneFinder } from "./grid.ts";
import type { Span } from "./timeline.ts";
import { MIN_TIME, type Windowing, type Workspace } from "./windowing.ts";

/** Tumbling and hopping windows. Each open window is a span. */
export function aligned(grid: Grid, { accumulator, timeline }: Workspace): Windowing {
  const paneAt = paneFinder(grid);
  const overlap = Math.ceil((grid.end(0) - grid.start(0)) / (grid.start(1) - grid.start(0)));
  return {
    panes: { at: paneAt, overlap },
    add(windows, time, report) {
      let onTime = true;
      // The next window is usually the next span of the page, which is then marked as changed.
      let page: readonly Span[] = windows.spans;
      let next = 0;
      for (const { start, end } of paneAt(time).windows) {
        if (end <= windows.watermark) {
          onTime = false;
          continue;
        }
        let span = page[next++];
        if (span?.start !== start) {
          span = timeline.upTo(windows, start);
          if (span?.start !== start) {
            span = timeline.insert(windows, { start, end, totals: accumulator.start() });
          }
          page = timeline.changed(windows, span);
          next = page.lastIndexOf(span) + 1;
        }
        accumulator.add(span.totals);
        report?.(start, end, [span.totals]);
      }
      return onTime;
    },
    ...spansAsWindows({ accumulator, timeline }),
    lastClose: (time) => grid.end(grid.indexAt(time)),
    earliest: (due, bound) => grid[bound](firstWindowAt(grid, due - 1)),
    expiresAt: () => MIN_TIME,
  };
}

/** How windows close if each is one span. */
export function spansAsWindows({
  accumulator,
  timeline,
}: Workspace): Pick<Windowing, "closesAt" | "closeFirst" | "evict"> {
  const closeFirst: Windowing["closeFirst"] = (windows, report) => {
    const span = timeline.first(windows) as Span;
    report?.(span.start, span.end, [span.totals]);
    accumulator.discard(span.totals);
    timeline.remove(windows, span);
  };
  return {
    closesAt: (windows) => timeline.first(windows)?.end ?? Infinity,
    closeFirst,
    evict(windows, report) {
      while (timeline.first(windows)) closeFirst(windows, report);
    },
  };
}
