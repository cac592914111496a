import { type Duration, milliseconds } from "../validation/duration.ts";
import type { Part, Role } from "./graph.ts";

/** What the rest of a topology must know of a node. */
export interface Traits {
  /** It has state, which is stored under its name. */
  readonly stateful?: boolean;
  /** It may give a record later than it took it, as a window does. */
  readonly holds?: boolean;
  /** Records may leave with another key than they came with. */
  readonly rekeys?: boolean;
  /** It groups records by something other than their key. */
  readonly regroups?: boolean;
  /** It goes by event time: that of each key by itself, or that of all keys together. */
  readonly timed?: "key" | "all";
  /** It starts a new event time, and stores how far that has got in each partition. */
  readonly retimes?: boolean;
  /** It gives a window's result again with each record, so one key's results are not in order. */
  readonly revises?: boolean;
  /** After this many milliseconds without records, it no longer waits for an input. */
  readonly idleTimeout?: number;
  /** The name of the source that fills its table. */
  readonly tableFrom?: string;
  /** The name of the source or stream that is its second input. */
  readonly joins?: string;
}

/** The settings that traits depend on, of any kind of node. */
interface Settings {
  readonly type?: string;
  readonly closing?: string;
  readonly emit?: string;
  readonly idleTimeout?: Duration;
  readonly onIdle?: string;
  readonly groupBy?: unknown;
  readonly by?: unknown;
  readonly time?: string;
  readonly ttl?: Duration;
  readonly onTimer?: unknown;
  readonly stateful?: boolean;
  readonly from?: string;
  readonly with?: string;
  readonly key?: string;
}

function windowed({ type, closing, emit, idleTimeout, onIdle, time }: Settings): Traits {
  if (time === "clock") {
    return { stateful: true, holds: true, retimes: true, revises: emit === "current" };
  }
  const together = closing === "partition" || onIdle === "advance";
  return {
    stateful: true,
    holds: true,
    ...(type !== "count" && { timed: together ? "all" : "key", revises: emit === "current" }),
    ...(idleTimeout !== undefined && { idleTimeout: milliseconds(idleTimeout) }),
  };
}

/** A step that takes its records in order of event time, and forgets by the time of all keys. */
function sequenced({ idleTimeout }: Settings): Traits {
  return {
    stateful: true,
    holds: true,
    timed: "all",
    ...(idleTimeout !== undefined && { idleTimeout: milliseconds(idleTimeout) }),
  };
}

/** The traits of a step with keyed state, which goes by time only if it has a `ttl` or timers. */
function keyed(settings: Settings): Traits {
  const timed = settings.ttl !== undefined || settings.onTimer !== undefined;
  return timed ? sequenced(settings) : { stateful: true };
}

const average = (settings: Settings) => ({ ...keyed(settings), holds: true });

/** A kind that is not listed looks at one record at a time, and keeps its key. */
const STEPS: Record<string, (settings: Settings) => Traits> = {
  keyBy: () => ({ rekeys: true }),
  setTimestamp: () => ({ retimes: true }),
  // Records keep their keys, but in a group they are left in the partitions of their `by`.
  dedupe: (settings) => ({
    ...sequenced(settings),
    ...(settings.by !== undefined && { regroups: true, rekeys: true }),
  }),
  window: windowed,
  downsample: (settings) => ({
    ...windowed(settings),
    regroups: true,
    rekeys: settings.groupBy !== undefined,
  }),
  aggregate: keyed,
  movingAverage: average,
  ema: average,
  doubleEma: average,
  tripleEma: average,
  lookup: ({ from }) => ({ stateful: true, tableFrom: from }),
  join: (settings) =>
    settings.type === "table"
      ? { stateful: true, tableFrom: settings.with }
      : { ...windowed(settings), timed: "all", regroups: true, joins: settings.with },
  module: (settings) => (settings.stateful ? keyed(settings) : { stateful: false }),
  withState: keyed,
};

export function traitsOf(role: Role, { kind, settings }: Part): Traits {
  const given = (settings ?? {}) as Settings;
  if (role === "source") return { rekeys: given.key !== undefined };
  return (role === "step" && STEPS[kind]?.(given)) || {};
}

/** Whether anything is stored under a step's name. */
export const hasState = ({ stateful, retimes }: Traits) => stateful === true || retimes === true;

/** Whether a step needs all records of a key in one place. A table is the same everywhere. */
export const isKeyed = ({ stateful, tableFrom }: Traits) =>
  stateful === true && tableFrom === undefined;
