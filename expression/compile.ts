/** Turns a parsed expression into nested closures. No text of a user's ever becomes code. */
import { nearest } from "../validation/nearest.ts";
import { call } from "./calls.ts";
import { comparison } from "./comparisons.ts";
import { negate, OPERATORS, truth } from "./operators.ts";
import { read } from "./reads.ts";
import { ExpressionError, type Item, located, type Node, type NodeOf } from "./syntax.ts";
import { applying, condition, constant, folded, plain, required } from "./term.ts";
import type { Scope, Term } from "./term.ts";
import { ANY, anyOf, arithmeticType, BOOLEAN, either, listOf, mapOf } from "./types.ts";
import { NUMBER, TEXT, type Type, unwrapped } from "./types.ts";
import { assign, mapKey } from "./values.ts";
import { warnOfContradiction } from "./warnings/contradictions.ts";

const VARIABLES = new Map<string, Term>([
  ["value", { run: (subject) => subject.value ?? null, type: ANY }],
  ["key", { run: (subject) => subject.key, type: { ...TEXT, role: "key" } }],
  ["timestamp", { run: (subject) => subject.timestamp, type: { ...NUMBER, measure: "time" } }],
  ["headers", { run: (subject) => subject.headers, type: mapOf({ role: "header" }) }],
  ["source", { run: (subject) => subject.source, type: { ...TEXT, role: "source" } }],
]);

export function compile(node: Node, scope: Scope): Term {
  switch (node.op) {
    case "literal":
      return constant(node.value);
    case "name":
      return variable(node, scope);
    case "read":
      return read(node, scope);
    case "call":
      return call(node, scope);
    case "list":
      return list(node, scope);
    case "map":
      return map(node, scope);
    case "not":
    case "negate":
      return unary(node, required(node.operand, compile(node.operand, scope)));
    case "logic":
      return logic(node, scope);
    case "choice":
      return choice(node, scope);
    case "comparison":
      return comparison(node, scope);
    case "arithmetic":
      return arithmetic(node, plain(node.left, scope), plain(node.right, scope));
  }
}

function variable(node: NodeOf<"name">, { locals }: Scope): Term {
  const { name } = node;
  const known = locals.get(name) ?? VARIABLES.get(name);
  if (known) return known;
  const meant = nearest(name, [...VARIABLES.keys(), ...locals.keys(), "true", "false", "null"]);
  const cure = `write value.${name} for a field, or '${name}' in quotes for text`;
  const guess = meant ? `did you mean ${meant}? If not, ` : "";
  const yaml = node.input.trim() === name ? ` (in YAML, "'${name}'")` : "";
  throw new ExpressionError(node, `unknown name "${name}": ${guess}${cure}${yaml}`);
}

/** An item with `?` has the type of its value, since it is left out if it has none. */
function item({ value, optional }: Item, scope: Scope): Term {
  const term = compile(value, scope);
  return optional ? { ...term, type: unwrapped(term.type) } : term;
}

function list(node: NodeOf<"list">, scope: Scope): Term {
  const items = node.items.map((one) => item(one, scope));
  const type = listOf(anyOf(items.map((one) => one.type)));
  if (node.items.some((one) => one.optional)) {
    const present = (...values: unknown[]) =>
      values.filter((value, at) => value !== undefined || !node.items[at]?.optional);
    return folded(items, type, applying(node, items, present));
  }
  const parts = new Map(items.map((one, at) => [String(at), one.type]));
  const all = (...values: unknown[]) => values;
  return folded(items, { ...type, parts }, applying(node, items, all));
}

function map(node: NodeOf<"map">, scope: Scope): Term {
  const parts = new Map<string, Type>();
  const entries = node.items.map((entry) => {
    const [key, value] = [plain(entry.key, scope), required(entry.value, item(entry, scope))];
    if (typeof key.fixed?.value === "string") parts.set(key.fixed.value, value.type);
    return [key, value] as const;
  });
  const type = mapOf(anyOf(entries.map(([, value]) => value.type)));
  const operands = entries.flat();
  return folded(operands, { ...type, parts }, applying(node, operands, fieldsOf));
}

function fieldsOf(...parts: unknown[]): unknown {
  const fields = {};
  for (let at = 0; at < parts.length; at += 2) {
    if (parts[at + 1] !== undefined) assign(fields, mapKey(parts[at]), parts[at + 1]);
  }
  return fields;
}

function unary(node: Node, operand: Term): Term {
  const not = (value: unknown) => !truth(value);
  if (node.op === "not") return folded([operand], BOOLEAN, applying(node, [operand], not));
  const { measure, strict } = operand.type;
  const type = measure === "duration" ? { ...NUMBER, measure, strict } : NUMBER;
  return folded([operand], type, applying(node, [operand], negate));
}

function arithmetic(node: NodeOf<"arithmetic">, left: Term, right: Term): Term {
  const [operator, a, b] = [OPERATORS[node.operator], left.run, right.run];
  return folded([left, right], arithmeticType(node.operator, left.type, right.type), (subject) => {
    try {
      return operator(a(subject), b(subject));
    } catch (error) {
      throw located(node, error);
    }
  });
}

function choice(node: NodeOf<"choice">, scope: Scope): Term {
  const test = condition(node.test, scope).run;
  const [yes, no] = [compile(node.yes, scope), compile(node.no, scope)];
  const [first, second] = [yes.run, no.run];
  return {
    run: (subject) => (test(subject) ? first(subject) : second(subject)),
    type: either(yes.type, no.type),
  };
}

/** As CEL has it, either side can settle the result, even if the other fails. */
function logic(node: NodeOf<"logic">, scope: Scope): Term {
  const [left, right] = [condition(node.left, scope).run, condition(node.right, scope).run];
  warnOfContradiction(node, scope);
  const settling = node.operator === "||";
  return {
    type: BOOLEAN,
    run(subject) {
      try {
        if (left(subject) === settling) return settling;
      } catch (error) {
        if (right(subject) === settling) return settling;
        throw error;
      }
      return right(subject);
    },
  };
}
