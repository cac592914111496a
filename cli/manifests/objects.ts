// `filter check` loads this file, and zod/mini starts sooner than zod.
import * as z from "zod/mini";
import { nearest } from "../../validation/nearest.ts";
import { DNS_LABEL, OBJECT_NAME } from "../../crds/object-names.ts";
import { check, type Checked, type Problem } from "../../validation/problem.ts";
import { isKindName, KIND_NAMES } from "../../crds/kinds.ts";
import { API_VERSION, GROUP, KIND } from "../../crds/stream-deployment/api.ts";
import type { Kind, ManifestObject } from "./manifest.ts";
import type { Located } from "./values.ts";

const namespaceName = z.string().check(...DNS_LABEL);

export const isNamespace = (text: string): boolean => namespaceName.safeParse(text).success;

const textMap = (key: z.ZodMiniString, value = z.string()) =>
  z.nullish(z.record(key, z.nullable(value)));

const metadata = z.looseObject({
  name: z.string().check(...OBJECT_NAME),
  namespace: z.nullish(z.union([namespaceName, z.literal("")])),
  labels: textMap(z.string()),
  annotations: textMap(z.string()),
});

const matching = (pattern: RegExp, message: string) => z.string().check(z.regex(pattern, message));
const dataKey = matching(/^[-._a-zA-Z0-9]+$/, "must be letters, digits, -, _ and .");
const plain = textMap(dataKey);
const encoded = textMap(dataKey, matching(/^[A-Za-z0-9+/\r\n]*(=[=\r\n]*)?$/, "must be base64"));

const common = { apiVersion: z.string(), kind: z.string(), metadata };
const stored = { ...common, immutable: z.nullish(z.boolean()) };
const unchecked = z.optional(z.unknown());

const custom = z.strictObject({ ...common, spec: unchecked, status: unchecked });

const BUILT_IN = {
  ConfigMap: z.strictObject({ ...stored, data: plain, binaryData: encoded }),
  Secret: z.looseObject({ ...stored, data: encoded, stringData: plain }),
};

function textAt({ children }: Located, key: string): string {
  const value = children?.get(key)?.value;
  return typeof value === "string" ? value : "";
}

/** The objects in a document: itself, or the items of a `List`. */
export function objectsIn(document: Located): Located[] {
  const items = document.children?.get("items")?.children;
  if (!items || !textAt(document, "kind").endsWith("List")) return [document];
  return [...items.values()].flatMap(objectsIn);
}

const has = ({ children }: Located, key: string) => children?.has(key) === true;

/**
 * The kind of ours that an object is, or is meant to be; undefined for all the others. A filter
 * that was passed over for a slip in its first lines would let every release through.
 */
export function intendedKind(object: Located): Kind | undefined {
  const kind = textAt(object, "kind").normalize("NFKC");
  const apiVersion = textAt(object, "apiVersion");
  if (has(object, "tests") && !has(object, "apiVersion")) return undefined;
  if (kind === KIND) return KIND;
  // Other projects have a DevSession too.
  if (isKindName(kind) && !apiVersion.includes("/")) return kind;
  if (apiVersion.startsWith(`${GROUP}/`)) return (nearest(kind, KIND_NAMES) ?? KIND) as Kind;
  return intendedCoreKind(object, kind, apiVersion);
}

function intendedCoreKind(object: Located, kind: string, apiVersion: string): Kind | undefined {
  if (!apiVersion && !has(object, "metadata")) return undefined;
  const hasData = has(object, "metadata") && has(object, "data");
  if (kind === "ConfigMap" || (!kind && hasData && apiVersion === "v1")) return "ConfigMap";
  if (apiVersion.includes("/")) return undefined;
  return nearest(kind, ["ConfigMap", "Secret"]) as Kind | undefined;
}

/** The API server stores an empty value in a map of texts as "". */
function withTexts<Holder extends object>(holder: Holder, keys: (keyof Holder)[]): Holder {
  const filled = keys.flatMap((key) => {
    if (holder[key] === undefined) return [];
    const entries = Object.entries(holder[key] ?? {}).map(([name, text]) => [
      name,
      typeof text === "string" ? text : "",
    ]);
    return [[key, Object.fromEntries(entries)] as const];
  });
  return { ...holder, ...Object.fromEntries(filled) };
}

/** Checks what the API server checks of every object of `kind`, and fills in its namespace. */
export function checkObject(part: Located, kind: Kind, namespace: string): Checked<ManifestObject> {
  const [apiVersion, schema] = isKindName(kind) ? [API_VERSION, custom] : ["v1", BUILT_IN[kind]];
  const problems: Problem[] = Object.entries({ apiVersion, kind })
    .filter(([key, wanted]) => textAt(part, key) !== wanted)
    .map(([key, wanted]) => ({ path: [key], message: `must be ${wanted}` }));
  if (problems.length > 0) return { ok: false, problems };
  const checked = check(schema, part.value);
  if (!checked.ok) return checked;
  // Not the parsed copy, which would lose a key named __proto__.
  const object = withTexts(part.value as ManifestObject, ["data", "binaryData", "stringData"]);
  object.metadata = withTexts(object.metadata, ["labels", "annotations"]);
  object.metadata.namespace ||= namespace;
  return { ok: true, value: object };
}
