/** Shows stored totals as the results that they would give now, by the steps' own arithmetic. */
import { aggregatesIn, placesIn, slotsIn } from "../../../crds/pipeline/state/slots.ts";
import type { AggregateSpec } from "../../../crds/pipeline/steps/aggregates.ts";
import { type Rollup, windowsOf } from "../../../crds/pipeline/steps/downsample.ts";
import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import { milliseconds } from "../../../validation/duration.ts";
import type { StepContext } from "../../step.ts";
import type { Accumulator, Roller, Usage } from "../accumulator.ts";
import type { BuiltinAggregate } from "../aggregates/builtins.ts";
import { named } from "../aggregates/index.ts";
import type { Reducer } from "../aggregates/reducer.ts";
import { planner } from "../downsample/outputs.ts";
import { resultOf } from "../downsample/results.ts";
import { Series } from "../downsample/series.ts";
import type { StoredSeries } from "../downsample/stored.ts";
import { recordKey, stateKey } from "../keys.ts";
import { usageOf } from "../window.ts";
import { Blocks } from "../windows/blocks.ts";
import { gridFor } from "../windows/grid.ts";
import type { Closed } from "../windows/outbox.ts";
import { Rollers } from "../windows/rollers.ts";
import { type Span, Timeline } from "../windows/timeline.ts";
import { type KeyWindows, MIN_TIME } from "../windows/windowing.ts";
import { shownTime, type StoredStep, type View } from "./view.ts";

/** The first release stores no `p` and no `unit`, without which these have no value. */
const DETAILED = ["percentile", "integral", "rate"];
const UNKNOWN = "(unknown until the pipeline has run again)";

const bounds = (start: number, end: number) => ({ start: shownTime(start), end: shownTime(end) });

/** A program's reducer is not at hand, so its total is shown as it is, or the records that it keeps. */
function standIn(merges: boolean): Reducer {
  const partsOf = (total: unknown) =>
    (total as { unmerged?: unknown[] } | null)?.unmerged ?? [total];
  return {
    initial: () => [],
    reduce: (records, record) => ((records as unknown[]).push(record), records),
    ...(merges && { merge: (a, b) => ({ unmerged: [a, b].flatMap(partsOf) }) }),
  };
}

function readerOf({ shape, note, state }: StoredStep, usage: Usage) {
  const aggregates = aggregatesIn(shape);
  const specs = aggregates.map(({ name, fn }, at): [string, BuiltinAggregate | Reducer] => {
    if (fn.startsWith("reduce")) return [name, standIn(fn !== "reduce")];
    const { count, by } = shape[`aggregates.${name}`] as AggregateSpec;
    const details = note.details?.[at] ?? (fn === "percentile" && { p: 50 });
    return [name, { fn, count, by: by && (() => 0), ...details } as BuiltinAggregate];
  });
  const context = { state, slots: shape.slots } as StepContext;
  const accumulator: Accumulator = named(Object.fromEntries(specs)).open(context, usage);
  const unknown = aggregates.filter(({ fn }) => !note.details && DETAILED.includes(fn));
  function report(parts: readonly unknown[], roller?: Roller): object {
    const fields = {};
    accumulator.report(parts, fields, roller);
    return { ...fields, ...Object.fromEntries(unknown.map(({ name }) => [name, UNKNOWN])) };
  }
  return { accumulator, report };
}

export function aggregateViews(step: StoredStep): View[] {
  const { report } = readerOf(step, "endless");
  const lines = (key: string, totals: unknown) => [
    { key: recordKey(key), type: "totals", aggregates: report([totals]) },
  ];
  return [{ table: "keys", storedKey: stateKey, lines }];
}

export function windowViews(step: StoredStep): View[] {
  const settings = step.shape as unknown as WindowSettings;
  const { accumulator, report } = readerOf(step, usageOf(settings));
  const workspace = { accumulator, timeline: new Timeline(step) };
  const [blocks, rollers] = [
    new Blocks(settings.type === "sliding" ? milliseconds(settings.size ?? 0) : 0, workspace),
    new Rollers(workspace),
  ];

  function* counted(key: string, windows: (Span & { records: number })[]) {
    for (const { start, end, records, totals } of windows) {
      const aggregates = report([totals]);
      yield { key: recordKey(key), type: "window", ...bounds(start, end), records, aggregates };
    }
  }
  function* timed(key: string, track: KeyWindows) {
    for (const { start, end, totals } of workspace.timeline.spans(track, -Infinity)) {
      yield {
        key: recordKey(key),
        type: "window",
        ...bounds(start, end),
        aggregates: report([totals]),
      };
    }
  }
  function* sliding(key: string, track: KeyWindows) {
    for (const { start: end } of workspace.timeline.spans(track, track.watermark)) {
      const start = end - milliseconds(settings.size ?? 0);
      const aggregates = report(blocks.cover(track, start, end), rollers.moveTo(track, start, end));
      yield { key: recordKey(key), type: "window", ...bounds(start, end), aggregates };
    }
  }
  const closed = (_: string, { key, result: { start, end, ...aggregates } }: Closed) => [
    { key: recordKey(key), type: "result", ...bounds(start, end), aggregates },
  ];
  const open = settings.type === "count" ? counted : settings.type === "sliding" ? sliding : timed;
  return [
    { table: "keys", storedKey: stateKey, lines: open },
    { table: "closed", lines: closed },
  ];
}

export function downsampleViews(step: StoredStep): View[] {
  const { shape, note } = step;
  const grid = gridFor(windowsOf(shape as never));
  const [slots, aggregates] = [slotsIn(shape), aggregatesIn(shape)];
  const rollups = (note.details ??
    aggregates.map(({ fn, fields }) => ({ fn, fields, suffix: `_${fn}`, ending: "" }))) as Rollup[];
  const edits = step.state<{ edits?: number[] }>("progress").get("all")?.edits;
  const layout = { slots, places: placesIn(slots, aggregates) };
  const plan = planner(rollups, layout, step, (edit) => edits?.[edit - 1] ?? MIN_TIME);

  function* lines(key: string, entry: StoredSeries) {
    const series = new Series(key, entry, { takes: () => true, plan, edits: 0 });
    const unknown = series.columns
      .flatMap(({ outputs }) => outputs)
      .filter(({ fn }) => !note.details && DETAILED.includes(fn))
      .map(({ name }): [string, string] => [name, UNKNOWN]);
    for (const bucket of entry.buckets) {
      const { index } = bucket;
      const start = grid.start(index);
      const value = resultOf(series, { index, start }, bucket, "none");
      const aggregates = { ...value, ...Object.fromEntries(unknown) };
      yield { key: recordKey(key), type: "window", ...bounds(start, grid.end(index)), aggregates };
    }
    const previous = entry.history.at(-1)?.[1];
    if (entry.buckets.length === 0) yield { key: recordKey(key), type: "series", previous };
  }
  return [{ table: "series", storedKey: stateKey, lines }];
}
