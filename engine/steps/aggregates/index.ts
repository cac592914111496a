import { aggregatesIn, placesIn } from "../../../crds/pipeline/state/slots.ts";
import { allOf } from "../../../expression/paths.ts";
import { assign, own } from "../../../expression/values.ts";
import { Cursor } from "../../columns/cursor.ts";
import type { StepContext } from "../../step.ts";
import type { Accumulation, Accumulator, Roller, Usage } from "../accumulator.ts";
import { watchState } from "../class-instances.ts";
import { counter } from "../counter.ts";
import { once } from "../once.ts";
import { type BuiltinAggregate, foldFor, readerFor, readsOf, shapeOf, unitOf } from "./builtins.ts";
import { collect } from "./collect.ts";
import type { Fold, Stamp } from "./fold.ts";
import type { Read } from "./inputs.ts";
import { Lanes } from "./lanes.ts";
import { MissingFields } from "./missing-fields.ts";
import { Pace } from "./pace.ts";
import { type Reducer, reducing } from "./reducer.ts";
import { stored, type StoredFold } from "./runs.ts";
import { OPEN_POINTS, runningIntegral } from "./trends.ts";

/** The fields of a result, by name. */
export type Aggregates<Value = unknown> = Readonly<
  Record<string, BuiltinAggregate<Value> | Reducer<Value>>
>;

/** The aggregates whose result is a list without a bound. */
const LISTS = ["collect", "distinct"];

interface Column {
  readonly name: string;
  /** Its slot in the totals. Totals that were begun before it was added are too short to have it. */
  readonly index: number;
  readonly fold: StoredFold;
  readonly read: Read;
  readonly counts: boolean;
  /** What it read from the record that was last taken. */
  input: unknown;
}

/** Accumulates named aggregates. `crds/pipeline/state/slots.ts` says where each is in the totals. */
export function named<Value>(aggregates: Aggregates<Value>): Accumulation {
  const specs = Object.entries(aggregates as Aggregates);
  const names = Object.keys(aggregates).sort();
  const shapes = specs.map(([name, spec]): [string, unknown] => [
    `aggregates.${name}`,
    "reduce" in spec ? { fn: spec.merge ? "reduce and merge" : "reduce" } : shapeOf(name, spec),
  ]);
  const fields = specs.map(([, spec]) => ("field" in spec ? spec.field : undefined));
  const missing = new MissingFields(
    "aggregate",
    fields.filter((one) => typeof one === "string"),
  );
  const reads = specs.map(([, spec]) => ("reduce" in spec ? undefined : readsOf(spec)));
  const takesCursors = reads.every((one) => one !== undefined);
  const lists = specs.some(([, spec]) => "fn" in spec && LISTS.includes(spec.fn));
  const pace = lists ? new Pace() : undefined;
  const warnOfOld = once();
  const watch = watchState();

  function foldOf(
    name: string,
    spec: Aggregates[string],
    usage: Usage,
    context: StepContext,
  ): Fold {
    if ("reduce" in spec)
      return reducing(spec, usage === "merged", (total) => watch(total, context.log));
    if (spec.fn !== "integral" || usage !== "endless") return foldFor(spec, usage === "merged");
    const message = `"${name}" leaves out a record that is older than the last ${OPEN_POINTS} of its key. Sort the input by time, or use a window.`;
    return runningIntegral(unitOf("integral", spec.unit), () => warnOfOld(context, () => message));
  }

  /** What frees the part of an aggregate that has been removed, if that may hold runs. */
  function remnantOf(fn: string, usage: Usage, context: StepContext): StoredFold | undefined {
    if (fn.startsWith("reduce"))
      return fn === "reduce" && usage === "merged" ? stored(collect, context) : undefined;
    return stored(foldOf("", { fn } as BuiltinAggregate, usage, context), context);
  }

  const shape = Object.fromEntries(shapes);
  return {
    shape,
    details: names.map((name) => {
      const { p, unit } = aggregates[name] as BuiltinAggregate;
      return { p, unit };
    }),
    reads: takesCursors ? allOf(reads) : undefined,
    pace: pace && (() => pace.results),
    open(context, usage) {
      const { slots = aggregatesIn(shape) } = context;
      const places = placesIn(slots, aggregatesIn(shape));
      const remnants = slots.flatMap((slot, index) => {
        const fold = places.includes(index) ? undefined : remnantOf(slot.fn, usage, context);
        return fold ? { index, fold } : [];
      });
      const columns = specs.map(([name, spec]): Column => {
        const fold = foldOf(name, spec, usage, context);
        const read: Read = "reduce" in spec ? (record) => record : readerFor(name, spec, fold);
        const counts = "fn" in spec && spec.fn.startsWith("count");
        const index = places[names.indexOf(name)] as number;
        const kept = stored(fold, context, usage === "final");
        return { name, index, fold: kept, read, counts, input: null };
      });
      const lanes = columns.flatMap(({ name, fold, index }) => {
        const spec = aggregates[name] as BuiltinAggregate;
        return takesCursors && !fold.ordered && Lanes.suits(spec) ? { spec, fold, index } : [];
      });
      const typed = lanes.length === columns.length ? new Lanes(lanes) : undefined;
      const parts = { lanes: typed, missing, pace, width: slots.length, remnants };
      return { ...accumulator(columns, context, parts), takesCursors };
    },
  };
}

