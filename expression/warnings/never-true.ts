/** Comparisons whose result the compiler can see, although they were written to depend on a record. */
import { nearest } from "../../validation/nearest.ts";
import { TYPE_NAMES } from "../functions/conversions.ts";
import { OPERATORS } from "../operators.ts";
import type { Comparison, NodeOf } from "../syntax.ts";
import { constant, type Scope, type Term } from "../term.ts";
import { itemOf, type Type } from "../types.ts";
import { isList, isNumeric } from "../values.ts";

/** For each operator that orders, the one that says the same of swapped operands. */
export const MIRRORED: Partial<Record<Comparison, Comparison>> = {
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};

/** What to do about comparing two kinds. */
export function conversionFor(...kinds: (string | undefined)[]): string {
  if (!kinds.includes("text")) return "compare values of one kind";
  if (kinds.includes("a number")) return "convert one, with double() or string()";
  if (kinds.includes("a boolean")) return "convert one, with bool() or string()";
  if (kinds.includes("a date")) return "convert both with timestamp()";
  return kinds.includes("bytes") ? "convert the bytes with string()" : "compare values of one kind";
}

function unlikeKinds(a: Type, b: Type): string | undefined {
  if (!b.kind || b.kind === "null") return undefined;
  if (a.role === "header" && b.kind !== "text" && b.kind !== "bytes") {
    return `a header is text or bytes, and not ${b.kind}: ${conversionFor("text", b.kind)}`;
  }
  if (!a.kind || a.kind === "null" || a.kind === b.kind) return undefined;
  if (a.role === "key") return `a key is text, and not ${b.kind}: ${conversionFor("text", b.kind)}`;
  if (a.measure && b.kind === "text") {
    return `a ${a.measure} is a number, and not text: convert the text with ${a.measure === "time" ? "timestamp" : "duration"}()`;
  }
  return `it compares ${a.kind} with ${b.kind}: ${conversionFor(a.kind, b.kind)}`;
}

function unknownName(what: string, name: string, names: readonly string[]): string | undefined {
  if (names.includes(name)) return undefined;
  const meant = nearest(name, names);
  return `no ${what} is named "${name}": ${meant ? `did you mean "${meant}"?` : `write one of ${names.join(", ")}`}`;
}

/** Why text of this type can never be `text`, if it cannot. */
function impossibleText({ role }: Type, text: string, { sources }: Scope): string | undefined {
  // The source of a result that was made from many records is empty.
  if (role === "source" && sources && text) return unknownName("source", text, sources);
  if (role === "type") return unknownName("type", text, TYPE_NAMES);
  if (role === "lower" && /[A-Z]/.test(text)) return "text in lower case has no capitals";
  if (role === "upper" && /[a-z]/.test(text)) return "text in upper case has no small letters";
  return undefined;
}

function outOfRange({ range }: Type, operator: Comparison, value: unknown): string | undefined {
  if (!range || !isNumeric(value)) return undefined;
  const [least, most] = range;
  const possible = MIRRORED[operator]
    ? range.some((end) => OPERATORS[operator](end, value))
    : value >= least && value <= most;
  if (possible) return undefined;
  return most === Infinity
    ? `the result is never below ${least}`
    : `the result runs from ${least} to ${most}`;
}

/** Why `a` never stands in this relation to `b`. `!=` is judged as `==`. */
function reason(a: Term, operator: Comparison, b: Term, scope: Scope): string | undefined {
  const value = b.fixed?.value;
  const text = typeof value === "string" && !MIRRORED[operator] ? value : undefined;
  return (
    unlikeKinds(a.type, b.type) ??
    (text === undefined ? outOfRange(a.type, operator, value) : impossibleText(a.type, text, scope))
  );
}

/** Warns if a comparison can never be true, or never false, and says whether it did. */
export function warnIfSettled(
  node: NodeOf<"comparison">,
  left: Term,
  right: Term,
  scope: Scope,
): boolean {
  const { operator } = node;
  let cause: string | undefined;
  if (operator !== "in") {
    const forward = reason(left, operator, right, scope);
    const backward = reason(right, MIRRORED[operator] ?? operator, left, scope);
    cause = left.fixed ? (backward ?? forward) : (forward ?? backward);
  } else if (right.type.kind === "a list") {
    const items = isList(right.fixed?.value)
      ? right.fixed.value.map((item) => constant(item))
      : [{ ...right, type: itemOf(right.type) }];
    const causes = items.map((item) => reason(left, "==", item, scope));
    cause = causes.find((one) => one !== undefined);
    if (cause !== undefined && causes.includes(undefined)) {
      scope.warn(node, `an item of the list can never match, since ${cause}`);
      return true;
    }
  }
  if (cause === undefined) return false;
  scope.warn(node, `this is ${operator === "!=" ? "always" : "never"} true, since ${cause}`);
  return true;
}
