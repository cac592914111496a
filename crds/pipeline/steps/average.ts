import { z } from "zod";
import { fieldName } from "./field-map.ts";
import { expiryFields, type ExpirySettings, refineExpiry } from "./order.ts";

export const averageSchema = z
  .strictObject({
    points: z.int().min(1).max(10_000).describe("How many records of a key the average spans."),
    field: fieldName.describe("The field to average, with dots for a nested one."),
    as: fieldName.optional().describe("The field for the result. By default it replaces field."),
    ...expiryFields,
  })
  .superRefine(refineExpiry);

export type AverageSettings = Omit<z.output<typeof averageSchema>, keyof ExpirySettings> &
  ExpirySettings;
