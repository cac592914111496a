/** The fields that an expression reads by name, which a record may have at hand without its value. */
import type { Node } from "./syntax.ts";

/** The names that lead to a field: `value.a.b` is `["a", "b"]`. */
export type Path = readonly string[];

/** What a record says of a field that it does not have at hand. Its whole value must be asked. */
export const UNKNOWN = Symbol("unknown");

/** What something reads of a record's value. */
export interface Reads {
  readonly paths: readonly Path[];
  /** True if it also uses the value in another way. */
  readonly whole: boolean;
}

/** A setting names the field of that very name or, if there is none, the one that its dots lead to. */
export function pathsNamed(name: string | undefined): Path[] {
  if (name === undefined) return [];
  return name.includes(".") ? [[name], name.split(".")] : [[name]];
}

/** Undefined unless the node is `value`, or a chain of fixed names from it. */
export function pathOf(node: Node): Path | undefined {
  if (node.op === "name") return node.name === "value" ? [] : undefined;
  if (node.op !== "read" || node.place.op !== "literal") return undefined;
  const [holder, name] = [pathOf(node.holder), node.place.value];
  return holder && typeof name === "string" ? [...holder, name] : undefined;
}

/** It only tells a source what is worth decoding: no result depends on it. */
export function readsOf(node: Node): Reads {
  const path = pathOf(node);
  if (!path) return allOf(childrenOf(node).map(readsOf));
  return { paths: path.map((_, at) => path.slice(0, at + 1)), whole: path.length === 0 };
}

export function allOf(reads: readonly Reads[]): Reads {
  return { paths: reads.flatMap(({ paths }) => paths), whole: reads.some(({ whole }) => whole) };
}

function childrenOf(node: Node): Node[] {
  switch (node.op) {
    case "literal":
    case "name":
      return [];
    case "read":
      return [node.holder, node.place];
    case "call":
      return node.receiver ? [node.receiver, ...node.operands] : node.operands;
    case "list":
      return node.items.map(({ value }) => value);
    case "map":
      return node.items.flatMap(({ key, value }) => [key, value]);
    case "not":
    case "negate":
      return [node.operand];
    case "choice":
      return [node.test, node.yes, node.no];
    default:
      return [node.left, node.right];
  }
}
