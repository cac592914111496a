import {
  downsampleSchema,
  type DownsampleSettings,
  rollupsOf,
  windowsOf,
} from "../../../crds/pipeline/steps/downsample.ts";
import { overlapOf } from "../../../crds/pipeline/steps/window-rules.ts";
import { checkSettings } from "../../settings.ts";
import type { Step } from "../../step.ts";
import { shapeOf } from "../window.ts";
import { identify } from "./identity.ts";
import { Downsampler } from "./processor.ts";

/** Gives one point for each series and window, whatever fields the series has. */
export function downsample(settings: DownsampleSettings): Step {
  checkSettings("downsample", downsampleSchema, settings);
  const { size, step, offset, timeZone } = shapeOf(windowsOf(settings));
  const { aggregates, nonNumeric } = rollupsOf(settings);
  const { groupBy } = settings;
  const functions = (rollups: typeof aggregates) =>
    rollups
      .map(({ fn, fields }) => (fields ? `${fn} of ${JSON.stringify(fields)}` : fn))
      .join(", ");
  return {
    kind: "downsample",
    settings,
    groupKey: (row) => identify(row, groupBy).key,
    stateShape: {
      ...{ every: step, period: size, offset, timeZone, groupBy: groupBy?.toSorted() },
      ...{ aggregates: functions(aggregates), nonNumeric: functions(nonNumeric) },
    },
    overlap: overlapOf(windowsOf(settings)),
    open: (context) => new Downsampler(settings, context),
  };
}
