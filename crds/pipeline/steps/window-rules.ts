import { type Duration, splitSign } from "../../../validation/duration.ts";
import { TIME_ZONE_ADVICE, zoneFormat } from "../../../expression/time.ts";
import type { Problem } from "../../../validation/problem.ts";
import { parsePeriod, PERIOD_ADVICE } from "../../../validation/period.ts";

export const WINDOW_TYPES = ["tumbling", "hopping", "sliding", "session", "count"] as const;

/** How many windows one record may be in. It is added to each of them. */
const MOST_OVERLAP = 10_000;
const LONGEST = { ms: 36_600 * 86_400_000, mo: 1200 };

/** The settings of a window that a manifest and the library share. */
export interface WindowSettings {
  readonly type: (typeof WINDOW_TYPES)[number];
  /** For tumbling, hopping and sliding windows. Days and months (`1mo`) follow the calendar. */
  readonly size?: Duration;
  /** How far apart windows start: a time for hopping, a number of records for count. */
  readonly step?: Duration;
  /** How long a pause ends a session. */
  readonly gap?: Duration;
  /** How many records a count window holds. */
  readonly count?: number;
  /** `event`, the default, goes by timestamps; `clock` by when records are processed. */
  readonly time?: "event" | "clock";
  /** Moves the bounds of tumbling and hopping windows later, or earlier if it is negative. */
  readonly offset?: Duration;
  /** The zone whose clocks those bounds follow. The default is UTC. */
  readonly timeZone?: string;
  /** How long, in event time, a window waits for records that are out of order. */
  readonly grace?: Duration;
  /** `final`, the default, gives one result as a window closes; `current` gives every update. */
  readonly emit?: "final" | "current";
  /** `key`, the default, keeps a watermark for each key; `partition` one for all keys. */
  readonly closing?: "key" | "partition";
  /** Which bound becomes the timestamp of a result. The default is `start`. */
  readonly timeSrc?: "start" | "end";
  /** How long an input may have no records before windows stop waiting for it. */
  readonly idleTimeout?: Duration;
  /** Then `close`, the default, closes all windows; `advance` lets event time run on with the clock. */
  readonly onIdle?: "close" | "advance";
}

type Window = WindowSettings & { readonly onLate?: unknown; readonly aggregates?: object };
type Setting = keyof Window;

const WAITING: Setting[] = ["grace", "closing", "onLate", "onIdle"];
const TIMED: Setting[] = ["time", ...WAITING];
const ALIGNED: Setting[] = ["offset", "timeZone", ...TIMED];

const TAKES: Record<Window["type"], { required: Setting[]; optional: Setting[] }> = {
  tumbling: { required: ["size"], optional: ALIGNED },
  hopping: { required: ["size", "step"], optional: ALIGNED },
  sliding: { required: ["size"], optional: TIMED },
  session: { required: ["gap"], optional: TIMED },
  count: { required: ["count"], optional: ["step"] },
};

const at = (name: Setting, message: string): Problem => ({ path: [name], message });

/** What is wrong with a window's settings, taken together. */
export function windowProblems(window: Window): Problem[] {
  if (!WINDOW_TYPES.includes(window.type)) {
    return [at("type", `must be one of: ${WINDOW_TYPES.join(", ")}`)];
  }
  const clocked = window.type === "count" ? [] : clockProblems(window);
  if (clocked.length > 0) return clocked;
  const misplaced = [...presence(window), ...reservedNames(window), ...idling(window)];
  if (misplaced.length > 0) return misplaced;
  const unreadable = [...lengths(window), ...zone(window)];
  if (unreadable.length > 0) return unreadable;
  return window.type === "count" ? countStep(window) : hoppingStep(window);
}

function* presence(window: Window): Iterable<Problem> {
  const { required, optional } = TAKES[window.type];
  for (const name of ["size", "step", "gap", "count", ...ALIGNED] as const) {
    if (window[name] === undefined) {
      if (required.includes(name)) yield at(name, `is required for a ${window.type} window`);
    } else if (!required.includes(name) && !optional.includes(name)) {
      yield at(name, `is not for a ${window.type} window: remove it, or change the type`);
    }
  }
}

function clockProblems(window: Window): Problem[] {
  const { time = "event" } = window;
  if (time === "event") return [];
  if ((time as string) !== "clock") return [at("time", "must be event or clock")];
  return [...WAITING, "idleTimeout" as const]
    .filter((name) => window[name] !== undefined)
    .map((name) => at(name, "is not for time: clock, which waits for nothing: remove it"));
}

/** What is wrong with the settings for an idle input. */
export function idling({ onIdle, idleTimeout }: Pick<Window, "onIdle" | "idleTimeout">): Problem[] {
  if (onIdle === undefined) return [];
  if (!["close", "advance"].includes(onIdle)) return [at("onIdle", "must be close or advance")];
  return idleTimeout === undefined ? [at("onIdle", "needs an idleTimeout: add one")] : [];
}

function reservedNames({ aggregates = {} }: Window): Problem[] {
  return ["start", "end"]
    .filter((name) => Object.hasOwn(aggregates, name))
    .map((name) => ({
      path: ["aggregates", name],
      message: `would hide the window's own ${name}: choose another name`,
    }));
}

function* lengths(window: Window): Iterable<Problem> {
  for (const name of ["size", "step", "gap", "offset", "grace", "idleTimeout"] as const) {
    const given = window[name];
    if (given === undefined || (name === "step" && window.type === "count")) continue;
    const period = parsePeriod(name === "offset" ? splitSign(given)[1] : given);
    const calendar = ["size", "step"].includes(name) && window.type !== "sliding";
    if (!period) yield at(name, `is not a length of time: ${PERIOD_ADVICE}`);
    else if (period.unit === "mo" && !calendar) yield at(name, "cannot be in months: write days");
    else if (period.count > LONGEST[period.unit]) yield at(name, "must be at most 100 years");
    else if (period.count === 0 && !["offset", "grace"].includes(name)) {
      yield at(name, "must be more than zero");
    }
  }
}

function zone({ timeZone }: Window): Problem[] {
  try {
    if (timeZone !== undefined) zoneFormat(timeZone);
    return [];
  } catch {
    return [at("timeZone", TIME_ZONE_ADVICE)];
  }
}

/** How many windows one record is in, at most. The settings must be valid. */
export function overlapOf({ type, size = 0, count = 0, step }: WindowSettings): number {
  if (step === undefined) return 1;
  const length = (given: Duration) => parsePeriod(given)?.count ?? 1;
  return Math.ceil(length(type === "count" ? count : size) / length(step));
}

function countStep({ count = 0, step = count }: Window): Problem[] {
  if (!Number.isSafeInteger(count) || count < 1) return [at("count", "must be 1 or more")];
  if (typeof step === "number" && Number.isInteger(step) && step > 0) return overlap(count / step);
  return [at("step", "must be a number of records, 1 or more")];
}

function hoppingStep({ size = 0, step = size }: Window): Problem[] {
  const [whole, part] = [parsePeriod(size), parsePeriod(step)];
  if (!whole || !part || size === step) return [];
  if (whole.unit === part.unit) return overlap(whole.count / part.count);
  return [at("step", "and size must both be in months, or neither")];
}

function overlap(windows: number): Problem[] {
  if (windows < 1) return [at("step", "is longer than the window, so records would be left out")];
  if (windows <= MOST_OVERLAP) return [];
  return [at("step", `puts each record in over ${MOST_OVERLAP} windows: make it longer`)];
}
