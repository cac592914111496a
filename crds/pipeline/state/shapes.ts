/**
 * A shape is the settings that give a part's stored state its meaning, each in one spelling. The
 * engine stores it beside the state, and refuses to open that state under another shape.
 */
import { isDeepStrictEqual } from "node:util";
import type { Node } from "../../../topology/index.ts";
import { formatDuration, milliseconds, splitSign } from "../../../validation/duration.ts";
import { parsePeriod } from "../../../validation/period.ts";
import { type AggregateSpec, DEFAULT_TOP } from "../steps/aggregates.ts";
import { type DownsampleSettings, type Rollup, rollupsOf, windowsOf } from "../steps/downsample.ts";
import type { JoinSettings } from "../steps/join-rules.ts";
import type { WindowSettings } from "../steps/window-rules.ts";

export type Shape = Readonly<Record<string, unknown>>;

export function windowShape(settings: WindowSettings): Shape {
  const { type, count, step, timeZone = "UTC", closing = "key" } = settings;
  if (type === "count") return { type, count, step: step ?? count };
  const shape: Record<string, unknown> = { type, timeZone, closing };
  if (settings.time === "clock") shape.time = "clock";
  for (const name of ["size", "step", "gap", "offset"] as const) {
    const [sign, length] = splitSign(settings[name] ?? 0);
    const period = parsePeriod(length);
    if (!period?.count) continue;
    const text = period.unit === "mo" ? `${period.count}mo` : formatDuration(period.count);
    shape[name] = sign < 0 ? `-${text}` : text;
  }
  return shape;
}

export function aggregateShape({ fn, field, value, where, by, count }: AggregateSpec): Shape {
  const kept = fn.startsWith("top") ? (count ?? DEFAULT_TOP) : undefined;
  return { fn, field, value, where, by, count: kept };
}

export function downsampleShape(settings: DownsampleSettings): Shape {
  const { size, step, time, offset, timeZone } = windowShape(windowsOf(settings));
  const { aggregates, nonNumeric } = rollupsOf(settings);
  const functions = (rollups: readonly Rollup[]) =>
    rollups
      .map(({ fn, fields }) => (fields ? `${fn} of ${JSON.stringify(fields)}` : fn))
      .join(", ");
  return {
    ...{ every: step, period: size, time, offset, timeZone, groupBy: settings.groupBy?.toSorted() },
    ...{ aggregates: functions(aggregates), nonNumeric: functions(nonNumeric) },
  };
}

/** A join's settings, with its keys as text. */
type WrittenJoin = JoinSettings & { with: string; by?: string; withBy?: string };

export function joinShape(join: WrittenJoin): Shape {
  const { type, by, withBy, how = "inner", before = 0, after = 0, within } = join;
  if (type === "table") return { type, from: join.with, withBy };
  const spelt = (length: typeof within) =>
    length === undefined ? length : formatDuration(milliseconds(length));
  return type === "interval"
    ? { type, by, withBy, how, before: spelt(before), after: spelt(after) }
    : { type, by, withBy, within: spelt(within) };
}

interface Aggregating {
  aggregates: Record<string, AggregateSpec>;
}

const aggregatesShape = ({ aggregates }: Aggregating): Shape =>
  Object.fromEntries(
    Object.entries(aggregates).map(([name, spec]) => [`aggregates.${name}`, aggregateShape(spec)]),
  );

const only =
  (...names: string[]) =>
  (settings: Shape): Shape =>
    Object.fromEntries(names.map((name) => [name, settings[name]]));

/** The state of a kind that is not listed depends on none of its settings. */
const SHAPES: Record<string, (settings: never) => Shape> = {
  "source:kafka": only("topic"),
  "source:influxdb": only("start"),
  "source:kinesis": ({ stream }: { stream: string }) => ({ stream: stream.replace(/.*\//, "") }),
  "source:pubsub": only("project", "subscription"),
  "step:window": (settings: WindowSettings & Aggregating) => ({
    ...windowShape(settings),
    ...aggregatesShape(settings),
  }),
  "step:aggregate": aggregatesShape,
  "step:downsample": downsampleShape,
  "step:join": joinShape,
  "step:dedupe": only("by"),
  "step:lookup": only("from"),
  "step:movingAverage": only("points", "field"),
  "step:ema": only("points", "field"),
  "step:doubleEma": only("points", "field"),
  "step:tripleEma": only("points", "field"),
};

/** The shape of a manifest's source or step. That of a module's own making is not known here. */
export function shapeOfNode({ role, kind, settings }: Node): Shape {
  return asStored({ kind, ...SHAPES[`${role}:${kind}`]?.(settings as never) });
}

export const asStored = (shape: Shape) => JSON.parse(JSON.stringify(shape)) as Shape;

/** Each setting that differs, in words. */
export function shapeChanges(before: Shape, after: Shape): string[] {
  const show = (value: unknown) => (value === undefined ? "unset" : JSON.stringify(value));
  return Object.keys({ ...before, ...after })
    .filter((key) => !isDeepStrictEqual(before[key], after[key]))
    .map((key) => `${key} was ${show(before[key])} and is now ${show(after[key])}`);
}

export function refusalMessage(role: string, name: string, changes: readonly string[]): string {
  return `The ${role} "${name}" has stored state, which this change would make wrong: ${changes.join("; ")}. Undo the change, or give the ${role} a new name to start it with empty state.`;
}
