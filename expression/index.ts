import { z } from "zod";
import { check, type Problem } from "../validation/problem.ts";
import { compile } from "./compile.ts";
import { parse } from "./parse.ts";
import { type Reads, readsOf } from "./paths.ts";
import { ExpressionError, type Node, placed } from "./syntax.ts";
import { type Evaluate, plain, type Scope } from "./term.ts";
import { describe } from "./values.ts";
import { vectorize, type Vectorized } from "./vectors.ts";
import { watchTime } from "./warnings/seconds.ts";
import { type Suspect, suspecting, type Suspicion } from "./warnings/watch.ts";

/** A function of a record. It keeps no record, and changes none. */
export interface Expression extends Evaluate {
  readonly reads: Reads;
  /** Its form for many records at once, if it has one, and no warning waits for what they show. */
  vectorized(): Vectorized | undefined;
}

/** A kind of result that a step needs, as {@link describe} words it. */
type Kind = "a boolean" | "a list";

/** A time may be of several kinds, so it is only watched for a number of seconds. */
type Wanted = Kind | "a time";

const CURES: Record<Kind, string> = {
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

function build(
  tree: Node,
  wanted: Wanted | undefined,
  surroundings: Omit<Scope, "locals" | "compile">,
): Evaluate {
  const scope = { ...surroundings, locals: new Map(), compile };
  const term = plain(tree, scope);
  if (wanted === "a time") return watchTime(tree, term, scope).run;
  const { run, type } = term;
  if (wanted === undefined) return run;
  const wrong = (kind: string) => `it gives ${kind}: ${CURES[wanted]}`;
  const kind = evidentKind(tree);
  if (kind === wanted) return run;
  if (kind !== undefined) throw new ExpressionError(tree, wrong(kind));
  if (type.kind !== undefined && type.kind !== wanted) scope.warn(tree, wrong(type.kind));
  return (subject) => {
    const result = run(subject);
    if (describe(result) !== wanted) throw new ExpressionError(tree, wrong(describe(result)));
    return result;
  };
}

/**
 * Compiles CEL into a function of a record. Both compiling and the function throw errors that give
 * the column, the cause and the cure. Inside `Watch.over`, the function gathers warnings too.
 */
export function compileExpression(text: string, wanted?: Wanted): Expression {
  const tree = parse(text);
  const watched = suspecting(true);
  const suspicions: Suspicion[] = [];
  const suspect: Suspect = (place, subject) => {
    const suspicion = watched(place, subject);
    suspicions.push(suspicion);
    return suspicion;
  };
  const run = build(tree, wanted, { warn: () => undefined, suspect });
  const vectorized = vectorize(tree);
  return Object.assign((subject: Parameters<Evaluate>[0]) => run(subject), {
    reads: readsOf(tree),
    vectorized: () => (suspicions.every(({ closed }) => closed) ? vectorized : undefined),
  });
}

/** The names of the sources, while {@link expressionWarnings} is at work. */
let sources: readonly string[] | undefined;

/** The schema of a field that holds an expression. It stays text. */
export function expression(wanted?: Wanted) {
  const notText = "must be an expression, which is text: put it in quotes";
  return z
    .string({ error: ({ input }) => (input === undefined ? undefined : notText) })
    .superRefine((text, context) => {
      const warn = (node: Node, message: string) => {
        if (sources) context.addIssue(placed(node, message));
      };
      try {
        build(parse(text), wanted, { sources, warn, suspect: suspecting(false) });
      } catch (error) {
        if (!(error instanceof ExpressionError)) throw error;
        context.addIssue(error.message);
      }
    });
}

/**
 * The likely mistakes in all expressions of a valid document. It checks the document again with
 * warnings counted as problems, so the schema gives each its path, wherever the expression stands.
 */
export function expressionWarnings(
  schema: z.ZodType,
  valid: unknown,
  sourceNames: readonly string[],
): Problem[] {
  sources = sourceNames;
  try {
    const checked = check(schema, valid);
    return checked.ok ? [] : checked.problems;
  } finally {
    sources = undefined;
  }
}
