import { z } from "zod";
import { DURATION_ADVICE, OFFSET_PATTERN } from "../../../validation/duration.ts";
import { duration } from "../../fields.ts";
import { aggregatesSchema } from "./aggregates.ts";
import { PERIOD_ADVICE, PERIOD_PATTERN } from "../../../validation/period.ts";
import { WINDOW_TYPES, windowProblems } from "./window-rules.ts";

export const period = z
  .string({ error: ({ input }) => (input == null ? undefined : `has no unit: ${PERIOD_ADVICE}`) })
  .regex(PERIOD_PATTERN, { error: `is not a length of time: ${PERIOD_ADVICE}`, abort: true });

const offset = z
  .string({ error: ({ input }) => (input == null ? undefined : `has no unit: ${DURATION_ADVICE}`) })
  .regex(OFFSET_PATTERN, { error: `is not a duration: ${DURATION_ADVICE}`, abort: true });

export const windowSchema = z
  .strictObject({
    type: z.enum(WINDOW_TYPES).describe("How records are grouped into windows."),
    size: period
      .optional()
      .describe(
        "The length of a tumbling, hopping or sliding window, such as 1h. Days (1d) and months (1mo) follow the calendar.",
      ),
    step: z
      .union([z.int(), z.string()], { error: "must be a length of time, or a number of records" })
      .optional()
      .describe("How far apart windows start: a time for hopping, a number of records for count."),
    gap: duration.optional().describe("How long a pause ends a session."),
    count: z.int().min(1).optional().describe("How many records a count window holds."),
    time: z
      .enum(["event", "clock"])
      .optional()
      .describe("event, the default, goes by timestamps; clock, by when records are processed."),
    offset: offset
      .optional()
      .describe("Moves the bounds of tumbling and hopping windows later, or with a minus earlier."),
    timeZone: z
      .string()
      .optional()
      .describe("The zone whose clocks the bounds follow, such as Europe/Berlin. UTC by default."),
    grace: duration
      .optional()
      .describe("How long, in event time, a window waits for records that are out of order."),
    emit: z
      .enum(["final", "current"])
      .optional()
      .describe("final, the default, gives one result as a window closes; current, every update."),
    closing: z
      .enum(["key", "partition"])
      .optional()
      .describe("key, the default, keeps a watermark for each key; partition, one for all keys."),
    timeSrc: z
      .enum(["start", "end"])
      .optional()
      .describe("Which bound becomes the timestamp of a result. The default is start."),
    idleTimeout: duration
      .optional()
      .describe("How long an input may have no records before windows stop waiting for it."),
    onIdle: z
      .enum(["close", "advance"])
      .optional()
      .describe(
        "After idleTimeout, close (the default) closes all windows; advance lets event time run on with the clock.",
      ),
    onLate: z
      .enum(["log", "deadLetter", "skip"])
      .optional()
      .describe("What is done with a late record, besides counting it. The default is log."),
    aggregates: aggregatesSchema,
  })
  .superRefine((window, context) => {
    // The library takes milliseconds, but in a manifest a bare number is a forgotten unit.
    if (window.type === "hopping" && typeof window.step === "number") {
      context.addIssue({
        code: "custom",
        path: ["step"],
        message: `has no unit: ${PERIOD_ADVICE}`,
      });
      return;
    }
    for (const { path, message } of windowProblems(window)) {
      context.addIssue({ code: "custom", path: [...path], message });
    }
  });
