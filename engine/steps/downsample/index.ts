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
import { ClockWindows, withClosing } from "../windows/by-clock.ts";
import { identify } from "./identity.ts";
import { Downsampler } from "./processor.ts";

/** Gives one point for each series and window, whatever fields the series has. */
export function downsample(settings: DownsampleSettings): Step {
  checkSettings("downsample", downsampleSchema, settings);
  const { size, step, time, offset, timeZone } = shapeOf(windowsOf(settings));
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
      ...{ every: step, period: size, time, offset, timeZone, groupBy: groupBy?.toSorted() },
      ...{ aggregates: functions(aggregates), nonNumeric: functions(nonNumeric) },
    },
    overlap: overlapOf(windowsOf(settings)),
    open(context) {
      const windows = new Downsampler(withClosing(settings), context);
      return time === "clock" ? new ClockWindows(windows, context) : windows;
    },
  };
}
