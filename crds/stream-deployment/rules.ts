import type { z } from "zod";

/** A requirement that spans fields, said twice: for the API server, and for everyone else. */
interface Rule<T> {
  cel: string;
  holds: (self: T) => boolean;
  /** The field that the message is about. */
  field: keyof T & string;
  message: string;
}

/** Makes `schema` check `rules`, and has the CRD carry them as CEL. */
export function withRules<Schema extends z.ZodType>(
  schema: Schema,
  rules: Rule<z.output<Schema>>[],
): Schema {
  return schema
    .superRefine((self, context) => {
      for (const { holds, field, message } of rules) {
        if (!holds(self)) context.addIssue({ code: "custom", path: [field], message });
      }
    })
    .meta({
      celRules: rules.map(({ cel, field, message }) => ({
        rule: cel,
        fieldPath: `.${field}`,
        message,
      })),
    });
}

/** Has the API server give `message` for text that misses `pattern`, and not the pattern alone. */
export const explained = (pattern: RegExp, message: string) => ({
  celRules: [{ rule: `self.matches(r'${pattern.source}')`, message }],
});

/** Whether no two of `items` have the same `identity`. */
export function distinct<T>(items: readonly T[], identity: (item: T) => unknown): boolean {
  return new Set(items.map(identity)).size === items.length;
}
