import { milliseconds } from "../../validation/duration.ts";
import { windowShape } from "../../crds/pipeline/state/shapes.ts";
import {
  overlapOf,
  windowProblems,
  type WindowSettings,
} from "../../crds/pipeline/steps/window-rules.ts";
import { formatProblem } from "../../validation/problem.ts";
import { PipelineError } from "../errors.ts";
import type { Step } from "../step.ts";
import type { Accumulation, Usage } from "./accumulator.ts";
import { type Aggregates, named } from "./aggregates/index.ts";
import { aligned } from "./windows/aligned.ts";
import { ClockWindows, withClosing } from "./windows/by-clock.ts";
import { countWindows } from "./windows/count.ts";
import { gridFor } from "./windows/grid.ts";
import type { OnLate } from "./windows/late.ts";
import { sessions } from "./windows/session.ts";
import { sliding } from "./windows/sliding.ts";
import { TimedWindows } from "./windows/timed.ts";
import { Timeline } from "./windows/timeline.ts";
import type { Windowing, Workspace } from "./windows/windowing.ts";

export interface WindowOptions<Value = unknown> extends WindowSettings {
  readonly aggregates: Aggregates<Value>;
  /** What is done with a late record, besides counting it. The default is `log`. */
  readonly onLate?: OnLate<Value>;
}

/** Aggregates each key's records over windows. A result is `{start, end, ...aggregates}`. */
export function window<Value>(options: WindowOptions<Value>): Step {
  const settings = options as WindowOptions;
  const accumulation = named(options.aggregates);
  const problems = windowProblems(settings).map(formatProblem);
  if (problems.length > 0)
    throw new PipelineError(`The window is not valid: ${problems.join("; ")}`);
  const { type } = settings;
  const { reads } = accumulation;
  const inColumns = type !== "count" && settings.time !== "clock";
  return {
    kind: "window",
    settings,
    stateShape: { ...windowShape(settings), ...accumulation.shape },
    aggregateDetails: accumulation.details,
    overlap: overlapOf(settings),
    pace: paceOf(settings, accumulation),
    columns: reads && inColumns ? { reads, passes: "none" } : undefined,
    open(context) {
      const accumulator = accumulation.open(context, usageOf(settings));
      if (type === "count") return countWindows(settings, accumulator, context);
      const workspace = { accumulator, timeline: new Timeline(context) };
      const own = withClosing(settings);
      const windows = new TimedWindows(own, windowingFor(own, workspace), workspace, context);
      return settings.time === "clock" ? new ClockWindows(windows, context) : windows;
    },
  };
}

export function usageOf({ type, emit }: WindowSettings): Usage {
  if (type === "sliding" || type === "session") return "merged";
  return emit === "current" ? "single" : "final";
}

/** Lists need a pace where a value is in many results. */
function paceOf(settings: WindowSettings, { pace }: Accumulation): Step["pace"] {
  if (!pace) return undefined;
  const overlap = overlapOf(settings);
  if (settings.type === "sliding" || settings.emit === "current") {
    return () => ({ results: pace(), records: Math.ceil(pace() / overlap) });
  }
  return overlap > 1 ? () => ({ results: pace(), records: Infinity }) : undefined;
}

function windowingFor(settings: WindowSettings, workspace: Workspace): Windowing {
  const { type, size = 0, gap = 0, closing } = settings;
  if (type === "sliding") return sliding(milliseconds(size), workspace);
  if (type === "session") return sessions(milliseconds(gap), closing === "partition", workspace);
  return aligned(gridFor(settings), workspace);
}
