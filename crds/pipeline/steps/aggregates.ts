import { z } from "zod";
import { expression } from "../../../expression/index.ts";
import { fieldMap, fieldName } from "./field-map.ts";
import { positiveDuration } from "./order.ts";

/** Watts integrate to watt-hours, and rates are per second. */
export const DEFAULT_UNITS = { integral: "1h", rate: "1s" };

export const DEFAULT_TOP = 10;

export const unit = positiveDuration
  .optional()
  .describe("The unit of time: by default 1h for integral, and 1s for rate.");

/** The functions that take each setting. */
const ONLY_FOR = {
  p: ["percentile"],
  count: ["top", "topBy"],
  by: ["minBy", "maxBy", "topBy"],
  unit: Object.keys(DEFAULT_UNITS),
};

export const aggregateSchema = z
  .strictObject({
    fn: z
      .enum([
        ...["count", "sum", "mean", "min", "max", "first", "last", "earliest", "latest"],
        ...["median", "percentile", "stddev", "mode", "distinct", "top", "collect"],
        ...["countDistinct", "spread", "integral", "rate", "minBy", "maxBy", "topBy"],
      ] as const)
      .describe("What to compute. Nulls and missing fields are skipped."),
    field: fieldName
      .optional()
      .describe(
        "The field to read, with dots for a nested one. Without it, count counts records and the others read the whole value.",
      ),
    value: expression().optional().describe("An expression to read, in place of field."),
    where: expression("a boolean")
      .optional()
      .describe("Takes only records for which this is true."),
    by: expression().optional().describe("For minBy, maxBy and topBy: what to rank by."),
    unit,
    p: z.number().min(0).max(100).optional().describe("For percentile: which, from 0 to 100."),
    count: z
      .int()
      .min(1)
      .max(1000)
      .optional()
      .describe("For top and topBy: how many of the greatest values to give. The default is 10."),
  })
  .superRefine((spec, context) => {
    const { fn, p, by, field, value } = spec;
    const refuse = (name: string, message: string) =>
      context.addIssue({ code: "custom", path: [name], message });
    if (fn === "percentile" && p === undefined) refuse("p", "is required: write p: 95, say");
    if (ONLY_FOR.by.includes(fn) && by === undefined) {
      refuse("by", "is required: write by: value.price, say");
    }
    if (field !== undefined && value !== undefined) refuse("value", "replaces field: remove one");
    for (const [name, takers] of Object.entries(ONLY_FOR)) {
      if (spec[name as keyof typeof ONLY_FOR] === undefined || takers.includes(fn)) continue;
      refuse(name, `is only for ${takers.join(", ")}: remove it`);
    }
  });

export type AggregateSpec = z.output<typeof aggregateSchema>;

export const aggregatesSchema = fieldMap(
  aggregateSchema.describe("One field of the result."),
  "total: {fn: count}",
).describe("The fields of the result, by name.");
