/**
 * Arithmetic and comparisons on many records at once. A vector has a number for each record, and 0
 * or 1 for a boolean. NaN leaves a record to the expression's own closure, which is right for all
 * that is not done here: other kinds, integers that a number would round, and every error.
 */
import { type Path, pathOf } from "./paths.ts";
import type { Arithmetic, Comparison, Node } from "./syntax.ts";

/** The records that a vector is made for. */
interface Operands {
  readonly size: number;
  readonly times: Float64Array;
  /** NaN for each record in which the field is not a number. */
  numbers(path: Path): Float64Array;
  /** Whether each record has the field. */
  presence(path: Path): Float64Array;
}

export interface Vectorized {
  readonly gives: "number" | "boolean";
  /** The vector is valid until the next call, and may be longer than `size`. */
  run(operands: Operands): Float64Array;
}

type Loop = (a: Float64Array, b: Float64Array, results: Float64Array, size: number) => void;

const get = (vector: Float64Array, at: number) => vector[at] as number;

function put(results: Float64Array, at: number, result: number): void {
  if (Math.abs(result) <= Number.MAX_SAFE_INTEGER) results[at] = result;
  else results[at] = NaN;
}

/** Each has a loop of its own, so that it compiles to no call. */
const LOOPS: Record<Arithmetic | Exclude<Comparison, "in" | ">" | ">="> | "&&" | "||", Loop> = {
  "+"(a, b, results, size) {
    for (let at = 0; at < size; at++) put(results, at, get(a, at) + get(b, at));
  },
  "-"(a, b, results, size) {
    for (let at = 0; at < size; at++) put(results, at, get(a, at) - get(b, at));
  },
  "*"(a, b, results, size) {
    for (let at = 0; at < size; at++) put(results, at, get(a, at) * get(b, at));
  },
  "/"(a, b, results, size) {
    for (let at = 0; at < size; at++) put(results, at, get(a, at) / get(b, at));
  },
  "%"(a, b, results, size) {
    for (let at = 0; at < size; at++) put(results, at, get(a, at) % get(b, at));
  },
  "<"(a, b, results, size) {
    for (let at = 0; at < size; at++) {
      results[at] = get(a, at) < get(b, at) ? 1 : get(a, at) >= get(b, at) ? 0 : NaN;
    }
  },
  "<="(a, b, results, size) {
    for (let at = 0; at < size; at++) {
      results[at] = get(a, at) <= get(b, at) ? 1 : get(a, at) > get(b, at) ? 0 : NaN;
    }
  },
  "=="(a, b, results, size) {
    for (let at = 0; at < size; at++) {
      results[at] = a[at] === b[at] ? 1 : Number.isNaN(get(a, at) - get(b, at)) ? NaN : 0;
    }
  },
  "!="(a, b, results, size) {
    for (let at = 0; at < size; at++) {
      results[at] = a[at] === b[at] ? 0 : Number.isNaN(get(a, at) - get(b, at)) ? NaN : 1;
    }
  },
  "&&"(a, b, results, size) {
    for (let at = 0; at < size; at++) results[at] = a[at] === 1 ? get(b, at) : get(a, at);
  },
  "||"(a, b, results, size) {
    for (let at = 0; at < size; at++) results[at] = a[at] === 0 ? get(b, at) : get(a, at);
  },
};

function constant(value: number, gives: Vectorized["gives"] = "number"): Vectorized {
  let vector = new Float64Array();
  return {
    gives,
    run: ({ size }) =>
      vector.length < size ? (vector = new Float64Array(size).fill(value)) : vector,
  };
}

function combined(
  loop: Loop,
  [left, right]: readonly (Vectorized | undefined)[],
  takes: Vectorized["gives"],
  gives = takes,
): Vectorized | undefined {
  if (left?.gives !== takes || right?.gives !== takes) return undefined;
  let results = new Float64Array();
  return {
    gives,
    run(operands) {
      if (results.length < operands.size) results = new Float64Array(operands.size);
      loop(left.run(operands), right.run(operands), results, operands.size);
      return results;
    },
  };
}

/** Undefined if any part of the expression is of another sort. */
export function vectorize(node: Node): Vectorized | undefined {
  switch (node.op) {
    case "literal":
      return typeof node.value === "number" ? constant(node.value) : undefined;
    case "name":
      return node.name === "timestamp" ? { gives: "number", run: ({ times }) => times } : undefined;
    case "read": {
      const path = pathOf(node);
      return path && { gives: "number", run: (operands) => operands.numbers(path) };
    }
    case "call": {
      const [operand] = node.name === "has" && !node.receiver ? node.operands : [];
      const path = operand?.op === "read" ? pathOf(operand) : undefined;
      return path && { gives: "boolean", run: (operands) => operands.presence(path) };
    }
    case "negate":
      return combined(LOOPS["-"], [constant(0), vectorize(node.operand)], "number");
    case "not":
      return combined(LOOPS["-"], [constant(1, "boolean"), vectorize(node.operand)], "boolean");
    case "arithmetic":
      return combined(LOOPS[node.operator], [node.left, node.right].map(vectorize), "number");
    case "logic":
      return combined(LOOPS[node.operator], [node.left, node.right].map(vectorize), "boolean");
    case "comparison":
      return compared(node.operator, [node.left, node.right].map(vectorize));
    default:
      return undefined;
  }
}

function compared(operator: Comparison, sides: (Vectorized | undefined)[]) {
  if (operator === "in") return undefined;
  if (operator !== ">" && operator !== ">=") {
    return combined(LOOPS[operator], sides, "number", "boolean");
  }
  return combined(LOOPS[operator === ">" ? "<" : "<="], sides.toReversed(), "number", "boolean");
}
