import {
  downsampleSchema,
  type DownsampleSettings,
  rollupsOf,
  windowsOf,
} from "../../../crds/pipeline/steps/downsample.ts";
import { downsampleShape } from "../../../crds/pipeline/state/shapes.ts";
import { overlapOf } from "../../../crds/pipeline/steps/window-rules.ts";
import { checkSettings } from "../../settings.ts";
import type { Step } from "../../step.ts";
import { ClockWindows, withClosing } from "../windows/by-clock.ts";
import { identify } from "./identity.ts";
import { Downsampler } from "./processor.ts";

/** Gives one point for each series and window, whatever fields the series has. */
export function downsample(settings: DownsampleSettings): Step {
  checkSettings("downsample", downsampleSchema, settings);
  const { groupBy } = settings;
  return {
    kind: "downsample",
    settings,
    groupKey: (row) => identify(row, groupBy).key,
    stateShape: downsampleShape(settings),
    aggregateDetails: Object.values(rollupsOf(settings)).flat(),
    overlap: overlapOf(windowsOf(settings)),
    open(context) {
      const windows = new Downsampler(withClosing(settings), context);
      return settings.time === "clock" ? new ClockWindows(windows, context) : windows;
    },
  };
}
