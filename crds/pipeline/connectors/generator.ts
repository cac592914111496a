import { z } from "zod";
import { duration } from "../../fields.ts";
import { checkedText } from "./checked-text.ts";
import { maxAhead, timeFlaw } from "./times.ts";

const fieldSchema = z
  .strictObject({
    min: z.number().optional().describe("The least number. The default is 0."),
    max: z.number().optional().describe("The greatest number. The default is min plus 100."),
    decimals: z.int().min(0).max(10).optional().describe("Decimal places. The default is 2."),
    values: z
      .array(z.string())
      .min(1)
      .optional()
      .describe("Texts to choose from, in place of a number."),
  })
  .refine(({ min = 0, max = min }) => min <= max, "has a min above its max")
  .refine(
    ({ values, ...range }) => values === undefined || Object.keys(range).length === 0,
    "takes either values, or min, max and decimals",
  );

export const generatorSchema = z
  .strictObject({
    maxAhead,
    rate: z
      .number()
      .min(0.001)
      .optional()
      .describe("Records a second. The default is 10, or with count, as fast as possible."),
    count: z.int().min(0).optional().describe("How many records to make. The default is no end."),
    keys: z.int().min(1).optional().describe("How many sensors take turns. The default is 3."),
    seed: z.int().optional().describe("The same seed gives the same values. The default is 0."),
    start: checkedText(timeFlaw)
      .optional()
      .describe("The first record's event time. The default is the time of the first run."),
    interval: duration
      .optional()
      .describe("The event time between records. By default it follows rate."),
    fields: z
      .record(z.string(), fieldSchema)
      .optional()
      .describe("Random fields by name. The default is a temperature from 15 to 25."),
  })
  .describe("Makes up sensor readings: sequence, sensor and random fields, keyed by sensor.");

export type GeneratorOptions = z.infer<typeof generatorSchema>;
