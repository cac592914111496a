import { joinShape } from "../../../crds/pipeline/state/shapes.ts";
import { joinProblems } from "../../../crds/pipeline/steps/join-rules.ts";
import { formatProblem } from "../../../validation/problem.ts";
import { readsOfAll } from "../../columns/evaluate.ts";
import { PipelineError } from "../../errors.ts";
import type { StreamRecord } from "../../record.ts";
import type { Step } from "../../step.ts";
import { keyFrom } from "../records.ts";
import { AsofJoin } from "./asof.ts";
import { IntervalJoin } from "./interval.ts";
import { type Join, type JoinOptions, LEFT } from "./settings.ts";
import { tableJoin, tableLoader } from "./table.ts";

/** Gives each record the matching values of another source or stream. */
export function join<Left, Right>(given: JoinOptions<Left, Right>): Step {
  const options = given as JoinOptions;
  const problems = joinProblems(options).map(formatProblem);
  if (typeof options.as !== "string") problems.push("as: is required, to name the right value");
  if (problems.length > 0) throw new PipelineError(`The join is not valid: ${problems.join("; ")}`);

  const { type, by, withBy, written = {} } = options;
  const keyOf = (record: StreamRecord, input: number) => {
    const read = input === LEFT ? by : withBy;
    return read ? keyFrom(read(record)) : record.key;
  };
  const reads = readsOfAll([by, withBy].filter((read) => read !== undefined));
  const settings: Join = { ...options, keyOf, takesCursors: reads !== undefined };
  const stateShape = joinShape({
    ...options,
    by: written.by ?? (by && "(function)"),
    withBy: written.withBy ?? (withBy && "(function)"),
  });
  if (type === "table") {
    return {
      kind: "join",
      settings: options,
      stateShape,
      table: { open: (context) => tableLoader(settings, context) },
      open: (context) => tableJoin(settings, context),
    };
  }
  return {
    kind: "join",
    settings: options,
    stateShape,
    groupKey: keyOf,
    columns: reads && type === "interval" ? { reads, passes: "rows" } : undefined,
    open: (context) => new (type === "interval" ? IntervalJoin : AsofJoin)(settings, context),
  };
}
