import { z } from "zod";
import { compile } from "./compile.ts";
import { parse } from "./parse.ts";
import { ExpressionError, type Node } from "./syntax.ts";
import { type Evaluate, plain } from "./term.ts";
import { describe } from "./values.ts";

/** A kind of result that a step needs, as {@link describe} words it. */
type Wanted = "a boolean" | "a list";

const CURES: Record<Wanted, string> = {
  "a boolean": "a condition must be true or false, as in value.x > 0",
  "a list": "it must give a list",
};

/** The kind of the result, where the outermost operator settles it. */
function evidentKind(node: Node): string | undefined {
  if (node.op === "literal") return describe(node.value);
  if (node.op === "list" || node.op === "map") return `a ${node.op}`;
  if (node.op === "arithmetic" && node.operator === "+") {
    return evidentKind(node.left) ?? evidentKind(node.right);
  }
  if (node.op === "arithmetic" || node.op === "negate") return "a number";
  return ["comparison", "logic", "not"].includes(node.op) ? "a boolean" : undefined;
}

/**
 * Compiles CEL into a function of a record. Both compiling and the function throw errors that give
 * the column, the cause and the cure.
 */
export function compileExpression(text: string, wanted?: Wanted): Evaluate {
  const tree = parse(text);
  const evaluate = plain(tree, { locals: new Map(), compile }).run;
  if (wanted === undefined) return evaluate;
  const wrong = (kind: string) => new ExpressionError(tree, `it gives ${kind}: ${CURES[wanted]}`);
  const kind = evidentKind(tree);
  if (kind === wanted) return evaluate;
  if (kind !== undefined) throw wrong(kind);
  return (subject) => {
    const result = evaluate(subject);
    if (describe(result) !== wanted) throw wrong(describe(result));
    return result;
  };
}

/** The schema of a field that holds an expression. It stays text. */
export function expression(wanted?: Wanted) {
  const notText = "must be an expression, which is text: put it in quotes";
  return z
    .string({ error: ({ input }) => (input === undefined ? undefined : notText) })
    .superRefine((text, context) => {
      try {
        compileExpression(text, wanted);
      } catch (error) {
        if (!(error instanceof ExpressionError)) throw error;
        context.addIssue(error.message);
      }
    });
}
