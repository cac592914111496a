import { allOf } from "../../../expression/paths.ts";
import { assign } from "../../../expression/values.ts";
import { Cursor } from "../../columns/cursor.ts";
import type { StepContext } from "../../step.ts";
import type { Accumulation, Accumulator, Roller, Usage } from "../accumulator.ts";
import { watchState } from "../class-instances.ts";
import { counter } from "../counter.ts";
import { once } from "../once.ts";
import { type BuiltinAggregate, foldFor, readerFor, readsOf, shapeOf, unitOf } from "./builtins.ts";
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
  /** Its place in the totals, which are in order of name. */
  readonly index: number;
  readonly fold: StoredFold;
  readonly read: Read;
  readonly counts: boolean;
  /** What it read from the record that was last taken. */
  input: unknown;
}

/** Accumulates a fixed set of named aggregates. */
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

  return {
    shape: Object.fromEntries(shapes),
    reads: takesCursors ? allOf(reads) : undefined,
    pace: pace && (() => pace.results),
    open(context, usage) {
      const columns = specs.map(([name, spec]): Column => {
        const fold = foldOf(name, spec, usage, context);
        const read: Read = "reduce" in spec ? (record) => record : readerFor(name, spec, fold);
        const counts = "fn" in spec && spec.fn.startsWith("count");
        const index = names.indexOf(name);
        const kept = stored(fold, context, usage === "final");
        return { name, index, fold: kept, read, counts, input: null };
      });
      const lanes = columns.flatMap(({ name, fold, index }) => {
        const spec = aggregates[name] as BuiltinAggregate;
        return takesCursors && !fold.ordered && Lanes.suits(spec) ? { spec, fold, index } : [];
      });
      const typed = lanes.length === columns.length ? new Lanes(lanes) : undefined;
      return { ...accumulator(columns, context, { lanes: typed, missing, pace }), takesCursors };
    },
  };
}

function accumulator(
  columns: Column[],
  context: StepContext,
  { lanes, missing, pace }: { lanes?: Lanes; missing: MissingFields; pace?: Pace },
): Accumulator<unknown[]> {
  const inOrder = columns.toSorted((a, b) => a.index - b.index);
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
    start: () => inOrder.map(({ fold }) => fold.start()),
    add(totals) {
      if (place >= 0) {
        lanes?.add(totals, place);
        return;
      }
      for (const { fold, index, input } of columns) {
        if (input != null) totals[index] = fold.add(totals[index], input, stamp);
      }
    },
    absorb(totals, other) {
      for (const { fold, index } of columns)
        totals[index] = fold.absorb(totals[index], other[index]);
    },
    summarize: (parts) =>
      inOrder.map(({ fold, index }) => (fold.roll ? null : fold.merge(column(parts, index)))),
    roll: columns.some(({ fold }) => fold.roll !== undefined) ? () => rollerOf(inOrder) : undefined,
    report(parts, fields, roller) {
      let length = 0;
      for (const { name, fold, index } of columns) {
        const result =
          roller && fold.roll ? roller.result(index) : fold.result(column(parts, index));
        if (Array.isArray(result)) length += result.length;
        assign(fields, name, result);
      }
      pace?.see(length);
    },
    discard(totals) {
      for (const { fold, index } of columns) fold.discard(totals[index]);
    },
    close: () => missing.report(context.log),
  };
}

function rollerOf(columns: readonly Column[]): Roller<unknown[]> {
  const all = columns.map(({ fold }) => fold.roll?.());
  return {
    add: (totals) => all.forEach((rolling, index) => rolling?.add(totals[index])),
    remove: (totals) => all.forEach((rolling, index) => rolling?.remove(totals[index])),
    result: (index) => all[index]?.result(),
  };
}
