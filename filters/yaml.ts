import { Composer, isAlias, isMap, isScalar, LineCounter } from "yaml";
import type { ParsedNode, YAMLError, YAMLMap } from "yaml";
import { clip, quote } from "./words.ts";
import { boundedTokens, tooDeep } from "./yaml-tokens.ts";

const MAX_DEPTH = 32;
const MAX_MARKS = 100_000;
const MAX_ALIASED_VALUES = 200_000;

/** A YAML value with its line. Scalars stay text, so `1.10` is not `1.1`; null is empty text. */
export type Tree = { line: number } & (
  | { kind: "text"; text: string }
  | { kind: "list"; items: Tree[] }
  | { kind: "map"; entries: Map<string, Entry> }
);

/** A mapping's value, with the line of its key. */
export interface Entry {
  line: number;
  value: Tree;
}

/** Something wrong at a line of the text that is being read. */
export class Mistake extends Error {
  readonly line: number;

  constructor(line: number, message: string) {
    super(message);
    this.line = line;
  }
}

/** Runs `read`, and returns its {@link Mistake} instead of throwing it. */
export function attempt<T>(read: () => T): T | Mistake {
  try {
    return read();
  } catch (error) {
    if (error instanceof Mistake) return error;
    throw error;
  }
}

export const isEmpty = (tree: Tree): boolean => tree.kind === "text" && tree.text === "";

/** Lines that YAML takes for an alias or a block of text, and what their author meant. */
const UNQUOTED = [
  [/^\s*\*\s*:/, 'write "*" with its quotes'],
  [/:\s+(>=?\s*v?\d|\*(?![\w-]))/, "put quotes around a value that starts with > or *"],
] as const;

function invalid(
  { pos: [offset], message }: YAMLError,
  text: string,
  lineAt: (offset: number) => number,
): Mistake {
  const line = lineAt(Math.min(offset, text.length - 1));
  // The parser may only stumble on the line after the slip.
  const suspects = text.split("\n", line).slice(-2);
  for (const [pattern, advice] of UNQUOTED) {
    const index = suspects.findLastIndex((one) => pattern.test(one));
    if (index >= 0)
      return new Mistake(line - suspects.length + 1 + index, `is not valid YAML: ${advice}`);
  }
  return new Mistake(line, `is not valid YAML: ${clip(message, 200)}`);
}

/** Turns nodes into trees. An alias shares its anchor's tree, and is charged for all of it. */
class TreeBuilder {
  readonly #anchors = new Map<string, Tree>();
  readonly #lineAt: (offset: number) => number;
  #aliased = 0;

  constructor(lineAt: (offset: number) => number) {
    this.#lineAt = lineAt;
  }

  build(node: ParsedNode | null, fallbackLine: number): Tree {
    if (node === null) return { kind: "text", text: "", line: fallbackLine };
    const line = this.#lineAt(node.range[0]);
    if (isAlias(node)) return this.#resolve(node.source, line);
    if (node.tag?.startsWith("!")) {
      throw new Mistake(line, `YAML drops ${quote(node.tag)} as a tag: put the value in quotes`);
    }
    let tree: Tree;
    if (isScalar(node)) {
      const isNull = node.type === "PLAIN" && /^(~|null|Null|NULL)$/.test(node.source);
      tree = { kind: "text", text: isNull ? "" : node.source, line };
    } else if (isMap(node)) {
      tree = { kind: "map", entries: this.#entries(node, line), line };
    } else {
      tree = { kind: "list", items: node.items.map((item) => this.build(item, line)), line };
    }
    if (node.anchor !== undefined) this.#anchors.set(node.anchor, tree);
    return tree;
  }

  #entries(map: YAMLMap.Parsed, line: number): Map<string, Entry> {
    const own = new Map<string, Entry>();
    for (const pair of map.items) {
      const key = this.build(pair.key, line);
      if (key.kind !== "text") throw new Mistake(key.line, "a key must be plain text");
      const first = own.get(key.text);
      if (first) {
        const twice = `${quote(key.text)} is named twice, first at line ${first.line}`;
        throw new Mistake(key.line, `${twice}: join the two`);
      }
      own.set(key.text, { line: key.line, value: this.build(pair.value, key.line) });
    }
    return withMerged(own);
  }

  #resolve(name: string, line: number): Tree {
    const tree = this.#anchors.get(name);
    if (!tree) {
      throw new Mistake(line, `no anchor comes before the alias ${quote(`*${name}`)}: quote it`);
    }
    this.#charge(tree, line, 0);
    return tree;
  }

  #charge(tree: Tree, line: number, depth: number): void {
    if (depth > MAX_DEPTH) throw new Mistake(line, tooDeep(MAX_DEPTH));
    this.#aliased += tree.kind === "text" ? 1 + (tree.text.length >> 6) : 1;
    if (this.#aliased > MAX_ALIASED_VALUES) {
      throw new Mistake(line, `aliases expand to over ${MAX_ALIASED_VALUES} values: use fewer`);
    }
    if (tree.kind === "list") for (const item of tree.items) this.#charge(item, line, depth + 1);
    if (tree.kind !== "map") return;
    for (const { value } of tree.entries.values()) this.#charge(value, line, depth + 1);
  }
}

/** Applies the merge key, `<<: *defaults`. */
function withMerged(own: Map<string, Entry>): Map<string, Entry> {
  const merge = own.get("<<");
  if (!merge) return own;
  own.delete("<<");
  for (const source of merge.value.kind === "list" ? merge.value.items : [merge.value]) {
    if (source.kind !== "map") throw new Mistake(merge.line, "<< can only merge mappings");
    for (const [key, entry] of source.entries) if (!own.has(key)) own.set(key, entry);
  }
  return own;
}

/** Reads one YAML document. Throws a {@link Mistake}. */
export function readYaml(text: string): Tree {
  const lines = new LineCounter();
  const lineAt = (offset: number) => lines.linePos(offset).line;
  // The library's own check for repeated keys takes quadratic time.
  const composer = new Composer({ schema: "failsafe", uniqueKeys: false });
  const tokens = boundedTokens(text, lines, {
    depth: MAX_DEPTH,
    marks: MAX_MARKS,
    refuse: (offset, problem) => new Mistake(lineAt(offset), problem),
  });
  let found: Tree | undefined;
  for (const document of composer.compose(tokens, true, text.length)) {
    const [error] = document.errors;
    if (error) throw invalid(error, text, lineAt);
    const tree = new TreeBuilder(lineAt).build(document.contents, 1);
    if (isEmpty(tree)) continue;
    if (found) throw new Mistake(tree.line, "is a second YAML document: give it a key of its own");
    found = tree;
  }
  return found ?? { kind: "text", text: "", line: 1 };
}
