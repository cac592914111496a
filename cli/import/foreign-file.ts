import type { Path } from "../../validation/problem.ts";
import { parseFile, type ParsedFile } from "../manifests/documents.ts";
import { fileName, readText } from "../manifests/files.ts";
import { type Finding, type Place, Unreadable } from "../manifests/finding.ts";
import { plainValue } from "../manifests/scalars.ts";
import { type Dialect, documentReader, type Located, mistakesIn } from "../manifests/values.ts";

/** A part of another tool's YAML. Scalars stay text, so that `1.10` and `no` are what they say. */
export interface Written {
  readonly place: Place;
  readonly content: string | null | Written[] | Map<string, Written>;
  /** The tag that it was written with, such as `!include`. */
  readonly tag?: string;
}

/** How a tool's files differ from plain YAML. */
interface Extensions {
  /** Turns the text into YAML. It must keep the lines. */
  prepare: (text: string) => string;
  tags?: string[];
}

const asText = (tags: string[]): Dialect => ({
  scalar({ type, tag, source = "" }) {
    const value = type === "PLAIN" && plainValue(source) === null ? null : source;
    if (!tag?.startsWith("!") || tags.includes(tag)) return { value };
    return { value, mistake: 'YAML drops a leading "!" and its word: put the value in quotes' };
  },
  mergeReplaces: false,
});

function written({ value, node, key, children }: Located, file: ParsedFile): Written {
  const place = file.placeAt((key ?? node).range?.[0] ?? 0);
  if (!children) return { place, content: value as string | null, tag: node.tag };
  const parts = [...children].map(([name, child]) => [String(name), written(child, file)] as const);
  return { place, content: Array.isArray(value) ? parts.map(([, part]) => part) : new Map(parts) };
}

/**
 * Reads the documents of a YAML file that hold something, within the limits that manifests have.
 * What the other tool would let pass, such as a key that is given twice, is added to `notes`.
 */
export async function readForeignFile(
  path: string,
  { prepare, tags = [] }: Extensions,
  notes: Finding[],
): Promise<Written[]> {
  const file = parseFile(fileName(path), prepare(await readText(path)));
  const read = documentReader(file, asText(tags));
  const documents: Written[] = [];
  for (const document of file.documents) {
    if (document instanceof Unreadable) throw document;
    const root = read(document);
    for (const mistake of mistakesIn(root)) notes.push({ ...mistake, warning: true });
    if (root.value !== null) documents.push(written(root, file));
  }
  return documents;
}

export function childOf({ content }: Written, key: string | number): Written | undefined {
  if (content instanceof Map) return content.get(String(key));
  return Array.isArray(content) && typeof key === "number" ? content[key] : undefined;
}

/** The plain value of a part. */
export function valueOf({ content }: Written): unknown {
  if (Array.isArray(content)) return content.map(valueOf);
  if (!(content instanceof Map)) return content;
  return Object.fromEntries([...content].map(([name, part]) => [name, valueOf(part)]));
}

/** Where `path` was written, or else the nearest part around it. */
export function placeAt(part: Written, [first, ...rest]: Path): Place {
  const inner = first === undefined ? undefined : childOf(part, first);
  return inner ? placeAt(inner, rest) : part.place;
}
