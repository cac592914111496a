import { TYPE_NAMES } from "./functions/conversions.ts";
import { OPERATORS } from "./operators.ts";
import { located, type Node, type NodeOf, textOf } from "./syntax.ts";
import { applying, folded, required, type Scope, type Term } from "./term.ts";
import { BOOLEAN, isOptional } from "./types.ts";
import { watchComparison } from "./warnings/kinds.ts";
import { warnIfSettled } from "./warnings/never-true.ts";
import { watchTime } from "./warnings/seconds.ts";

/** CEL's names of types, and the results of `type()` that each matches. */
const MATCHES = new Map([
  ...TYPE_NAMES.map((name): [string, string[]] => [name, [name]]),
  ["uint", ["int"]],
  // JSON does not tell 21.0 from 21, so a test for a double holds for every number.
  ["double", ["int", "double"]],
]);

/** The types that a node names, if it is a type's name or a list of them. */
function namedTypes(node: Node, scope: Scope, inList: boolean): string[] | undefined {
  if (!inList) {
    const name = textOf(node);
    return scope.locals.has(name) ? undefined : MATCHES.get(name);
  }
  const each = node.op === "list" && node.items.map(({ value }) => namedTypes(value, scope, false));
  return each && each.length > 0 && each.every((one) => one !== undefined)
    ? each.flat()
    : undefined;
}

/** A type's name means something only beside `type()`. Elsewhere it is more likely a mistake. */
function typeTest(node: NodeOf<"comparison">, scope: Scope): Term | undefined {
  const { operator, left, right } = node;
  if (operator.startsWith("<") || operator.startsWith(">")) return undefined;
  const onRight = namedTypes(right, scope, operator === "in");
  const names = onRight ?? (operator === "in" ? undefined : namedTypes(left, scope, false));
  if (!names) return undefined;
  const tested = scope.compile(onRight ? left : right, scope);
  if (tested.type.role !== "type") return undefined;
  const test = (name: unknown) => names.includes(name as string) !== (operator === "!=");
  return folded([tested], BOOLEAN, applying(node, [tested], test));
}

export function comparison(node: NodeOf<"comparison">, scope: Scope): Term {
  const test = typeTest(node, scope);
  if (test) return test;
  const [left, right] = [scope.compile(node.left, scope), scope.compile(node.right, scope)];
  if (isOptional(left.type) && isOptional(right.type) && ["==", "!="].includes(node.operator)) {
    const same = (a: unknown, b: unknown) =>
      a === undefined || b === undefined
        ? (a === b) === (node.operator === "==")
        : OPERATORS[node.operator](a, b);
    return folded([left, right], BOOLEAN, applying(node, [left, right], same));
  }
  const settled = warnIfSettled(
    node,
    required(node.left, left),
    required(node.right, right),
    scope,
  );
  const watch = settled ? undefined : watchComparison(node, left, right, scope);
  const side = (at: Node, term: Term, other: Term) =>
    (other.type.measure === "time" ? watchTime(at, term, scope) : term).run;
  const [first, second] = [side(node.left, left, right), side(node.right, right, left)];
  const operator = OPERATORS[node.operator];
  return folded([left, right], BOOLEAN, (subject) => {
    try {
      const a = first(subject);
      const b = second(subject);
      if (watch && !watch.suspicion.closed) watch.observe(a, b);
      return operator(a, b);
    } catch (error) {
      throw located(node, error);
    }
  });
}
