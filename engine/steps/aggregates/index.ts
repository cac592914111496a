import { assign } from "../../../expression/values.ts";
import { type AggregateSpec, aggregateSchema } from "../../../crds/pipeline/steps/aggregates.ts";
import { check, formatProblem } from "../../../validation/problem.ts";
import { PipelineError } from "../../errors.ts";
import type { StreamRecord } from "../../record.ts";
import type { StepContext } from "../../step.ts";
import type { Accumulation, Accumulator } from "../accumulator.ts";
import { counter } from "../counter.ts";
import { count, max, mean, min, stddev, sum } from "./arithmetic.ts";
import { collect, distinct, mode } from "./collections.ts";
import type { Fold, Stamp } from "./fold.ts";
import { fieldReader, meantField, numbersOnly, type Read } from "./inputs.ts";
import { earliest, first, last, latest } from "./picks.ts";
import { percentile, top } from "./ranks.ts";
import { type Reducer, reducing } from "./reducer.ts";
import { stored, type StoredFold } from "./runs.ts";

/** A built-in aggregate. `field` is a name, or a function that gives the value to aggregate. */
export interface BuiltinAggregate<Value = unknown> extends Omit<AggregateSpec, "field"> {
  readonly field?: string | ((record: StreamRecord<Value>) => unknown);
}

/** The fields of a result, by name. */
export type Aggregates<Value = unknown> = Readonly<
  Record<string, BuiltinAggregate<Value> | Reducer<Value>>
>;

const DEFAULT_TOP = 10;

function foldFor(spec: BuiltinAggregate): Fold {
  const folds: Record<AggregateSpec["fn"], Fold> = {
    ...{ count, sum, mean, min, max, stddev, first, last, earliest, latest },
    ...{ mode, distinct, collect },
    median: percentile(50),
    percentile: percentile(spec.p ?? 50),
    top: top(spec.count ?? DEFAULT_TOP),
  };
  return folds[spec.fn];
}

function readerFor(name: string, { fn, field }: BuiltinAggregate, { numeric }: Fold): Read {
  const whole: Read = fn === "count" ? () => true : ({ value }) => value;
  const read = typeof field === "string" ? fieldReader(field) : (field ?? whole);
  if (!numeric) return read;
  const input = typeof field === "string" ? `the field "${field}"` : "the value";
  const cure = field === undefined ? "name a field" : "convert it in an earlier step";
  return numbersOnly(read, (kind) => `"${name}" needs numbers, but ${input} is ${kind}: ${cure}`);
}

/** The settings that an aggregate's stored part depends on. Throws if they are not valid. */
function shapeOf(name: string, spec: BuiltinAggregate | Reducer): unknown {
  if ("reduce" in spec) return { fn: spec.merge ? "reduce and merge" : "reduce" };
  const field = typeof spec.field === "function" ? "(function)" : spec.field;
  const checked = check(aggregateSchema, { ...spec, field });
  if (!checked.ok) {
    const problems = checked.problems.map(formatProblem).join("; ");
    throw new PipelineError(`The aggregate "${name}" is not valid: ${problems}`);
  }
  return { fn: spec.fn, field, count: spec.fn === "top" ? (spec.count ?? DEFAULT_TOP) : undefined };
}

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
  return {
    shape: Object.fromEntries(
      specs.map(([name, spec]) => [`aggregates.${name}`, shapeOf(name, spec)]),
    ),
    open(context, merging) {
      const columns = specs.map(([name, spec]): Column => {
        const fold = "reduce" in spec ? reducing(spec, merging) : foldFor(spec);
        const read: Read = "reduce" in spec ? (record) => record : readerFor(name, spec, fold);
        const [index, counts] = [names.indexOf(name), fold === count];
        return { name, index, fold: stored(fold, context), read, counts, input: null };
      });
      const fields = specs.map(([, spec]) => ("field" in spec ? spec.field : undefined));
      return accumulator(columns, context, (record) => warnOfTypos(fields, record, context));
    },
  };
}

/** A missing field is skipped, so a misspelt one would give nulls without a word. */
function warnOfTypos(fields: unknown[], record: StreamRecord, { log }: StepContext): void {
  for (const field of new Set(fields.filter((one) => typeof one === "string"))) {
    const meant = meantField(field, record);
    if (meant === undefined) continue;
    log.warn(`the first record has no field "${field}" to aggregate: did you mean "${meant}"?`);
  }
}

function accumulator(
  columns: Column[],
  context: StepContext,
  onFirst: ((record: StreamRecord) => void) | undefined,
): Accumulator<unknown[]> {
  const inOrder = columns.toSorted((a, b) => a.index - b.index);
  const arrive = columns.some(({ fold }) => fold.ordered) && counter(context, "arrivals");
  const stamp: Stamp = { timestamp: 0, nanos: 0, arrival: 0 };
  const column = (parts: readonly unknown[][], index: number) => parts.map((part) => part[index]);
  const counts = columns.filter(({ counts }) => counts);
  return {
    roles: new Map(counts.map(({ name }) => [name, "integer"])),
    take(record) {
      onFirst?.(record);
      onFirst = undefined;
      for (const each of columns) each.input = each.read(record);
      if (!arrive) return;
      stamp.timestamp = record.timestamp;
      stamp.nanos = record.nanos;
      stamp.arrival = arrive();
    },
    start: () => inOrder.map(({ fold }) => fold.start()),
    add(totals) {
      for (const { fold, index, input } of columns) {
        if (input != null) totals[index] = fold.add(totals[index], input, stamp);
      }
    },
    absorb(totals, other) {
      for (const { fold, index } of columns)
        totals[index] = fold.absorb(totals[index], other[index]);
    },
    summarize: (parts) => inOrder.map(({ fold, index }) => fold.merge(column(parts, index))),
    report(parts, fields) {
      for (const { name, fold, index } of columns) {
        assign(fields, name, fold.result(column(parts, index)));
      }
    },
    discard(totals) {
      for (const { fold, index } of columns) fold.discard(totals[index]);
    },
  };
}
