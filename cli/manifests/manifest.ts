import { isScalar, type Node } from "yaml";
import type { KindName } from "../../crds/kinds.ts";
import { formatProblem, type Path, type Problem } from "../../validation/problem.ts";
import type { ParsedFile } from "./documents.ts";
import type { Finding, Place } from "./finding.ts";
import type { Located } from "./values.ts";

export type Kind = KindName | "ConfigMap" | "Secret";

/** The fields that the loader has checked. `data` is that of a ConfigMap or a Secret. */
export interface ManifestObject {
  apiVersion: string;
  kind: Kind;
  metadata: {
    name: string;
    namespace: string;
    labels?: Record<string, string>;
    annotations?: Record<string, string>;
  };
  data?: Record<string, string>;
  binaryData?: Record<string, string>;
  stringData?: Record<string, string>;
  spec?: unknown;
}

/** Ways back from a part of an object to its place in the file. */
export interface Locator {
  /** Where `path` is written or, if it is missing, the nearest thing that should hold it. */
  locate(path?: Path): Place;
  /** Where line `line` (from 1) of the text at `path` is: for YAML inside a ConfigMap's value. */
  locateInText(path: Path, line: number): Place;
  /** Gives a problem of this object its file and line. */
  finding(problem: Problem): Finding;
}

/** One object from the user's files. */
export interface Manifest extends Locator {
  kind: Kind;
  name: string;
  namespace: string;
  /** The object as kubectl would send it, with its namespace filled in. */
  object: ManifestObject;
  /** The absolute folder of its file: the working folder for standard input. */
  folder: string;
}

function descend(root: Located, path: Path): { part: Located; found: boolean } {
  let part = root;
  for (const step of path) {
    const child = part.children?.get(step);
    if (!child) return { part, found: false };
    part = child;
  }
  return { part, found: true };
}

/** Explains a value that looks like text in the file, and is not. */
function unquotedHint({ node, value }: Located): string {
  if (!isScalar(node) || value === null || typeof value === "string") return "";
  const meaning = JSON.stringify(value);
  return node.source === meaning ? "" : ` (kubectl reads unquoted ${node.source} as ${meaning})`;
}

export function locator(file: ParsedFile, root: Located): Locator {
  const start = (node: Node) => file.placeAt(node.range?.[0] ?? 0);
  const locate = (path: Path = []) => {
    const { key, node } = descend(root, path).part;
    return start(key ?? node);
  };
  return {
    locate,
    locateInText(path, line) {
      const { node } = descend(root, path).part;
      // Only a literal block keeps its lines as they stand in the file.
      if (!isScalar(node) || node.type !== "BLOCK_LITERAL") return locate(path);
      const { file: name, line: header = 0 } = start(node);
      const { line: last = 0 } = file.placeAt((node.range?.[1] ?? 1) - 1);
      return { file: name, line: Math.min(header + line, last) };
    },
    finding(problem) {
      const { part, found } = descend(root, problem.path);
      const secret = root.children?.get("kind")?.value === "Secret";
      const hint = found && !secret ? unquotedHint(part) : "";
      return { place: locate(problem.path), message: formatProblem(problem) + hint };
    },
  };
}
