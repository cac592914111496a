import { z } from "zod";
import { DURATION_ADVICE, DURATION_PATTERN, parseDuration } from "../validation/duration.ts";

/** A duration. It stays text: `milliseconds` reads it. */
export const duration = z
  .string({ error: ({ input }) => (input == null ? undefined : `has no unit: ${DURATION_ADVICE}`) })
  .regex(DURATION_PATTERN, { error: `is not a duration: ${DURATION_ADVICE}`, abort: true })
  .refine((text) => parseDuration(text) !== undefined, "is too long a time");

/** The name of a source, step or sink. State is stored under it, and metrics carry it. */
export const partName = z
  .string()
  .max(63)
  .regex(/^[A-Za-z][A-Za-z0-9_-]*$/, "must be a letter, then letters, digits, - or _");

/**
 * An object with exactly one of `kinds`, beside the fields in `common`: the only shape of union
 * that a structural CRD can describe.
 */
export function oneOf<Kinds extends z.ZodRawShape, Common extends z.ZodRawShape>(
  kinds: Kinds,
  common: Common,
) {
  const names = Object.keys(kinds);
  return z
    .strictObject(kinds)
    .partial()
    .extend(common)
    .superRefine((entry: Record<string, unknown>, context) => {
      const given = names.filter((name) => entry[name] !== undefined);
      if (given.length === 0) context.addIssue(`needs one of: ${names.join(", ")}`);
      if (given.length > 1) {
        context.addIssue(`has ${given.join(" and ")}: start a new list item for each, with "- "`);
      }
    })
    .meta({ oneOfFields: names });
}

/** The kind that a checked {@link oneOf} entry has. */
export function kindOf<Kind extends string>(
  kinds: Record<Kind, unknown>,
  entry: Partial<Record<NoInfer<Kind>, unknown>>,
): Kind {
  const kind = (Object.keys(kinds) as Kind[]).find((name) => entry[name] !== undefined);
  if (kind === undefined) throw new TypeError("The entry was not checked against its schema");
  return kind;
}
