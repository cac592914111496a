import type { Path } from "../../../validation/problem.ts";
import { type Aggregate, aggregateSchema, type Job } from "./config.ts";
import { noteLeftOver, type Note } from "./notes.ts";

const SAME = ["mean", "median", "mode", "first", "last", "min", "max", "sum", "count", "copy"];

/** The `aggregates` of a downsample step. As in the script, a field keeps its name by default. */
export function aggregatesOf({ aggregates }: Job, path: Path, notes: Note[]): object[] {
  const { percentile = [], ...others } = aggregates ?? {};
  const entries: object[] = [];
  const claim = suffixClaims(path, notes);
  // Those without `as` go first, since they have no other way to name a field.
  const given = Object.entries<Aggregate | null>(others).sort(
    ([, a], [, b]) => +!!a?.as - +!!b?.as,
  );
  for (const [name, settings] of given) {
    const fn = name === "stdev" ? "stddev" : SAME.find((one) => one === name);
    if (fn === undefined) {
      const message = "is not an aggregate that downsample has, and was not converted";
      notes.push({ kind: "gap", path: [...path, name], message });
      continue;
    }
    const { as, field_suffix: suffix } = settings ?? {};
    noteLeftOver(settings ?? {}, aggregateSchema.shape, [...path, name], notes);
    entries.push({ fn, ...namesOf(as, () => claim(name, suffix ?? "")) });
  }
  if (percentile.length > 0) entries.push({ fn: "percentile", p: [...new Set(percentile)] });
  if (entries.length > 0) return entries;
  notes.push({ kind: "gap", path, message: "has nothing to convert, so the job takes means" });
  return [{ fn: "mean" }];
}

function namesOf(as: Aggregate["as"], suffix: () => string): object {
  if (!as || Object.keys(as).length === 0) return { suffix: suffix() };
  return typeof as === "string" ? { as } : { as, suffix: suffix() };
}

/** Gives each aggregate the suffix that it asks for, unless another has that already. */
function suffixClaims(path: Path, notes: Note[]): (name: string, suffix: string) => string {
  const owners = new Map<string, string>();
  return (name, suffix) => {
    const owner = owners.get(suffix);
    if (owner === undefined) {
      owners.set(suffix, name);
      return suffix;
    }
    const own = `${suffix}_${name}`;
    const message = `would overwrite the results of ${owner}, so fields without an "as" get the suffix ${own}`;
    notes.push({ kind: "remark", path: [...path, name], message });
    return own;
  };
}
