import { type ASTNode, Environment, ParseError } from "@marcbachmann/cel-js";

const LONGEST_EXPRESSION = 10_000;
const LIMITS = { maxDepth: 64, maxAstNodes: 2000 };

/** What an expression can see. */
interface Subject {
  readonly key: string | null;
  readonly value: unknown;
  readonly timestamp: number;
  readonly headers: Readonly<Record<string, unknown>>;
  readonly source: string;
}

export type Evaluate = (subject: Subject) => unknown;

/** The variables that macros have brought into being. Evaluation is never re-entered. */
export type Locals = ReadonlyMap<string, { current: unknown }>;

export type Compile = (node: ASTNode, locals: Locals) => Evaluate;

export type NodeOf<Op extends ASTNode["op"]> = Extract<ASTNode, { op: Op }>;

/** A mistake in an expression, or its failure on a record. The message starts with the place. */
export class ExpressionError extends Error {
  override name = "ExpressionError";

  constructor({ input, pos }: { input: string; pos: number }, cause: string) {
    const lines = input.slice(0, pos).split("\n");
    const line = input.trimEnd().includes("\n") ? `line ${lines.length}, ` : "";
    const flat = input.trim().replace(/\s+/g, " ");
    const shown = flat.length > 80 ? `${flat.slice(0, 79)}…` : flat;
    super(`${line}column ${(lines.at(-1)?.length ?? 0) + 1} of \`${shown}\`: ${cause}`);
  }
}

/** Gives an error the place of `node`, unless it has one. */
export function located(node: ASTNode, error: unknown, prefix = ""): ExpressionError {
  if (error instanceof ExpressionError) return error;
  return new ExpressionError(node, prefix + (error as Error).message);
}

/** Habits from other languages, by how the text goes on where the parser gave up. */
const CURES: [RegExp, string][] = [
  [/^=>/, "write >= to compare, or list.map(x, x * 2) to go through a list"],
  [/^=/, "write == or != to compare"],
  [/^(and\b|&)/i, 'write && for "and"'],
  [/^(or\b|\|)/i, 'write || for "or"'],
  [/^(if|else)\b/, "write condition ? a : b"],
  [/^is\b/i, "write == null or != null"],
  [/^[“”‘’`]/, "put text in straight quotes"],
  [/^(\^|\*)/, "write math.pow(x, y) for a power"],
  [/^\$/, "an expression sees only the record, and not the environment"],
  [/^[^\0-\x7f]/, 'write such a field name as value["größe"]'],
];

function explain(input: string, pos: number, { code, summary }: ParseError): string {
  if (code === "limit_exceeded") return "it is too large or too deep: split it over several steps";
  if (summary.includes("iteration variable"))
    return "name each item first, as in list.all(x, x > 0)";
  if (code.startsWith("invalid") && !code.includes("escape")) return summary;
  if (code.startsWith("unterminated")) return "this text has no closing quote";
  if (code.includes("escape")) return `${summary}: double the backslash, or write r"…"`;
  const rest = input.slice(pos).trim();
  if (!rest) return "it ends too soon: add the missing operand or closing bracket";
  const cure = /\bnot\s*$/i.test(input.slice(0, pos))
    ? 'write ! for "not"'
    : CURES.find(([habit]) => habit.test(rest))?.[1];
  const word = /^(\w+|.)/su.exec(rest)?.[0] ?? "";
  return `"${word}" is not expected here: ${cure ?? "check the operators, commas and brackets"}`;
}

let parser: Environment | undefined;

export function parse(input: string): ASTNode {
  const start = { input, pos: 0 };
  if (!input.trim()) throw new ExpressionError(start, "it is empty: write one like value.x > 0");
  if (input.length > LONGEST_EXPRESSION) {
    throw new ExpressionError(start, `it has over ${LONGEST_EXPRESSION} characters: split it`);
  }
  parser ??= new Environment({ enableOptionalTypes: true, limits: LIMITS });
  try {
    return parser.parse(input).ast;
  } catch (error) {
    if (error instanceof RangeError) throw new ExpressionError(start, "it is too deep: split it");
    if (!(error instanceof ParseError)) throw error;
    const pos = error.range?.start ?? 0;
    throw new ExpressionError({ input, pos }, explain(input, pos, error));
  }
}
