import type { Structural } from "./unite.ts";

const introduction = (kind: string, guide: string) => `# ${kind} fields

<!-- Generated from the schema by \`npm run generate\`. -->

Every field of \`sluice.dev/v1alpha1\`, as \`kubectl explain ${kind.toLowerCase()}\` shows it. \`[]\` stands for an item of a list, and \`*\` for a key of your choice. ${guide} says how the fields work together.
`;

/** Escapes what Markdown would read as markup in a table cell. */
const cell = (text: string) => text.replace(/[\\|*_<[`$]/g, "\\$&").replaceAll("\n", " ");

function typeOf(node: Structural): string {
  if (node.enum) return node.enum.map((value) => `\`${String(value) || '""'}\``).join(", ");
  if (node.items) return `list of ${typeOf(node.items)}`;
  if (node.additionalProperties) return `map of ${typeOf(node.additionalProperties)}`;
  return node.type ?? (node["x-kubernetes-int-or-string"] ? "integer or string" : "any");
}

function notesOn(node: Structural, required: boolean): string[] {
  const { minimum, maximum, maxItems } = node;
  const hasDefault = node.default !== undefined && typeof node.default !== "object";
  return [
    required && "Required.",
    hasDefault && `The default is \`${String(node.default)}\`.`,
    minimum !== undefined && `${node.exclusiveMinimum ? "Above" : "At least"} ${minimum}.`,
    maximum !== undefined && `${node.exclusiveMaximum ? "Below" : "At most"} ${maximum}.`,
    maxItems !== undefined && `At most ${maxItems} items.`,
  ].filter((note) => note !== false);
}

/** The object that a field holds, perhaps within lists and maps, and the path to it. */
function objectIn(node: Structural, path: string): [Structural, string] {
  if (node.items) return objectIn(node.items, `${path}[]`);
  if (node.additionalProperties) return objectIn(node.additionalProperties, `${path}.*`);
  return [node, path];
}

const anchor = (path: string) => path.toLowerCase().replace(/[^a-z0-9]/g, "");

/** A table for the object at `path`, then one for each object within it that has none yet. */
function sections(object: Structural, path: string, written: Map<string, string>): string[] {
  const below: string[] = [];
  const rows = Object.entries(object.properties ?? {}).map(([name, field]) => {
    const [inner, innerPath] = objectIn(field, `${path}.${name}`);
    let label = `\`${name}\``;
    if (Object.keys(inner.properties ?? {}).length > 0) {
      const shape = JSON.stringify(inner.properties);
      if (!written.has(shape)) {
        written.set(shape, innerPath);
        below.push(...sections(inner, innerPath, written));
      }
      label = `[${label}](#${anchor(written.get(shape) ?? innerPath)})`;
    }
    const notes = notesOn(field, object.required?.includes(name) ?? false);
    return `| ${label} | ${typeOf(field)} | ${[cell(field.description ?? ""), ...notes].join(" ")} |`;
  });
  const heading = `${"#".repeat(Math.min(path.split(".").length + 1, 4))} \`${path}\``;
  const table = ["| field | type | meaning |", "| --- | --- | --- |", ...rows].join("\n");
  return [`${heading}\n\n${table}\n`, ...below];
}

/** The field reference, in Markdown. `guide` is a link to the page that explains the kind. */
export function fieldReference(
  { properties = {} }: Structural,
  kind: string,
  guide: string,
): string {
  const written = new Map<string, string>();
  const parts = ["spec", "status"].flatMap((name) => sections(properties[name]!, name, written));
  return [introduction(kind, guide), ...parts].join("\n");
}
