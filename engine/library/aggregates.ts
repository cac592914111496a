/** The types that carry a value's fields through `window` and `aggregate`. */
import type { Duration } from "../../validation/duration.ts";
import type { BuiltinAggregate } from "../steps/aggregates/builtins.ts";
import type { Reducer } from "../steps/aggregates/reducer.ts";
import type { Callback } from "../steps/records.ts";
import type { FieldAt, FieldName } from "./fields.ts";

type Fn = BuiltinAggregate["fn"];
type NumericFn = "sum" | "mean" | "min" | "max" | "median" | "stddev" | "spread";
type AnyFn = Exclude<Fn, NumericFn | "percentile" | "top" | "integral" | "rate" | `${string}By`>;
type Numeric = number | bigint | boolean | null | undefined;
type Rank = Numeric | string | Date;

/** Where an aggregate gets a `Kind` from. */
interface Reading<Value, Kind> {
  /** The field to read, with dots for a nested one. */
  field?: FieldName<Value, Kind> | Callback<Value, Kind>;
  /** Computes what to read, in place of `field`. */
  value?: Callback<Value, Kind>;
  /** Only the records that pass this are taken. */
  where?: Callback<Value, boolean>;
}

type Builtin<Value> =
  | ({ fn: NumericFn } & Reading<Value, Numeric>)
  | ({ fn: "percentile"; p: number } & Reading<Value, Numeric>)
  | ({ fn: "top"; count?: number } & Reading<Value, Numeric>)
  | ({ fn: "integral" | "rate"; unit?: Duration } & Reading<Value, Numeric>)
  | ({ fn: "minBy" | "maxBy"; by: Callback<Value, Rank> } & Reading<Value, unknown>)
  | ({ fn: "topBy"; by: Callback<Value, Rank>; count?: number } & Reading<Value, unknown>)
  | ({ fn: AnyFn } & Reading<Value, unknown>);

/** A built-in aggregate over a field that `Value` has, or a reducer of your own. */
export type Aggregate<Value> = Builtin<Value> | Reducer<Value>;

/** An {@link Aggregate} that leaves a reducer's parameters to {@link Reducers}. */
export type AggregateOf<Value> = Builtin<Value> | { initial(): unknown; reduce: unknown };

/** Gives each reducer's functions the type of total that its `initial` returns. */
export type Reducers<Value, Totals> = {
  [Name in keyof Totals]: Builtin<Value> | Reducer<Value, Totals[Name], unknown>;
};

type Input<Value, Spec> = Spec extends { field: infer Given } | { value: infer Given }
  ? Given extends (record: never) => infer Read
    ? Read
    : FieldAt<Value, Given>
  : Value;

type Results<Held> = Record<"count" | "countDistinct", number> &
  Record<"sum", number | Extract<Held, bigint>> &
  Record<
    "min" | "max" | "median" | "percentile" | "spread",
    number | Extract<Held, bigint> | null
  > &
  Record<"mean" | "stddev" | "integral" | "rate", number | null> &
  Record<"top", (number | Extract<Held, bigint>)[]> &
  Record<"first" | "last" | "earliest" | "latest" | "mode" | "minBy" | "maxBy", Held | null> &
  Record<"distinct" | "collect" | "topBy", Held[]>;

type Result<Value, Spec, Total> = Spec extends { fn: infer Name extends Fn }
  ? Results<Exclude<Input<Value, Spec>, null | undefined>>[Name]
  : Spec extends { result?(total: never): infer Reduced; initial(): infer Initial }
    ? "result" extends keyof Spec
      ? Reduced
      : unknown extends Total
        ? Initial
        : Total
    : never;

/** The fields that `Specs` computes from records of `Value`. */
export type Aggregated<Value, Specs, Totals> = {
  -readonly [Name in keyof Specs]: Result<
    Value,
    Specs[Name],
    Name extends keyof Totals ? Totals[Name] : unknown
  >;
};
