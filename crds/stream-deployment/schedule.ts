import { z } from "zod";
import { CRON_ADVICE, knownZone, parseCron } from "../../validation/cron.ts";
import { period } from "./probation.ts";

export const scheduleSchema = z.strictObject({
  cron: z
    .string()
    .max(256)
    .refine((text) => parseCron(text), `is not a cron schedule that ever fires: ${CRON_ADVICE}`)
    .describe("When a run starts: minute, hour, day, month and weekday, or a name such as @daily."),
  timeZone: z
    .string()
    .max(64)
    .refine(knownZone, "is not a time zone: write one like Europe/Berlin")
    .default("UTC")
    .describe("The zone whose clock cron goes by."),
  deadline: period
    .optional()
    .describe("How long a run may take before it is stopped, and fails. By default, any time."),
});

export type Schedule = z.output<typeof scheduleSchema>;

/** The first time of a checked schedule after `time`, in epoch milliseconds. It may be infinite. */
export const timeAfter = ({ cron, timeZone }: Schedule, time: number) =>
  parseCron(cron, timeZone)?.nextRun(new Date(time))?.getTime() ?? Infinity;
