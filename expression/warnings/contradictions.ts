/** Conditions on one value that cannot hold together. */
import { OPERATORS } from "../operators.ts";
import { type Comparison, type Node, type NodeOf, textOf } from "../syntax.ts";
import type { Scope } from "../term.ts";
import { describe, isNumeric } from "../values.ts";
import { MIRRORED } from "./never-true.ts";

/** A comparison of something with a number or text that is written out. */
interface Bound {
  readonly subject: string;
  readonly operator: Comparison;
  readonly value: unknown;
}

function written(node: Node): unknown {
  if (node.op === "literal") return node.value;
  const operand = node.op === "negate" && written(node.operand);
  return isNumeric(operand) ? -operand : undefined;
}

/** The bounds among the operands of a chain of one logical operator. */
function boundsIn(node: Node, chain: string): Bound[] {
  const bounds: Bound[] = [];
  for (const pending = [node]; pending.length > 0;) {
    const next = pending.pop() as Node;
    if (next.op === "logic" && next.operator === chain) pending.push(next.left, next.right);
    if (next.op !== "comparison" || next.operator === "in") continue;
    const { left, operator, right } = next;
    const [subject, value] =
      written(left) == null ? [left, written(right)] : [right, written(left)];
    const facing = subject === left ? operator : (MIRRORED[operator] ?? operator);
    if (value != null) bounds.push({ subject: textOf(subject), operator: facing, value });
  }
  return bounds;
}

const meets = (value: unknown, bound: Bound) => OPERATORS[bound.operator](value, bound.value);

function exclusive(a: Bound, b: Bound): boolean {
  if (a.operator === "==") return !meets(a.value, b);
  if (b.operator === "==") return !meets(b.value, a);
  const opposed = MIRRORED[a.operator] && MIRRORED[b.operator] && a.operator[0] !== b.operator[0];
  return Boolean(opposed) && !(meets(a.value, b) && meets(b.value, a));
}

/** Warns of `x > 9 && x < 5` and of `x != 1 || x != 2`, where the other operator was meant. */
export function warnOfContradiction(node: NodeOf<"logic">, scope: Scope): void {
  const both = node.operator === "&&";
  const clash = (a: Bound, b: Bound) =>
    both ? exclusive(a, b) : a.operator === "!=" && b.operator === "!=" && meets(a.value, b);
  const earlier = boundsIn(node.left, node.operator);
  const culprit = boundsIn(node.right, node.operator).find((b) =>
    earlier.some(
      (a) => a.subject === b.subject && describe(a.value) === describe(b.value) && clash(a, b),
    ),
  );
  if (!culprit) return;
  const message = both
    ? `this is never true, since ${culprit.subject} cannot meet both conditions: did you mean ||?`
    : `this is always true, since ${culprit.subject} differs from one or the other: did you mean &&?`;
  scope.warn(node.right, message);
}
