import { z } from "zod";
import { check, type Problem } from "../../../validation/problem.ts";
import { annotationMap, dnsLabel, labelMap } from "../names.ts";
import { quantity } from "../quantity.ts";
import { type Fields, isDeletion, isFields, MERGE_KEYS, replacesList } from "./merge.ts";
import { POD_TYPES } from "./types.ts";

const directive = z.enum(["delete", "replace"]).optional();

/** Any field may be deleted, whatever its type. */
const deletable = (schema: z.ZodType) =>
  z.preprocess((value) => (isDeletion(value) ? undefined : value), schema.optional());

/** A map is checked without its directive and its deletions. */
const patchOfMap = (map: z.ZodType) =>
  z.preprocess((value) => {
    if (!isFields(value)) return value;
    const isEntry = ([key, entry]: [string, unknown]) =>
      !isDeletion(entry) && !(key === "$patch" && entry === "replace");
    return Object.fromEntries(Object.entries(value).filter(isEntry));
  }, map);

const SIMPLE: Record<string, z.ZodType> = {
  string: z.string(),
  number: z.int(),
  boolean: z.boolean(),
  quantity,
  IntOrString: z.union([z.int(), z.string()]),
  "Container.name": dnsLabel,
  "Volume.name": dnsLabel,
  "ObjectMeta.labels": patchOfMap(labelMap),
  "ObjectMeta.annotations": patchOfMap(annotationMap),
};

/** Each item of a merged list needs its key, and only ports may share one, over two protocols. */
function checkKeys(key: string, items: unknown[], context: z.RefinementCtx): void {
  const seen = new Set<unknown>();
  for (const [index, item] of items.entries()) {
    if (replacesList(item)) continue;
    const value = (item as Record<string, string | number | undefined>)[key];
    const path = [index, key];
    if (value === undefined) context.addIssue({ code: "custom", path, message: "is required" });
    else if (seen.has(value) && key !== "containerPort") {
      context.addIssue({ code: "custom", path, message: `repeats ${value}: remove one` });
    }
    seen.add(value);
  }
}

const objects = new Map<string, z.ZodType>();

function schemaOf(type: string, field: string): z.ZodType {
  const element = type.slice(0, -2);
  if (type.endsWith("{}")) return patchOfMap(z.record(z.string(), schemaOf(element, "")));
  if (type.endsWith("[]")) {
    const [list, key] = [z.array(schemaOf(element, "")), MERGE_KEYS.get(field)];
    return key ? list.superRefine((items, context) => checkKeys(key, items, context)) : list;
  }
  return SIMPLE[type] ?? objects.getOrInsertComputed(type, objectOf);
}

function objectOf(type: string): z.ZodType {
  const fields = Object.entries(POD_TYPES[type] ?? {}).map(
    ([name, inner]) =>
      [name, deletable(SIMPLE[`${type}.${name}`] ?? schemaOf(inner, name))] as const,
  );
  return z.strictObject({ ...Object.fromEntries(fields), $patch: directive });
}

const known = new WeakMap<Fields, Problem[]>();

/** The fields of a template that Kubernetes does not have, and the values of a wrong type. */
export function shapeProblems(template: Fields): Problem[] {
  return known.getOrInsertComputed(template, () => {
    const checked = check(schemaOf("PodTemplateSpec", ""), template);
    return checked.ok ? [] : checked.problems;
  });
}
