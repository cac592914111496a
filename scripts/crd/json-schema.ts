import { z } from "zod";
import type { Structural } from "./unite.ts";

/** JSON Schema, with the keywords that our schemas add through `meta`. */
export type Source = z.core.JSONSchema.JSONSchema & {
  oneOfFields?: string[];
  celRules?: Structural["x-kubernetes-validations"];
  /** Keeps the defaults below this field out of the CRD, so that it is stored as written. */
  verbatim?: boolean;
};

interface Options {
  target?: "draft-07";
  /** Changes each node of the result in place. */
  adapt?: (node: Source) => void;
}

/** What users may write for `schema`. It lacks zod's refinements, so it accepts more, never less. */
export function toJsonSchema(schema: z.ZodType, { target, adapt }: Options = {}): Source {
  return z.toJSONSchema(schema, {
    target,
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      // A pattern loses its flags on the way, and would then refuse what zod accepts.
      const checks = (zodSchema._zod.def.checks ?? []).map(({ _zod }) => _zod.def);
      if (checks.some((def) => "pattern" in def && /[ims]/.test((def.pattern as RegExp)?.flags))) {
        delete jsonSchema.pattern;
      }
      adapt?.(jsonSchema);
    },
  });
}
