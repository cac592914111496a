import {
  type InfluxdbSourceOptions,
  influxdbSourceSchema,
} from "../../../crds/pipeline/connectors/influxdb.ts";
import type { Source, SourceBatch } from "../../source.ts";
import { checkSettings } from "../../settings.ts";
import { writeIso } from "../../formats/time/iso.ts";
import { type Page, Pages } from "./pages.ts";
import type { Point, Points } from "./points.ts";
import { Ranges } from "./ranges.ts";
import { type Offset, Schedule } from "./schedule.ts";

type Value = Record<string, unknown>;

/** How many of `points` have been given once the source stands at `offset`. */
function given(points: Points, { time, last }: Offset): number {
  return last ? points.countUpTo(last) : points.countBefore(time);
}

/** The offset after up to `limit` more points of a page. */
function advance(from: Offset, { points, to }: Page, limit: number): Offset {
  const { start, until } = from;
  const count = given(points, from) + limit;
  if (count >= points.length) return { start, until, time: to };
  const { timestamp, nanos, key } = points.at(count - 1);
  return { start, until, time: timestamp, last: { timestamp, nanos, key } };
}

function positionOf({ key, timestamp, nanos }: Point): string {
  return `${key} at ${writeIso(timestamp, nanos)}`;
}

function batchOf(all: Points, from: Offset, to: Offset): SourceBatch<Value, Offset> {
  const first = given(all, from);
  const length = Math.max(given(all, to) - first, 0);
  const points = {
    length,
    at: (index: number) => (index >= 0 && index < length ? all.at(first + index) : undefined),
    *[Symbol.iterator]() {
      for (let index = 0; index < length; index++) yield all.at(first + index);
    },
  };
  const records = all.flawed ? [...points].filter(({ flaw }) => !flaw) : points;
  const unreadable = (records.length < length ? [...points] : []).flatMap((point) =>
    point.flaw ? { raw: point.value, position: positionOf(point), cause: point.flaw } : [],
  );
  return { records, unreadable, to, position: (index) => positionOf(records.at(index) as Point) };
}

/**
 * Reads points in order of time. A value holds `_measurement`, the tags and the fields, and the key
 * names the series. A replay asks for the same range again, so no batch is stored twice.
 */
export function influxdbSource(options: InfluxdbSourceOptions): Source<Value, Offset> {
  checkSettings("influxdb", influxdbSourceSchema, options);
  const schedule = new Schedule(options);
  let closing: AbortController | undefined;
  let ranges: Ranges;
  let pages: Pages;
  /** The page that the last batch came from, while it has more. */
  let page: Page | undefined;
  let openedAt = 0;
  let job = false;
  let resetTo: string | undefined;
  const origin = (start = schedule.startAt(openedAt, resetTo)) => ({
    start,
    until: start,
    time: start,
  });

  async function readOn(from: Offset, limit: number) {
    const holds = page && page.from <= from.time && from.time < page.to;
    const current = holds && page ? page : await pages.next(from.time, from.until);
    const to = advance(from, current, limit);
    page = to.last && current;
    return batchOf(current.points, from, to);
  }

  async function readAgain(from: Offset, to: Offset) {
    const points = await pages.whole(from.time, to.time + (to.last ? 1 : 0), to.until);
    return batchOf(points, from, to);
  }

  return {
    connector: { kind: "influxdb", settings: options },
    maxAhead: options.maxAhead,
    replayable: true,
    // A Job with no `end` stops at its own start, and a later one finds more.
    get finite() {
      return !job || options.end !== undefined;
    },
    stateShape: { start: options.start },
    open(context) {
      closing = new AbortController();
      ranges = new Ranges(options, context.log, AbortSignal.any([context.signal, closing.signal]));
      // A query of the user's may group by time, so it is only ever given whole intervals.
      pages = new Pages(ranges.read.bind(ranges), options.query ? schedule.interval : 1);
      [page, openedAt, job] = [undefined, Date.now(), context.job];
      resetTo = context.start?.at;
    },
    async read({ after, to, limit }) {
      // A Job without an end stops at what was due when it began.
      const now = job && options.end === undefined ? openedAt : Date.now();
      const from = schedule.resume(after ?? origin(to?.start), to?.until ?? schedule.dueBy(now));
      if (!from) return undefined;
      if (from !== after) ranges.refresh();
      const batch = await (to ? readAgain(from, to) : readOn(from, limit));
      const coverage = schedule.coverage(from, batch.to);
      return { ...batch, coverage, more: true, progress: schedule.progress(batch.to) };
    },
    dueAt(after = origin()) {
      return job && options.end === undefined ? undefined : schedule.nextAfter(after.until);
    },
    close: () => closing?.abort(),
  };
}
