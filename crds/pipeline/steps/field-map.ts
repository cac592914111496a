import { z } from "zod";
import { isMap } from "../../../expression/values.ts";

export const fieldName = z.string().min(1, "must name a field");

/** A map, not empty, from the names of fields to what goes into each. */
export function fieldMap<Entry extends z.ZodType>(entry: Entry, example: string) {
  const fields = z
    .record(fieldName, entry)
    .refine((all) => Object.keys(all).length > 0, `needs at least one field, such as ${example}`);
  // Zod would leave this one name out without a word.
  return z.preprocess((given, context) => {
    if (isMap(given) && Object.hasOwn(given, "__proto__")) {
      context.addIssue("cannot have a field named __proto__: choose another name");
    }
    return given;
  }, fields);
}

/** What to write in place of a `field` that holds an expression. */
export function expressionAdvice(field: string, verb: "aggregate" | "average"): string {
  const bare = /^value\.([\w.]+)$/.exec(field)?.[1];
  if (bare !== undefined) return `field takes a name, so write field: ${bare}`;
  return verb === "aggregate"
    ? "field takes a name, so write an expression under value instead"
    : "field takes a name, so compute an expression in a set step first";
}
