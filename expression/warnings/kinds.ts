/** A test for equality whose operands have never been of one kind, such as "500" and 500. */
import { type NodeOf, textOf } from "../syntax.ts";
import type { Scope, Term } from "../term.ts";
import { describe, isList } from "../values.ts";
import { watchField } from "./fields.ts";
import { conversionFor } from "./never-true.ts";
import type { Suspicion } from "./watch.ts";

/** Text that data has in place of a missing number. A test for it may rightly never be true. */
const PLACEHOLDER = /^(\W*|n\/?a|nan|null|nil|none|missing|unknown|undefined|error)$/i;

export interface ComparisonWatch {
  readonly suspicion: Suspicion;
  /** Call it with the operands until the suspicion is closed. */
  readonly observe: (left: unknown, right: unknown) => void;
}

function isPlaceholder(value: unknown): boolean {
  if (isList(value)) return value.every(isPlaceholder);
  return value === null || (typeof value === "string" && PLACEHOLDER.test(value));
}

export function watchComparison(
  node: NodeOf<"comparison">,
  left: Term,
  right: Term,
  scope: Scope,
): ComparisonWatch | undefined {
  const { operator } = node;
  if (!["==", "!=", "in"].includes(operator)) return undefined;
  if ([left, right].some(({ fixed }) => fixed && isPlaceholder(fixed.value))) return undefined;
  // In `x == 5 || x == '5'` the tests share a suspicion, so that either clears it.
  const subject = right.fixed ? node.left : left.fixed ? node.right : node;
  const suspicion = scope.suspect(node, `kind ${textOf(subject)}`);
  const field = operator === "in" ? watchField(node, node.right, left, scope) : undefined;

  function compare(value: unknown, others: readonly unknown[]): void {
    const kind = describe(value);
    const other = others.find((one) => describe(one) === kind) ?? others.find((one) => one != null);
    if (other == null) return;
    const unlike = describe(other);
    if (unlike === kind) suspicion.closed = true;
    else if (suspicion.count++ === 0) {
      const message = (tries: string) =>
        `this has ${operator === "!=" ? "always" : "never"} been true, ${tries}, since it compares ${kind} with ${unlike}: ${conversionFor(kind, unlike)}`;
      suspicion.evidence = { strength: "likely", message };
    }
  }

  function observe(value: unknown, other: unknown): void {
    if (value == null || other == null) return;
    if (operator !== "in") compare(value, [other]);
    else if (isList(other)) compare(value, other);
    else if (field && !Object.hasOwn(other, value as string)) field.missing(other);
    else suspicion.closed = (field?.suspicion ?? suspicion).closed = true;
  }

  return { suspicion, observe };
}
