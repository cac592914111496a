import { z } from "zod";
import { expression } from "../../../expression/index.ts";
import { oneOf, partName } from "../../fields.ts";
import { aggregatesSchema } from "./aggregates.ts";
import { averageSchema } from "./average.ts";
import { downsampleSchema } from "./downsample.ts";
import { fieldMap, fieldName } from "./field-map.ts";
import { joinSchema } from "./join.ts";
import { lookupSchema } from "./lookup.ts";
import { dedupeSchema, expiryFields, refineExpiry } from "./order.ts";
import { windowSchema } from "./window.ts";

export const stepKinds = {
  filter: expression("a boolean").describe("Keeps the records for which this expression is true."),
  map: expression().describe("Replaces the value with the result of this expression."),
  set: fieldMap(expression().describe("An expression."), "twice: value.x * 2").describe(
    "Adds or replaces fields. Each expression sees the record as it came in.",
  ),
  drop: z.array(fieldName).min(1).describe("Removes these fields from the value."),
  expand: expression("a list").describe("Gives a record for each item of this expression's list."),
  keyBy: expression().describe("Gives each record a new key, from this expression."),
  setTimestamp: expression("a time").describe(
    "Gives each record a new event time, from this expression.",
  ),
  setHeaders: fieldMap(expression().describe("An expression."), "origin: source").describe(
    "Adds or replaces headers. Null removes one.",
  ),
  dedupe: dedupeSchema.describe("Drops records that repeat an earlier one."),
  window: windowSchema.describe("Aggregates each key's records over windows of time or count."),
  aggregate: z
    .strictObject({ aggregates: aggregatesSchema, ...expiryFields })
    .superRefine(refineExpiry)
    .describe("Replaces each record's value with the aggregates of its key so far."),
  downsample: downsampleSchema.describe(
    "Gives one point for each series and window, from all its fields.",
  ),
  movingAverage: averageSchema.describe("Adds the mean of each key's last records."),
  ema: averageSchema.describe("Adds each key's exponential moving average."),
  doubleEma: averageSchema.describe("Adds each key's double exponential moving average."),
  tripleEma: averageSchema.describe("Adds each key's triple exponential moving average."),
  join: joinSchema.describe("Adds the matching records of another source or stream."),
  lookup: lookupSchema.describe("Adds the configuration that was valid at each record's time."),
  print: z
    .strictObject({ label: z.string().optional().describe("Text to put before each record.") })
    .describe("Logs each record that passes. Write print: {} for no label."),
  module: z
    .strictObject({
      path: z.string().min(1).describe("The JavaScript or TypeScript file."),
      export: z.string().min(1).optional().describe("Which export to use, if not the default."),
      options: z.record(z.string(), z.unknown()).optional().describe("Settings for the code."),
      stateful: z.boolean().optional().describe("Gives the code state for each key."),
      onTimer: z.string().min(1).optional().describe("The export to call for each timer."),
      ...expiryFields,
    })
    .superRefine((module, context) => {
      refineExpiry(module, context);
      for (const name of module.stateful ? [] : (["ttl", "onTimer"] as const)) {
        if (module[name] === undefined) continue;
        context.addIssue({ code: "custom", path: [name], message: "needs stateful: true: add it" });
      }
    })
    .describe("Passes each record through your own code."),
};

export const stepSchema = oneOf(stepKinds, {
  name: partName
    .optional()
    .describe("Names the step in logs and metrics. Its state is stored under this name."),
});

export type StepSpec = z.output<typeof stepSchema>;
