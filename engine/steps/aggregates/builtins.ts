import { aggregateShape } from "../../../crds/pipeline/state/shapes.ts";
import {
  aggregateSchema,
  type AggregateSpec,
  DEFAULT_TOP,
  DEFAULT_UNITS,
} from "../../../crds/pipeline/steps/aggregates.ts";
import { allOf, pathsNamed, type Reads } from "../../../expression/paths.ts";
import { describe, isNumeric } from "../../../expression/values.ts";
import { type Duration, formatDuration, milliseconds } from "../../../validation/duration.ts";
import { check, formatProblem } from "../../../validation/problem.ts";
import { readsOfAll } from "../../columns/evaluate.ts";
import { PipelineError } from "../../errors.ts";
import { type Callback, settled } from "../records.ts";
import { count, max, mean, min, spread, stddev, sum } from "./arithmetic.ts";
import { collect } from "./collect.ts";
import type { Fold } from "./fold.ts";
import { fieldReader, numbersOnly, type Read } from "./inputs.ts";
import { maxBy, minBy, type Ranked, topBy } from "./leaders.ts";
import { earliest, first, last, latest } from "./picks.ts";
import { percentile, top } from "./ranks.ts";
import { countDistinct, distinct, mode } from "./tallies.ts";
import { integral, rate } from "./trends.ts";

/** A built-in aggregate, with functions for its expressions. `field` may be one too. */
export interface BuiltinAggregate<Value = unknown> extends Pick<
  AggregateSpec,
  "fn" | "p" | "count"
> {
  readonly field?: string | Callback<Value, unknown>;
  readonly value?: Callback<Value, unknown>;
  readonly where?: Callback<Value, unknown>;
  readonly by?: Callback<Value, unknown>;
  readonly unit?: Duration;
  /** The expressions as a manifest has them. */
  readonly written?: Pick<AggregateSpec, "value" | "where" | "by">;
}

export const unitOf = (fn: keyof typeof DEFAULT_UNITS, unit: Duration | undefined) =>
  milliseconds(unit ?? DEFAULT_UNITS[fn]);

/** `merging` says whether parts that have the same values may be put together. */
export function foldFor(spec: BuiltinAggregate, merging: boolean): Fold {
  const folds: Record<AggregateSpec["fn"], Fold> = {
    ...{ count, sum, mean, min, max, spread, stddev, first, last, earliest, latest },
    ...{ mode, distinct, collect, minBy, maxBy },
    median: percentile(50),
    percentile: percentile(spec.p ?? 50),
    top: top(spec.count ?? DEFAULT_TOP),
    topBy: topBy(spec.count ?? DEFAULT_TOP),
    countDistinct: countDistinct(merging),
    integral: integral(unitOf("integral", spec.unit)),
    rate: rate(unitOf("rate", spec.unit)),
  };
  return folds[spec.fn];
}

function inputReader(name: string, { fn, value, field = value }: BuiltinAggregate, fold: Fold) {
  const whole: Read = fn === "count" ? () => true : ({ value }) => value;
  const computed = typeof field === "function" ? awaitless(field) : whole;
  const read = typeof field === "string" ? fieldReader(field) : computed;
  if (!fold.numeric) return read;
  const input = typeof field === "string" ? `the field "${field}"` : "the value";
  const cure = field === undefined ? "name a field" : "convert it in an earlier step";
  return numbersOnly(read, (kind) => `"${name}" needs numbers, but ${input} is ${kind}: ${cure}`);
}

function awaitless(read: Read): Read {
  return (record) => settled(read(record));
}

function ranking(name: string, by: Read, read: Read): Read {
  return (record): Ranked | undefined => {
    const given = settled(by(record));
    const rank = typeof given === "boolean" || given instanceof Date ? Number(given) : given;
    if (rank == null || Number.isNaN(rank)) return undefined;
    if (!isNumeric(rank) && typeof rank !== "string") {
      throw new Error(`"${name}" ranks by numbers or text, but its by gives ${describe(rank)}`);
    }
    const value = read(record);
    return value == null ? undefined : { rank, value };
  };
}

/** What the aggregate reads of a value. Undefined if it has a program's callback. */
export function readsOf({
  fn,
  value,
  field = value,
  where,
  by,
}: BuiltinAggregate): Reads | undefined {
  const computed = readsOfAll([field, where, by].filter((one) => typeof one === "function"));
  const paths = typeof field === "string" ? pathsNamed(field) : [];
  return computed && allOf([computed, { paths, whole: field === undefined && fn !== "count" }]);
}

/** What the aggregate takes from a record. */
export function readerFor(name: string, spec: BuiltinAggregate, fold: Fold): Read {
  const { by, where } = spec;
  const input = inputReader(name, spec, fold);
  const read = by ? ranking(name, by, input) : input;
  return where ? (record) => (settled(where(record)) ? read(record) : undefined) : read;
}

/** The settings that an aggregate's stored part depends on. Throws if they are not valid. */
export function shapeOf(name: string, { written, ...spec }: BuiltinAggregate): unknown {
  const { unit } = spec;
  const field = typeof spec.field === "function" ? "(function)" : spec.field;
  const texts: Pick<AggregateSpec, "value" | "where" | "by"> = {};
  const checked: Record<string, unknown> = { ...spec, field };
  for (const setting of ["value", "where", "by"] as const) {
    const given: unknown = spec[setting];
    if (given === undefined) continue;
    if (typeof given !== "function") throw invalid(name, `${setting}: must be a function`);
    texts[setting] = written?.[setting] ?? "(function)";
    // The schema takes expressions, so one that is always valid stands in for the function.
    checked[setting] = "true";
  }
  if (typeof unit === "number") checked.unit = formatDuration(unit);
  const result = check(aggregateSchema, checked);
  if (!result.ok) throw invalid(name, result.problems.map(formatProblem).join("; "));
  return aggregateShape({ ...result.value, ...texts });
}

const invalid = (name: string, problems: string) =>
  new PipelineError(`The aggregate "${name}" is not valid: ${problems}`);
