import { z } from "zod";
import { duration } from "../fields.ts";

export const batchSchema = z.strictObject({
  minInterval: duration
    .optional()
    .describe("The least time between the starts of two batches. The default is 0s."),
  maxRecords: z
    .int()
    .min(1)
    .max(1_000_000)
    .optional()
    .describe(
      "The most records in a batch. The default is 50000: up to 200000 while results are few, and fewer for windows that overlap much.",
    ),
});
