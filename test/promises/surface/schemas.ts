import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { parse } from "yaml";
import { List } from "../list.ts";

const read = (file: string) => parse(readFileSync(file, "utf8"));

/** Tightening any of these would refuse what was once accepted. */
const BOUNDS = /^((min|max)(imum|Length|Items|Properties)|exclusiveM\w+|pattern|format|default)$/;

function typesOf(schema): string[] {
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value));
  if (schema["x-kubernetes-int-or-string"]) return ["integer", "string"];
  const choices = (schema.anyOf ?? schema.oneOf ?? []).filter((one) => one.type ?? one.enum);
  return choices.length > 0 ? choices.flatMap(typesOf) : [schema.type ?? "any"].flat();
}

function addFields(list: List, path: string, schema): void {
  const { properties = {}, required = [], items, additionalProperties: others } = schema;
  for (const [name, field] of Object.entries(properties)) {
    addField(list, path ? `${path}.${name}` : name, field, !required.includes(name));
  }
  if (items) addField(list, `${path}[]`, items);
  if (typeof others === "object") addField(list, `${path}.*`, others);
}

function addField(list: List, path: string, schema, optional = false): void {
  const bounds = Object.entries(schema).filter(([keyword]) => BOUNDS.test(keyword));
  list.add(
    optional ? `${path}?` : path,
    ...typesOf(schema),
    ...bounds.map(([keyword, value]) => `with ${keyword} ${JSON.stringify(value)}`),
  );
  addFields(list, path, schema);
}

export function crdFields(plural: string): List {
  const { group, names, scope, versions } = read(`crds/${plural}.yaml`).spec;
  const list = new List().add(group, scope, ...Object.values<string>(names).flat());
  for (const version of versions.filter(({ served }) => served)) {
    const { name, schema, subresources, additionalPrinterColumns: columns } = version;
    list.add(`${name} subresources`, ...Object.keys(subresources));
    list.add(`${name} columns`, ...columns.map((column) => column.name));
    addFields(list, name, schema.openAPIV3Schema);
  }
  return list;
}

export function chartValues(): List {
  const list = new List();
  const text = readFileSync("charts/sluice/values.schema.json", "utf8");
  const { definitions } = JSON.parse(text);
  const resolve = (_key, part) =>
    part?.$ref ? JSON.parse(JSON.stringify(definitions[basename(part.$ref)]), resolve) : part;
  addFields(list, "", JSON.parse(text, resolve));
  const addDefaults = (path: string[], value: unknown) => {
    const fields = value?.constructor === Object ? Object.entries(value) : [];
    for (const [name, field] of fields) addDefaults([...path, name], field);
    if (fields.length === 0)
      list.add(`${path.join(".")}?`, `with default ${JSON.stringify(value)}`);
  };
  addDefaults([], read("charts/sluice/values.yaml"));
  return list;
}
