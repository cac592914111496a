/** What a node of the tree compiles to: a closure, and what is known of its result. */
import { truth } from "./operators.ts";
import type { Path } from "./paths.ts";
import { ExpressionError, located, type Node } from "./syntax.ts";
import { BOOLEAN, holdsOptional, type Type, typeOf } from "./types.ts";
import type { Suspect } from "./warnings/watch.ts";

/** What an expression can see. */
interface Subject {
  readonly key: string | null;
  readonly value: unknown;
  readonly timestamp: number;
  readonly headers: Readonly<Record<string, unknown>>;
  readonly source: string;
  /** A field of the value that is at hand: undefined if there is none, or else perhaps `UNKNOWN`. */
  field?(path: Path): unknown;
}

export type Evaluate = (subject: Subject) => unknown;

export interface Term {
  /** For an optional it gives the value, or undefined if there is none. */
  readonly run: Evaluate;
  readonly type: Type;
  /** The result, if it depends on no record. */
  readonly fixed?: { readonly value: unknown };
}

export interface Scope {
  /** The variables that macros have declared. */
  readonly locals: ReadonlyMap<string, Term>;
  readonly compile: (node: Node, scope: Scope) => Term;
  /** The names of the pipeline's sources, if they are known. */
  readonly sources?: readonly string[] | undefined;
  /** Tells of a likely mistake that does not stop the expression from running. */
  readonly warn: (node: Node, message: string) => void;
  readonly suspect: Suspect;
}

export function constant(value: unknown, type = typeOf(value)): Term {
  return { run: () => value, type, fixed: { value } };
}

/** Evaluates at once what depends on no record, which also finds its mistakes early. */
export function folded(operands: readonly Term[], type: Type, run: Evaluate): Term {
  if (!operands.every((operand) => operand.fixed)) return { run, type };
  return constant((run as () => unknown)(), type);
}

/** Refuses an optional where a value is needed, so that none ever reaches a record. */
export function required(node: Node, term: Term): Term {
  if (!holdsOptional(term.type)) return term;
  throw new ExpressionError(node, "an optional value needs .orValue(fallback) after it");
}

export const plain = (node: Node, scope: Scope): Term => required(node, scope.compile(node, scope));

export function condition(node: Node, scope: Scope): Term {
  const term = plain(node, scope);
  return folded([term], BOOLEAN, applying(node, [term], truth));
}

/** Calls `call` with the operands' values, and gives its errors the place of `node`. */
export function applying(
  node: Node,
  operands: readonly Term[],
  call: (...values: unknown[]) => unknown,
  prefix = "",
): Evaluate {
  const runs = operands.map((operand) => operand.run);
  const [first, second] = runs;
  return (subject) => {
    try {
      if (!first || runs.length > 2) return call(...runs.map((run) => run(subject)));
      return second ? call(first(subject), second(subject)) : call(first(subject));
    } catch (error) {
      throw located(node, error, prefix);
    }
  };
}

/** A macro's variable. One place for its value is enough, since evaluation is never re-entered. */
export interface Variable {
  current: unknown;
}

export function declare(scope: Scope, name: string, type: Type): [Scope, Variable] {
  const variable: Variable = { current: undefined };
  const locals = new Map(scope.locals).set(name, { run: () => variable.current, type });
  return [{ ...scope, locals }, variable];
}

/** A call whose operands are not simply evaluated first. A receiver is the first of them. */
export type Macro = readonly [
  usage: string,
  /** Gives undefined if the call does not fit the usage. */
  expand: (operands: Node[], scope: Scope, node: Node) => Term | undefined,
];