interface Parts {
  readonly lanes: Lanes | undefined;
  readonly missing: MissingFields;
  readonly pace: Pace | undefined;
  /** How many slots new totals have. */
  readonly width: number;
  /** The slots of removed aggregates, which only totals from before their removal fill. */
  readonly remnants: readonly Pick<Column, "index" | "fold">[];
}

/** How many slots all of some totals have. */
function commonLength(parts: readonly unknown[][]): number {
  let least = Infinity;
  for (const { length } of parts) if (length < least) least = length;
  return least;
}

function accumulator(
  columns: Column[],
  context: StepContext,
  { lanes, missing, pace, width, remnants }: Parts,
): Accumulator<unknown[]> {
  const folds = Array.from({ length: width }, (): StoredFold | undefined => undefined);
  for (const { index, fold } of columns) folds[index] = fold;
  /** Frees what the slots from `from` on hold elsewhere in state, and all slots that are removed. */
  function discard(totals: unknown[], from = 0): void {
    for (const { fold, index } of columns)
      if (index >= from && index < totals.length) fold.discard(totals[index]);
    for (const { fold, index } of remnants) {
      if (totals[index] == null) continue;
      fold.discard(totals[index]);
      totals[index] = null;
    }
  }
  const arrive = columns.some(({ fold }) => fold.ordered) && counter(context, "arrivals");
  const stamp: Stamp = { timestamp: 0, nanos: 0, arrival: 0 };
  const column = (parts: readonly unknown[][], index: number) =>
    parts.length === 1 ? [parts[0]?.[index]] : parts.map((part) => part[index]);
  const counts = columns.filter(({ counts }) => counts);
  /** The place in the lanes of the record that was last taken; -1 if the columns have its inputs. */
  let place = -1;
  return {
    roles: new Map(counts.map(({ name }) => [name, "integer"])),
    lanes: () => (missing.waiting ? undefined : lanes),
    take(record) {
      const inLanes = lanes && record instanceof Cursor && !missing.waiting;
      if (inLanes) lanes.turnTo(record.frame);
      place = inLanes && lanes.has(record.place) ? record.place : -1;
      if (place >= 0) return;
      missing.see(record, context.log);
      for (const each of columns) each.input = each.read(record);
      stamp.timestamp = record.timestamp;
      stamp.nanos = record.nanos;
      if (arrive) stamp.arrival = arrive();
    },
    start: () => folds.map((fold) => (fold ? fold.start() : null)),
    add(totals) {
      if (place >= 0) {
        lanes?.add(totals, place);
        return;
      }
      for (const { fold, index, input } of columns) {
        if (input != null && index < totals.length)
          totals[index] = fold.add(totals[index], input, stamp);
      }
    },
    absorb(totals, other) {
      const length = commonLength([totals, other]);
      discard(totals, length);
      discard(other, length);
      totals.length = length;
      for (const { fold, index } of columns)
        if (index < length) totals[index] = fold.absorb(totals[index], other[index]);
    },
    summarize: (parts) =>
      folds
        .slice(0, commonLength(parts))
        .map((fold, index) => (!fold || fold.roll ? null : fold.merge(column(parts, index)))),
    roll: columns.some(({ fold }) => fold.roll !== undefined) ? () => rollerOf(folds) : undefined,
    report(parts, fields, roller) {
      let length = 0;
      const filled = commonLength(parts);
      for (const { name, fold, index } of columns) {
        if (index >= filled) {
          assign(fields, name, null);
          continue;
        }
        const result =
          roller && fold.roll ? roller.result(index) : fold.result(column(parts, index));
        if (Array.isArray(result)) length += result.length;
        assign(fields, name, result);
      }
      pace?.see(length);
    },
    conform:
      context.slots &&
      ((reported) =>
        Object.fromEntries(columns.map(({ name }) => [name, own(reported, name) ?? null]))),
    discard,
    close: () => missing.report(context.log),
  };
}

function rollerOf(folds: readonly (Fold | undefined)[]): Roller<unknown[]> {
  const all = folds.map((fold) => fold?.roll?.());
  return {
    add: (totals) => totals.forEach((part, index) => all[index]?.add(part)),
    remove: (totals) => totals.forEach((part, index) => all[index]?.remove(part)),
    result: (index) => all[index]?.result(),
  };
}
