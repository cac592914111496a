// Turns a zod schema into the subset of OpenAPI that a CRD may use. Where that subset cannot say
// what zod says, the result accepts more, never less: the operator checks the rest.
import { RE2JS } from "re2js";
import type { z } from "zod";
import { type Source, toJsonSchema } from "./json-schema.ts";
import { exactlyOneOf } from "./one-of.ts";
import { ANYTHING, type Structural, unite } from "./unite.ts";

interface Place {
  root: Source;
  /** The references that are being expanded. To meet one again is recursion. */
  open: string[];
  /** How many times a value can occur in one resource, which multiplies the cost of its rules. */
  occurrences: number;
  verbatim: boolean;
}

export function toStructural(schema: z.ZodType): Structural {
  const root = toJsonSchema(schema);
  return convert(root, { root, open: ["#"], occurrences: 1, verbatim: false });
}

function convert(source: Source | boolean, outer: Place): Structural {
  if (typeof source === "boolean") return ANYTHING;
  const place = { ...outer, verbatim: outer.verbatim || source.verbatim === true };
  const result = { ...shapeOf(source, place) };
  if (source.description) result.description = source.description;
  if (source.default !== undefined && !place.verbatim) result.default = source.default;
  if (source.celRules) result["x-kubernetes-validations"] = source.celRules;
  return source.oneOfFields ? exactlyOneOf(result, source.oneOfFields, place.occurrences) : result;
}

function shapeOf(source: Source, place: Place): Structural {
  const { $ref, type } = source;
  if ($ref) {
    const target = place.root.$defs?.[$ref.replace("#/$defs/", "")];
    if (!target || place.open.includes($ref)) return ANYTHING;
    return convert(target, { ...place, open: [...place.open, $ref] });
  }
  const options = Array.isArray(type)
    ? type.map((one) => ({ ...source, type: one }))
    : (source.anyOf ?? source.oneOf);
  if (options) return unite(options.map((option) => convert(option, place)));
  if (type === "object") return objectOf(source, place);
  if (type === "array") return arrayOf(source, place);
  return typeof type === "string" ? scalarOf(source, type) : ANYTHING;
}

function objectOf(source: Source, place: Place): Structural {
  const { properties = {}, additionalProperties: rest, required } = source;
  const fields = Object.entries(properties);
  const result: Structural = { type: "object" };
  if (fields.length > 0) {
    result.properties = Object.fromEntries(fields.map(([k, field]) => [k, convert(field, place)]));
    if (required?.length) result.required = required;
  }
  if (!rest) return result;
  const values = convert(rest, { ...place, occurrences: Infinity });
  return fields.length === 0 && (values.type ?? values["x-kubernetes-int-or-string"])
    ? { ...result, additionalProperties: values }
    : { ...result, "x-kubernetes-preserve-unknown-fields": true };
}

function arrayOf(source: Source, place: Place): Structural {
  const { prefixItems = [], items, minItems, maxItems } = source;
  const inner = { ...place, occurrences: place.occurrences * (maxItems ?? Infinity) };
  const members = [...prefixItems, ...(items ? [items].flat() : [])];
  return {
    type: "array",
    items: unite(members.map((member) => convert(member, inner))),
    minItems,
    maxItems,
  };
}

function scalarOf(source: Source, type: string): Structural {
  const { minLength, maxLength, pattern, exclusiveMinimum, exclusiveMaximum } = source;
  const bound = (value: unknown) =>
    typeof value === "number" && Math.abs(value) < Number.MAX_SAFE_INTEGER ? value : undefined;
  return {
    type,
    enum: source.const === undefined ? source.enum : [source.const],
    format: source.format === "date-time" && !pattern ? source.format : undefined,
    pattern: pattern && isRe2(pattern) ? pattern : undefined,
    minLength,
    maxLength,
    minimum: bound(exclusiveMinimum ?? source.minimum),
    maximum: bound(exclusiveMaximum ?? source.maximum),
    exclusiveMinimum: exclusiveMinimum === undefined ? undefined : true,
    exclusiveMaximum: exclusiveMaximum === undefined ? undefined : true,
  };
}

function isRe2(pattern: string): boolean {
  try {
    RE2JS.compile(pattern);
    return true;
  } catch {
    return false;
  }
}
