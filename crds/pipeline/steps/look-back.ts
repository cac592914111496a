import { milliseconds } from "../../../validation/duration.ts";
import type { Problem } from "../../../validation/problem.ts";
import type { InfluxdbSourceOptions } from "../connectors/influxdb.ts";
import type { DownsampleSettings } from "./downsample.ts";
import { parsePeriod } from "./period.ts";

const REMEMBERING = ["window", "aggregate", "movingAverage", "ema", "doubleEma", "tripleEma"];
const LONGEST_MONTH = 31 * 86_400_000;

interface Step {
  readonly downsample?: DownsampleSettings;
  readonly module?: { readonly stateful?: boolean };
}

interface Pipeline {
  readonly sources: readonly { readonly influxdb?: InfluxdbSourceOptions }[];
  readonly steps?: readonly Step[];
}

function flawOf(lookBack: number, { sources, steps = [] }: Pipeline): string | undefined {
  const [first, second] = steps.filter(({ downsample }) => downsample);
  const counting = steps.findIndex(
    (step) => step === second || step.module?.stateful || REMEMBERING.some((kind) => kind in step),
  );
  if (counting >= 0) {
    return `gives points again, and steps[${counting}] would count them twice: only a single downsample can follow it, so move that step to another pipeline`;
  }
  if (!first?.downsample) return undefined;
  if (sources.length > 1) return "needs to be in the only source, for downsample to follow it";
  const { every, period = every } = first.downsample;
  const { unit, count = 0 } = parsePeriod(period) ?? {};
  return lookBack < count * (unit === "mo" ? LONGEST_MONTH : 1)
    ? `is shorter than a window of ${period}, so none would be computed again: make it longer`
    : undefined;
}

/** A source that reads points again must not feed a step that would take them for new ones. */
export function lookBackProblems(pipeline: Pipeline): Problem[] {
  return pipeline.sources.flatMap(({ influxdb }, index) => {
    const lookBack = milliseconds(influxdb?.lookBack ?? 0);
    const message = lookBack > 0 && flawOf(lookBack, pipeline);
    return message ? [{ path: ["sources", index, "influxdb", "lookBack"], message }] : [];
  });
}
