/** The aggregates that go by event time. Values that have the same time count as their mean. */
import type { Numeric } from "../../../expression/values.ts";
import { bisect } from "../../bisect.ts";
import type { Fold, Stamp } from "./fold.ts";

/** The values at one time. */
type Point = readonly [timestamp: number, nanos: number, sum: number, count: number];

const pointOf = (input: Numeric, { timestamp, nanos }: Stamp): Point => [
  timestamp,
  nanos,
  Number(input),
  1,
];
const height = (point: Point) => point[2] / point[3];
/** The milliseconds from `a` to `b`. */
const elapsed = (a: Point, b: Point) => b[0] - a[0] + (b[1] - a[1]) / 1e6;
const united = (a: Point, b: Point): Point => [a[0], a[1], a[2] + b[2], a[3] + b[3]];
const trapezoid = (a: Point, b: Point) => ((height(a) + height(b)) / 2) * elapsed(a, b);

type Ends = readonly [first: Point, last: Point] | null;

function outer(a: Point, b: Point, direction: number): Point {
  const gap = elapsed(a, b) * direction;
  return gap === 0 ? united(a, b) : gap > 0 ? b : a;
}

const widest = (a: Ends, b: Ends): Ends =>
  a && b ? [outer(a[0], b[0], -1), outer(a[1], b[1], 1)] : (a ?? b);

/** The change from the earliest value to the latest, for each `unit` milliseconds between them. */
export function rate(unit: number): Fold<Numeric, Ends> {
  const merge = (parts: readonly Ends[]) => parts.reduce(widest, null);
  return {
    numeric: true,
    start: () => null,
    add: (part, input, stamp) => widest(part, [pointOf(input, stamp), pointOf(input, stamp)]),
    merge,
    result(parts) {
      const ends = merge(parts);
      if (!ends || elapsed(...ends) === 0) return null;
      return ((height(ends[1]) - height(ends[0])) * unit) / elapsed(...ends);
    },
  };
}

/** The areas of lists of points that have not changed since. A sliding window asks again and again. */
const areas = new WeakMap<readonly Point[], number>();

function areaOf(points: readonly Point[]): number {
  let area = areas.get(points);
  if (area !== undefined) return area;
  area = 0;
  for (let at = 1; at < points.length; at++) {
    area += trapezoid(points[at - 1] as Point, points[at] as Point);
  }
  areas.set(points, area);
  return area;
}

function insert(points: Point[], point: Point): Point[] {
  const place = bisect(points, (other) => elapsed(other, point) > 0);
  const there = points[place];
  if (there && elapsed(there, point) === 0) points[place] = united(there, point);
  else points.splice(place, 0, point);
  areas.delete(points);
  return points;
}

function mergePoints(parts: readonly Point[][]): Point[] {
  const merged: Point[] = [];
  for (const point of parts.flat().sort((a, b) => elapsed(b, a))) {
    const last = merged.at(-1);
    if (last && elapsed(last, point) === 0) merged[merged.length - 1] = united(last, point);
    else merged.push(point);
  }
  return merged;
}

/** The area under the straight lines between values, with time in units of `unit` milliseconds. */
export function integral(unit: number): Fold<Numeric, Point[]> {
  return {
    numeric: true,
    start: () => [],
    add: (part, input, stamp) => insert(part, pointOf(input, stamp)),
    merge: mergePoints,
    size: (part) => part.length,
    result(parts) {
      let area = 0;
      let last: Point | undefined;
      for (const points of parts) {
        const [first] = points;
        if (!first) continue;
        if (last && elapsed(last, first) <= 0) return areaOf(mergePoints(parts)) / unit;
        area += (last ? trapezoid(last, first) : 0) + areaOf(points);
        last = points.at(-1);
      }
      return last ? area / unit : null;
    },
  };
}

/** Among how many of its newest times a running integral can still place a value. */
export const OPEN_POINTS = 100;

interface Running {
  /** The area up to the first of the points. Absent while no point has been given up. */
  area?: number;
  readonly points: Point[];
}

/** An integral that has no end, and so keeps only its newest points. It is never merged. */
export function runningIntegral(unit: number, onTooOld: () => void): Fold<Numeric, Running> {
  return {
    numeric: true,
    start: () => ({ points: [] }),
    add(part, input, stamp) {
      const [{ points }, point] = [part, pointOf(input, stamp)];
      if (part.area !== undefined && elapsed(points[0] as Point, point) <= 0) onTooOld();
      else if (insert(points, point).length > OPEN_POINTS + 1) {
        part.area = (part.area ?? 0) + trapezoid(points.shift() as Point, points[0] as Point);
      }
      return part;
    },
    merge: ([part]) => part as Running,
    result: ([part]) => (part?.points[0] ? ((part.area ?? 0) + areaOf(part.points)) / unit : null),
  };
}
