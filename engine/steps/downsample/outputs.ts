import type { Slot } from "../../../crds/pipeline/state/slots.ts";
import { isFor, resultName, type Rollup } from "../../../crds/pipeline/steps/downsample.ts";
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
  readonly fn: Exclude<Rollup["fn"], "copy">;
  readonly fold: StoredFold;
  /** Its place among a field's parts. Those that were begun before it was added lack it. */
  readonly index: number;
  /** The number of the edit that added it; 0 if it has always been there. */
  readonly added: number;
  /** It is null in the windows that start by this time, whatever their parts are. */
  readonly after: number;
}

/** What becomes of one field. */
export interface Plan {
  readonly outputs: readonly Output[];
  /** The names under which it is copied. */
  readonly copies: readonly string[];
  /** The fold of each of its parts in a window, those of removed aggregates included. */
  readonly folds: readonly StoredFold[];
  readonly start: () => unknown[];
}

export type Planner = (field: string, type: FieldType) => Plan;

export const isNumber = (type: FieldType) =>
  type === "float" || type === "integer" || type === "unsigned";

function foldFor(fn: Output["fn"], { p = 50, unit }: Pick<Rollup, "p" | "unit">): Fold {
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

/** Whether an aggregate makes anything of a field. */
const takes = ({ name, fields }: Slot, field: string, type: FieldType) =>
  name === (isNumber(type) ? "aggregates" : "nonNumeric") && isFor({ fields }, field);

/** Whether at some time before an edit no slot kept a part, so that values came and left no trace. */
function wasUntracked(slots: readonly Slot[], edit: number): boolean {
  return Array.from({ length: edit }, (_, earlier) => earlier).some(
    (then) => !slots.some(({ added = 0, removed = Infinity }) => added <= then && then < removed),
  );
}

/**
 * `rollups` are those of both lists, and `slots` say where their parts are. `newestAt` gives the
 * event time that the step had reached at an edit.
 */
export function planner(
  rollups: readonly Rollup[],
  { slots, places }: { slots: readonly Slot[]; places: readonly number[] },
  context: Pick<StepContext, "state">,
  newestAt: (edit: number) => number,
): Planner {
  const known = new Map<string, Plan>();

  function plan(field: string, type: FieldType): Plan {
    const outputs: Output[] = [];
    const copies: string[] = [];
    const kept = slots.filter((slot) => slot.fn !== "copy" && takes(slot, field, type));
    const folds = kept.map(({ fn }) => stored(foldFor(fn as Output["fn"], {}), context));
    for (const [at, rollup] of rollups.entries()) {
      const slot = slots[places[at] as number] as Slot;
      if (!takes(slot, field, type)) continue;
      const [name, { fn }] = [resultName(rollup, field), rollup];
      if (fn === "copy") {
        copies.push(name);
        continue;
      }
      const [index, { added = 0 }] = [kept.indexOf(slot), slot];
      const fold = (folds[index] = stored(foldFor(fn, rollup), context));
      const after = wasUntracked(kept, added) ? newestAt(added) : -Infinity;
      outputs.push({ name, fn, type: TYPES[fn] ?? type, fold, index, added, after });
    }
    const start = () => folds.map((fold, index) => (kept[index]?.removed ? null : fold.start()));
    return { outputs, copies, folds, start };
  }

  return (field, type) => {
    if (known.size >= MOST_REMEMBERED) known.clear();
    const id = `${type} ${field}`;
    const found = known.get(id) ?? plan(field, type);
    known.set(id, found);
    return found;
  };
}
