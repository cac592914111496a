import {
  type DownsampleSettings,
  isFor,
  resultName,
  type Rollup,
  rollupsOf,
} from "../../../crds/pipeline/steps/downsample.ts";
import type { StepContext } from "../../step.ts";
import { count, max, mean, min, spread, stddev, sum } from "../aggregates/arithmetic.ts";
import { unitOf } from "../aggregates/builtins.ts";
import { countDistinct, mode } from "../aggregates/tallies.ts";
import type { Fold } from "../aggregates/fold.ts";
import { earliest, latest } from "../aggregates/picks.ts";
import { percentile } from "../aggregates/ranks.ts";
import { stored, type StoredFold } from "../aggregates/runs.ts";
import { integral, rate } from "../aggregates/trends.ts";
import type { FieldType } from "./stored.ts";

/** A field of the results. */
export interface Output {
  readonly name: string;
  readonly type: FieldType;
  readonly fn: Rollup["fn"];
  readonly fold: StoredFold;
}

/** What becomes of one field. */
export interface Plan {
  readonly outputs: readonly Output[];
  /** The names under which it is copied. */
  readonly copies: readonly string[];
}

export type Planner = (field: string, type: FieldType) => Plan;

export const isNumber = (type: FieldType) =>
  type === "float" || type === "integer" || type === "unsigned";

function foldFor(fn: Exclude<Rollup["fn"], "copy">, { p = 50, unit }: Rollup): Fold {
  if (fn === "median" || fn === "percentile") return percentile(p);
  if (fn === "integral" || fn === "rate") return { integral, rate }[fn](unitOf(fn, unit));
  if (fn === "countDistinct") return countDistinct(false);
  return { count, sum, mean, min, max, spread, stddev, mode, first: earliest, last: latest }[fn];
}

/** The others have the type of their field. */
const TYPES: Partial<Record<Rollup["fn"], FieldType>> = {
  ...{ count: "integer", countDistinct: "integer", integral: "float", rate: "float" },
  ...{ mean: "float", median: "float", percentile: "float", stddev: "float" },
};

const MOST_REMEMBERED = 10_000;

export function planner(settings: DownsampleSettings, context: StepContext): Planner {
  const { aggregates, nonNumeric } = rollupsOf(settings);
  const known = new Map<string, Plan>();

  function plan(field: string, type: FieldType): Plan {
    const outputs: Output[] = [];
    const copies: string[] = [];
    for (const rollup of isNumber(type) ? aggregates : nonNumeric) {
      if (!isFor(rollup, field)) continue;
      const [name, { fn }] = [resultName(rollup, field), rollup];
      if (fn === "copy") {
        copies.push(name);
        continue;
      }
      const fold = foldFor(fn, rollup);
      outputs.push({ name, fn, type: TYPES[fn] ?? type, fold: stored(fold, context) });
    }
    return { outputs, copies };
  }

  return (field, type) => {
    if (known.size >= MOST_REMEMBERED) known.clear();
    const id = `${type} ${field}`;
    const found = known.get(id) ?? plan(field, type);
    known.set(id, found);
    return found;
  };
}
