import { milliseconds, splitSign } from "../../../validation/duration.ts";
import { zoneOffset } from "../../../expression/time.ts";
import { parsePeriod, type Period } from "../../../validation/period.ts";
import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const MEAN_MONTH = (365.2425 * DAY) / 12;
/** Short windows are aligned to a zone's clocks as they were then. It can never change. */
const ALIGNED_AT = Date.UTC(2025, 0, 1);
const MOST_CACHED = 50_000;

/** Tumbling or hopping windows, numbered in order. Neither bound ever goes back. */
export interface Grid {
  /** The last window that starts at or before `time`. */
  indexAt(time: number): number;
  start(index: number): number;
  end(index: number): number;
}

/** The first window that holds `time`. `last` is the last one that does. */
export function firstWindowAt(grid: Grid, time: number, last = grid.indexAt(time)): number {
  let index = last;
  while (grid.end(index - 1) > time) index--;
  return index;
}

interface Bounds {
  readonly start: number;
  readonly end: number;
}

/** A stretch of time in which no window starts or ends. */
export interface Pane {
  readonly from: number;
  readonly until: number;
  /** Those that hold it, in order. */
  readonly windows: readonly Bounds[];
}

/** Gives the pane that holds a time. It is usually that of the time before. */
export function paneFinder(grid: Grid): (time: number) => Pane {
  let pane: Pane = { from: Infinity, until: -Infinity, windows: [] };
  return (time) => {
    if (time >= pane.from && time < pane.until) return pane;
    const last = grid.indexAt(time);
    const first = firstWindowAt(grid, time, last);
    const from = Math.max(grid.start(last), grid.end(first - 1));
    const until = Math.min(grid.start(last + 1), grid.end(first));
    const windows: Bounds[] = [];
    for (let index = first; index <= last; index++) {
      const start = grid.start(index);
      // Where clocks jump over a whole step, two windows would start together.
      if (index === last || start !== grid.start(index + 1))
        windows.push({ start, end: grid.end(index) });
    }
    return (pane = { from, until, windows });
  };
}

export function gridFor({ size = 0, step = size, offset = 0, timeZone }: WindowSettings): Grid {
  const [length, stride] = [parsePeriod(size), parsePeriod(step)] as [Period, Period];
  const [sign, distance] = splitSign(offset);
  const shift = sign * milliseconds(distance);
  // Windows that start within an hour of each other go by elapsed time, or the hour that repeats
  // when clocks go back would fall into one of them.
  if (stride.unit === "ms" && (timeZone === undefined || stride.count <= HOUR)) {
    const origin = shift - (timeZone === undefined ? 0 : zoneOffset(timeZone, ALIGNED_AT));
    const start = (index: number) => origin + index * stride.count;
    return {
      indexAt: (time) => Math.floor((time - origin) / stride.count),
      start,
      end: (index) => start(index) + length.count,
    };
  }
  const months = stride.unit === "mo";
  const bound = cached((units) => {
    const local = (months ? Date.UTC(1970, units) : units) + shift;
    return timeZone === undefined ? local : instantOf(local, timeZone);
  });
  return calendarGrid(
    (index) => bound(index * stride.count),
    (index) => bound(index * stride.count + length.count),
    stride.count * (months ? MEAN_MONTH : 1),
  );
}

function calendarGrid(start: Grid["start"], end: Grid["end"], meanStep: number): Grid {
  let index = 0;
  return {
    start,
    end,
    indexAt(time) {
      index += Math.trunc((time - start(index)) / meanStep);
      while (start(index) > time) index--;
      while (start(index + 1) <= time) index++;
      return index;
    },
  };
}

function cached(compute: (units: number) => number): (units: number) => number {
  const known = new Map<number, number>();
  return (units) => {
    let time = known.get(units);
    if (time !== undefined) return time;
    if (known.size >= MOST_CACHED) known.clear();
    known.set(units, (time = compute(units)));
    return time;
  };
}

/** The first instant at which the zone's clocks show `local`, or have jumped past it. */
function instantOf(local: number, timeZone: string): number {
  const shown = (time: number) => time + zoneOffset(timeZone, time);
  let early = local - zoneOffset(timeZone, local + DAY);
  let late = local - zoneOffset(timeZone, local - DAY);
  if (shown(late) === local) return late;
  if (shown(early) === local) return early;
  while (late - early > 1) {
    const middle = early + Math.floor((late - early) / 2);
    if (shown(middle) >= local) late = middle;
    else early = middle;
  }
  return late;
}
