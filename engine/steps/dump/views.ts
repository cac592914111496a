/** What a person is shown of each kind of step. Tables that only index or count others are left out. */
import type { Entry } from "../event-time/agenda.ts";
import type { HeldRow } from "../event-time/held-row.ts";
import { heldIn, type Tracks } from "../join/buffer.ts";
import { recordKey, stateKey } from "../keys.ts";
import type { Content } from "../lookup/contents.ts";
import { Timeline } from "../windows/timeline.ts";
import { aggregateViews, downsampleViews, windowViews } from "./totals.ts";
import { shownTime, type StoredStep, type View } from "./view.ts";

const asItIs = (key: string) => key;

/** The records that wait for their turn in event time. */
const HELD: View = {
  table: "held",
  lines: (_, [, { key, timestamp, value }]: Entry<HeldRow>) => [
    { key, type: "held", timestamp: shownTime(timestamp), value },
  ],
};

const STATE: View = {
  table: "keys",
  storedKey: stateKey,
  lines: (key, value: unknown) => [{ key: recordKey(key), type: "state", value }],
};

const TIMERS: View = {
  table: "timers",
  storedKey: stateKey,
  lines: (key, [, times]: Entry<number[]>) => [
    { key: recordKey(key), type: "timers", times: times.map(shownTime) },
  ],
};

const PASSED: View = {
  table: "passed",
  storedKey: asItIs,
  lines: (key, [until, times]: Entry<number[]>) => [
    { key, type: "passed", times: times.map(shownTime), until: shownTime(until) },
  ],
};

const ROWS: View = {
  table: "rows",
  storedKey: asItIs,
  lines: (key, value: unknown) => [{ key, type: "row", value }],
};

const EVENT_TIME: View = {
  table: "eventTime",
  lines: (_, time: number) => [{ key: null, type: "eventTime", timestamp: shownTime(time) }],
};

function joinViews(step: StoredStep): View[] {
  if (step.shape.type === "table") return [ROWS];
  const timeline = new Timeline(step);
  function* lines(key: string, [left, right]: Tracks) {
    for (const [side, track] of Object.entries({ left, right })) {
      for (const span of timeline.spans(track, -Infinity)) {
        for (const { time = span.start, value } of heldIn(span))
          yield { key, type: "buffered", side, timestamp: shownTime(time), value };
      }
    }
  }
  return [{ table: "keys", storedKey: asItIs, lines }];
}

function shownContent(content: Content | undefined): object {
  if (!content) return {};
  if ("json" in content) return { content: content.json };
  if ("large" in content) return { bytes: content.large.size };
  return "bytes" in content ? { bytes: content.bytes.length } : content;
}

function lookupViews({ state }: StoredStep): View[] {
  function* lines(stored: string, versions: [version: number, validFrom: number | null][]) {
    const from = stored.indexOf(":") + 1;
    const to = from + Number(stored.slice(0, from - 1));
    for (const [version, time] of versions) {
      const entry = {
        entryType: stored.slice(from, to),
        version,
        validFrom: time && shownTime(time),
      };
      const content = shownContent(state<Content>("contents").get(`${version}:${stored}`));
      yield { key: stored.slice(to + 1), type: "entry", ...entry, ...content };
    }
  }
  return [{ table: "versions", lines }];
}

const keyed = () => [STATE, TIMERS, HELD];

const VIEWS: Record<string, (step: StoredStep) => View[]> = {
  window: windowViews,
  aggregate: (step) => [...aggregateViews(step), HELD],
  downsample: downsampleViews,
  join: joinViews,
  lookup: lookupViews,
  dedupe: () => [PASSED, HELD],
  setTimestamp: () => [EVENT_TIME],
  ...{ module: keyed, withState: keyed },
  ...{ movingAverage: keyed, ema: keyed, doubleEma: keyed, tripleEma: keyed },
};

/** The views of a step that has those tables. One of an unknown kind is shown as it is stored. */
export function viewsOf(step: StoredStep, tables: readonly string[]): View[] {
  const known = VIEWS[String(step.shape.kind)];
  if (known) return known(step).filter(({ table }) => tables.includes(table));
  if (tables.includes(EVENT_TIME.table)) return [EVENT_TIME];
  return tables.map((table) => ({
    table,
    storedKey: asItIs,
    lines: (key, value: unknown) => [{ key, type: "stored", table, value }],
  }));
}
