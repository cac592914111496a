/** Makes a schema as Avro's other libraries take it into one that avsc takes, which is stricter. */
import { isMap } from "../../../expression/values.ts";

/** A schema that is an object. */
export type Definition = Readonly<Record<string, unknown>>;

interface Scoped {
  readonly schema: unknown;
  readonly namespace: string;
}

/** What JSON has for each type's values. A named type may be either. */
const JSON_KINDS = new Map([
  ...["null", "boolean", "string", "array"].map((type) => [type, [type]] as const),
  ...["bytes", "fixed", "enum"].map((type) => [type, ["string"]] as const),
  ...["record", "error", "map"].map((type) => [type, ["object"]] as const),
  ...["int", "float", "double"].map((type) => [type, ["number"]] as const),
  ["long", ["number", "bigint"]],
] as [string, readonly string[]][]);

const NAMED = new Set<unknown>(["record", "error", "enum", "fixed"]);

/**
 * avsc puts names into the code that it generates, so it takes only letters, digits and `_`. Others,
 * such as a hyphen in a namespace, are replaced by their number.
 */
function escapeName(name: string): string {
  const unfit = /[^\w]|^\d|^_(?=_proto__$)/g;
  return name.replace(unfit, (character) => `_x${character.charCodeAt(0)}x_`);
}

const escapeFullName = (name: string) => name.split(".").map(escapeName).join(".");

function qualify(name: string, namespace: string): string {
  return name.includes(".") || !namespace ? name.replace(/^\./, "") : `${namespace}.${name}`;
}

function fullNameOf({ type, name, namespace }: Definition, around: string): string | undefined {
  if (!NAMED.has(type) || typeof name !== "string") return undefined;
  return qualify(
    name,
    namespace === undefined ? around : typeof namespace === "string" ? namespace : "",
  );
}

const namespaceOf = (fullName: string) => fullName.slice(0, Math.max(fullName.lastIndexOf("."), 0));

/** Adds each named type that a schema defines, at any depth. */
function addNamedTypes(schema: unknown, namespace: string, found: Map<string, Scoped>): void {
  if (Array.isArray(schema)) for (const one of schema) addNamedTypes(one, namespace, found);
  if (!isMap(schema)) return;
  const name = fullNameOf(schema, namespace);
  if (name !== undefined && !found.has(name)) found.set(name, { schema, namespace });
  const within = name === undefined ? namespace : namespaceOf(name);
  addNamedTypes([schema.type, schema.fields, schema.items, schema.values], within, found);
}

/** Whether a default is the right kind of JSON. Old schemas often have null for a string. */
function mayFit(value: unknown, schema: unknown): boolean {
  if (Array.isArray(schema)) return schema.some((branch) => mayFit(value, branch));
  const type = isMap(schema) ? schema.type : schema;
  const kind = value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
  return (JSON_KINDS.get(String(type)) ?? ["object", "string"]).includes(kind);
}

/**
 * Gives one schema with full names, in which each referenced type is defined at its first use, and
 * the original of each name that was escaped. Only a writer needs the fields' defaults.
 */
export function standalone(
  root: unknown,
  references: ReadonlyMap<string, unknown>,
  use: "read" | "write",
) {
  const outside = new Map<string, Scoped>();
  for (const schema of references.values()) addNamedTypes(schema, "", outside);
  // A reference's own name counts only if no type has it.
  for (const [name, schema] of references) outside.getOrInsert(name, { schema, namespace: "" });
  const defined = new Set<string>();
  const originals = new Map<string, string>();

  function escaped(name: string, escape = escapeFullName): string {
    if (escape(name) !== name) originals.set(escape(name), name);
    return escape(name);
  }

  function named(name: string, namespace: string): unknown {
    for (const candidate of JSON_KINDS.has(name) ? [] : [qualify(name, namespace), name]) {
      if (defined.has(candidate)) return escaped(candidate);
      const found = outside.get(candidate);
      if (found) return resolve(found.schema, found.namespace);
    }
    return name;
  }

  function field(schema: unknown, namespace: string): unknown {
    if (!isMap(schema) || typeof schema.name !== "string") return schema;
    const [name, type] = [escaped(schema.name, escapeName), resolve(schema.type, namespace)];
    if (use === "read") return { name, type };
    if (name !== schema.name) {
      throw new Error(`the field "${schema.name}" needs a name of letters, digits and _`);
    }
    return { name, type, default: mayFit(schema.default, type) ? schema.default : undefined };
  }

  function resolve(schema: unknown, namespace: string): unknown {
    if (typeof schema === "string") return named(schema, namespace);
    if (Array.isArray(schema)) return schema.map((branch) => resolve(branch, namespace));
    if (!isMap(schema) || schema.type === undefined) return schema;
    if (typeof schema.type !== "string" || !JSON_KINDS.has(schema.type)) {
      return resolve(schema.type, namespace);
    }
    const name = fullNameOf(schema, namespace);
    if (name !== undefined && defined.has(name) && outside.has(name)) return escaped(name);
    const copy: Record<string, unknown> = { ...schema, aliases: undefined, name: undefined };
    if (name !== undefined) {
      defined.add(name);
      Object.assign(copy, { name: escaped(name), namespace: "" });
    }
    const within = name === undefined ? namespace : namespaceOf(name);
    if (Array.isArray(copy.fields)) copy.fields = copy.fields.map((one) => field(one, within));
    for (const part of ["items", "values"]) copy[part] = resolve(copy[part], within);
    return copy;
  }

  return { schema: resolve(root, ""), originals };
}
