/** The tree of a parsed expression, and errors that point into its text. */

export interface Place {
  /** The whole expression. */
  readonly input: string;
  readonly pos: number;
}

export type Comparison = "==" | "!=" | "<" | "<=" | ">" | ">=" | "in";
export type Arithmetic = "+" | "-" | "*" | "/" | "%";

/** An item of a list or a map. One that is written with `?` is left out if it has no value. */
export interface Item {
  readonly value: Node;
  readonly optional: boolean;
}

export type Shape =
  | { op: "literal"; value: unknown }
  | { op: "name"; name: string }
  /** `a.b` is parsed as `a['b']`, with `dotted` set. */
  | { op: "read"; holder: Node; place: Node; dotted: boolean; optional: boolean }
  | { op: "call"; name: string; receiver?: Node; operands: Node[] }
  | { op: "list"; items: Item[] }
  | { op: "map"; items: (Item & { key: Node })[] }
  | { op: "not" | "negate"; operand: Node }
  | { op: "choice"; test: Node; yes: Node; no: Node }
  | { op: "logic"; operator: "&&" | "||"; left: Node; right: Node }
  | { op: "comparison"; operator: Comparison; left: Node; right: Node }
  | { op: "arithmetic"; operator: Arithmetic; left: Node; right: Node };

/** A node's text runs from `start` to `end`. Its errors point at `pos`. */
export type Node = Shape & Place & { readonly start: number; readonly end: number };

export type NodeOf<Op extends Node["op"]> = Node & { op: Op };

export const textOf = ({ input, start, end }: Node): string => input.slice(start, end);

const flatten = (text: string) => text.trim().replace(/\s+/g, " ");

/** The expression on one line. Of a long one, the 80 characters around the place. */
function excerpt({ input, pos }: Place): string {
  const flat = flatten(input);
  const start = Math.min(flatten(input.slice(0, pos)).length - 30, flat.length - 79);
  const rest = flat.length > 80 && start > 0 ? `…${flat.slice(start)}` : flat;
  return rest.length > 80 ? `${rest.slice(0, 79)}…` : rest;
}

/** Starts a message with its place in the expression. */
export function placed({ input, pos }: Place, message: string): string {
  const lines = input.slice(0, pos).split("\n");
  const line = input.trimEnd().includes("\n") ? `line ${lines.length}, ` : "";
  return `${line}column ${(lines.at(-1)?.length ?? 0) + 1} of \`${excerpt({ input, pos })}\`: ${message}`;
}

/** A mistake in an expression, or its failure on a record. The message starts with the place. */
export class ExpressionError extends Error {
  override name = "ExpressionError";

  constructor(place: Place, cause: string) {
    super(placed(place, cause));
  }
}

/** Gives an error a place, unless it has one. */
export function located(place: Place, error: unknown, prefix = ""): ExpressionError {
  if (error instanceof ExpressionError) return error;
  return new ExpressionError(place, prefix + (error as Error).message);
}
