import { isAlias, isMap, isScalar, isSeq } from "yaml";
import type { Node, Scalar, YAMLMap } from "yaml";
import { tooDeep } from "../../filters/yaml-tokens.ts";
import { aliasLinker, type Targets } from "./aliases.ts";
import { MOST_DEPTH, type ParsedFile } from "./documents.ts";
import { Unreadable, type Finding } from "./finding.ts";

/** What YAML means to the tool that a file was written for. */
export interface Dialect {
  scalar(node: Scalar): { value: unknown; mistake?: string };
  keyMistake?(key: Scalar): string | undefined;
  /** Whether merged keys replace those above the `<<`, against the standard. */
  mergeReplaces: boolean;
}

/** A value, and where each of its parts was written. */
export interface Located {
  value: unknown;
  node: Node;
  /** The key that it stands under. */
  key?: Node;
  children?: Map<string | number, Located>;
  /** Why this part would be refused, or would not mean what it says. */
  mistakes?: Finding[];
}

interface Reader {
  file: ParsedFile;
  dialect: Dialect;
  targets: Targets;
}

const placeOf = ({ file }: Reader, node: Node) => file.placeAt(node.range?.[0] ?? 0);

function follow({ targets }: Reader, node: Node): Node {
  return (isAlias(node) && targets.get(node)) || node;
}

/** A key's name, and what is wrong with it if it would be read as another. */
function readKey(reader: Reader, written: Node): { name: string; mistake?: string } {
  const key = follow(reader, written);
  if (!isScalar(key)) {
    return { name: "?", mistake: 'a key must be text. Put a value that starts with "{" in quotes' };
  }
  return { name: key.source ?? "", mistake: reader.dialect.keyMistake?.(key) };
}

function readMap(reader: Reader, node: YAMLMap, depth: number): Located {
  const children = new Map<string, Located>();
  const written = new Set<string>();
  const mistakes: Finding[] = [];
  for (const pair of node.items) {
    const key = pair.key as Node;
    const refuse = (message: string) => mistakes.push({ place: placeOf(reader, key), message });
    const { name, mistake } = readKey(reader, key);
    const child = pair.value
      ? read(reader, pair.value as Node, depth + 1)
      : { value: null, node: key };
    if (name === "<<" && isScalar(key) && key.type === "PLAIN") {
      if (!merge(reader, children, child)) refuse("<< takes a mapping, or a list of mappings");
      for (const inner of child.mistakes ?? []) mistakes.push(inner);
      continue;
    }
    if (mistake) refuse(mistake);
    else if (written.has(name)) refuse(`the key "${name}" is given twice: remove one`);
    written.add(name);
    children.set(name, { ...child, key });
  }
  const sorted = [...children].sort(([a], [b]) => (a < b ? -1 : 1));
  const value = Object.fromEntries(sorted.map(([name, child]) => [name, child.value]));
  return { value, node, children, mistakes };
}

/** Of a list of mappings, the first wins. */
function merge({ dialect }: Reader, into: Map<string, Located>, from: Located): boolean {
  const maps = isSeq(from.node) ? [...(from.children?.values() ?? [])].reverse() : [from];
  if (!maps.every(({ node }) => isMap(node))) return false;
  for (const [name, child] of new Map(maps.flatMap(({ children = [] }) => [...children]))) {
    if (dialect.mergeReplaces || !into.has(String(name))) into.set(String(name), child);
  }
  return true;
}

function read(reader: Reader, node: Node, depth: number): Located {
  if (depth > MOST_DEPTH)
    throw new Unreadable(placeOf(reader, node), `this ${tooDeep(MOST_DEPTH)}`);
  if (isAlias(node)) return read(reader, follow(reader, node), depth);
  if (isMap(node)) return readMap(reader, node, depth);
  if (isSeq(node)) {
    const items = node.items.map((item) => read(reader, item as Node, depth + 1));
    return { value: items.map(({ value }) => value), node, children: new Map(items.entries()) };
  }
  const { value, mistake: message } = reader.dialect.scalar(node);
  return { value, node, mistakes: message ? [{ place: placeOf(reader, node), message }] : [] };
}

/** Makes a reader of the documents of `file`. */
export function documentReader(file: ParsedFile, dialect: Dialect): (root: Node) => Located {
  const link = aliasLinker(file);
  return (root) => read({ file, dialect, targets: link(root) }, root, 0);
}

/** The mistakes in `part` and in everything below it. */
export function mistakesIn({ mistakes = [], children }: Located): Finding[] {
  return [...mistakes, ...[...(children?.values() ?? [])].flatMap(mistakesIn)];
}
