import { spansAsWindows } from "./aligned.ts";
import type { Span } from "./timeline.ts";
import { MIN_TIME, type KeyWindows, type Windowing, type Workspace } from "./windowing.ts";

/**
 * A session runs from its first record until `gap` after its last. Sessions of a key never overlap.
 * `forgetful` says that a key is deleted some time after its last session.
 */
export function sessions(gap: number, forgetful: boolean, workspace: Workspace): Windowing {
  const { accumulator, timeline } = workspace;
  const { closesAt, closeFirst, evict } = spansAsWindows(workspace);

  /** The session that a record at `time` belongs to, once those that it touches are merged. */
  function join(windows: KeyWindows, time: number): Span | undefined {
    const previous = timeline.upTo(windows, time);
    const following = timeline.after(windows, time);
    const before = previous && previous.end > time ? previous : undefined;
    if (!following || following.start >= time + gap) {
      if (before || time + gap <= windows.watermark) return before;
      return timeline.insert(windows, { start: time, end: time, totals: accumulator.start() });
    }
    timeline.remove(windows, following);
    if (!before) return timeline.insert(windows, { ...following, start: time });
    accumulator.absorb(before.totals, following.totals);
    before.end = following.end;
    return before;
  }

  return {
    add(windows, time, report) {
      // A forgotten session may have ended this late. The rule is the same whether or not this key
      // was forgotten, since that depends on where batches were cut.
      if (forgetful && windows.spans.length === 0) {
        windows.sealed = Math.max(windows.sealed ?? MIN_TIME, windows.watermark - gap);
      }
      const span = time < (windows.sealed ?? MIN_TIME) ? undefined : join(windows, time);
      if (!span) return false;
      span.end = Math.max(span.end, time + gap);
      accumulator.add(span.totals);
      timeline.changed(windows, span);
      report?.(span.start, span.end, [span.totals]);
      return true;
    },
    closesAt,
    closeFirst(windows, report) {
      windows.sealed = closesAt(windows);
      closeFirst(windows, report);
    },
    evict,
    lastClose: (time) => time + gap,
    earliest: (due, bound) => (bound === "end" ? due : due - gap),
    firstStart: (windows) => timeline.first(windows)?.start,
    expiresAt: (windows) => (windows.sealed ?? MIN_TIME) + gap,
  };
}
