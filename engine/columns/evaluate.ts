import type { Expression } from "../../expression/index.ts";
import { allOf, type Path, type Reads } from "../../expression/paths.ts";
import type { Frame } from "./frame.ts";

/** Whether a callback is a manifest's expression, which keeps no record and so may get a cursor. */
export const isExpression = (callback: unknown): callback is Expression =>
  typeof callback === "function" && "reads" in callback && "vectorized" in callback;

/** What some callbacks read. Undefined if one of them is a program's. */
export function readsOfAll(callbacks: readonly unknown[]): Reads | undefined {
  return callbacks.every(isExpression) ? allOf(callbacks.map(({ reads }) => reads)) : undefined;
}

let unknown = new Float64Array();

/**
 * An expression's results by place, where they are of the kind wanted and are quick to work out.
 * The others are NaN. The vector must not be changed, and is valid until the next call.
 */
export function vectorOf(
  expression: Expression,
  frame: Frame,
  wanted: "number" | "boolean",
): Float64Array {
  const { size, times } = frame.stretch;
  const vectorized = expression.vectorized();
  if (vectorized?.gives === wanted) {
    const numbers = (path: Path) => frame.column(path).numbers;
    return vectorized.run({ size, times, numbers, presence: (path) => frame.presence(path) });
  }
  return unknown.length < size ? (unknown = new Float64Array(size).fill(NaN)) : unknown;
}
