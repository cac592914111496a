/** Turns a parsed expression into nested closures. No text of a user's ever becomes code. */
import type { ASTNode, BinaryOperator } from "@marcbachmann/cel-js";
import { nearest } from "../validation/nearest.ts";
import { type Builtin, FUNCTIONS, takes } from "./functions.ts";
import { MACROS } from "./macros.ts";
import { metered } from "./meter.ts";
import { isInteger, narrow, negate, OPERATORS, truth } from "./operators.ts";
import { type Evaluate, ExpressionError, type Locals, located, type NodeOf } from "./syntax.ts";
import { absent, find, isMap, mapKey, own } from "./values.ts";

const VARIABLES = new Map<string, Evaluate>([
  ["value", (subject) => subject.value ?? null],
  ["key", (subject) => subject.key],
  ["timestamp", (subject) => subject.timestamp],
  ["headers", (subject) => subject.headers],
  ["source", (subject) => subject.source],
]);

const NAMESPACES = ["math", "cel"];

/** What the closures that need no record give. */
const constants = new WeakMap<Evaluate, unknown>();

function constant(value: unknown): Evaluate {
  const evaluate = () => value;
  constants.set(evaluate, value);
  return evaluate;
}

/** Evaluates at once what depends on no record, which also finds its mistakes early. */
function folded(operands: Evaluate[], evaluate: Evaluate): Evaluate {
  if (!operands.every((operand) => constants.has(operand))) return evaluate;
  return constant((evaluate as () => unknown)());
}

export function compile(node: ASTNode, locals: Locals): Evaluate {
  const part = (inner: ASTNode) => compile(inner, locals);
  switch (node.op) {
    case "value":
      return constant(literal(node));
    case "id":
      return variable(node, locals);
    case ".":
      return field(node, part(node.args[0]));
    case "[]":
      return apply(node, node.args.map(part), item);
    case ".?":
    case "[?]":
      throw new ExpressionError(node, "an optional field needs .orValue(fallback) after it");
    case "call":
    case "rcall":
      return call(node, locals);
    case "list":
      return apply(node, node.args.map(part), (...items) => items);
    case "map":
      return apply(node, node.args.flat().map(part), mapOf);
    case "!_":
      return apply(node, [part(node.args)], (value) => !truth(value));
    case "-_":
      return apply(node, [part(node.args)], negate);
    case "&&":
    case "||":
      return logical(node, locals);
    case "?:": {
      const test = condition(node.args[0], locals);
      const [yes, no] = [part(node.args[1]), part(node.args[2])];
      return (subject) => (test(subject) ? yes(subject) : no(subject));
    }
    default:
      return binary(node, part(node.args[0]), part(node.args[1]));
  }
}

function literal(node: NodeOf<"value">): unknown {
  const value: unknown = node.args?.valueOf() ?? null;
  if (typeof value !== "bigint") return value;
  if (isInteger(narrow(value))) return narrow(value);
  throw new ExpressionError(node, "this integer does not fit in 64 bits: add .0 for a float");
}

function variable(node: NodeOf<"id">, locals: Locals): Evaluate {
  const name = node.args;
  const local = locals.get(name);
  const known = local ? () => local.current : VARIABLES.get(name);
  if (known) return known;
  const meant = nearest(name, [...VARIABLES.keys(), ...locals.keys(), "true", "false", "null"]);
  const cure = `write value.${name} for a field, or '${name}' in quotes for text`;
  const guess = meant ? `did you mean ${meant}? If not, ` : "";
  const yaml = node.input.trim() === name ? ` (in YAML, "'${name}'")` : "";
  throw new ExpressionError(node, `unknown name "${name}": ${guess}${cure}${yaml}`);
}

function field(node: NodeOf<".">, holder: Evaluate): Evaluate {
  const name = node.args[1];
  return (subject) => {
    const map = holder(subject);
    const found = isMap(map) ? own(map, name) : undefined;
    if (found === undefined) throw located(node, absent(map, name));
    return found;
  };
}

function item(holder: unknown, place: unknown): unknown {
  const found = find(holder, place);
  if (found === undefined) throw absent(holder, place);
  return found;
}

function mapOf(...parts: unknown[]): unknown {
  const entries: [string, unknown][] = [];
  for (let at = 0; at < parts.length; at += 2) entries.push([mapKey(parts[at]), parts[at + 1]]);
  return Object.fromEntries(entries);
}

function applying(
  node: ASTNode,
  operands: Evaluate[],
  run: Builtin["call"],
  prefix = "",
): Evaluate {
  return (subject) => {
    try {
      return run(...operands.map((operand) => operand(subject)));
    } catch (error) {
      throw located(node, error, prefix);
    }
  };
}

function apply(node: ASTNode, operands: Evaluate[], run: Builtin["call"]): Evaluate {
  return folded(operands, applying(node, operands, run));
}

function binary(node: NodeOf<BinaryOperator>, left: Evaluate, right: Evaluate): Evaluate {
  const operator = OPERATORS[node.op];
  return folded([left, right], (subject) => {
    try {
      return operator(left(subject), right(subject));
    } catch (error) {
      throw located(node, error);
    }
  });
}

function condition(node: ASTNode, locals: Locals): Evaluate {
  const test = compile(node, locals);
  return folded([test], (subject) => {
    try {
      return truth(test(subject));
    } catch (error) {
      throw located(node, error);
    }
  });
}

/** As CEL has it, either side can settle the result, even if the other fails. */
function logical(node: NodeOf<"&&" | "||">, locals: Locals): Evaluate {
  const [left, right] = [condition(node.args[0], locals), condition(node.args[1], locals)];
  const settling = node.op === "||";
  return (subject) => {
    try {
      if (left(subject) === settling) return settling;
    } catch (error) {
      if (right(subject) === settling) return settling;
      throw error;
    }
    return right(subject);
  };
}

function callee(node: NodeOf<"call" | "rcall">, locals: Locals): [string, ASTNode[]] {
  if (node.op === "call") return node.args;
  const [name, receiver, rest] = node.args;
  return receiver.op === "id" && NAMESPACES.includes(receiver.args) && !locals.has(receiver.args)
    ? [`${receiver.args}.${name}`, rest]
    : [name, [receiver, ...rest]];
}

function call(node: NodeOf<"call" | "rcall">, locals: Locals): Evaluate {
  const [name, operands] = callee(node, locals);
  const misuse = (usage: string) => new ExpressionError(node, `write ${name} as ${usage}`);
  const macro = MACROS.get(name);
  if (macro) {
    const expanded = macro[1]({ node, operands, locals, compile });
    if (!expanded) throw misuse(macro[0]);
    return expanded;
  }
  const builtin = FUNCTIONS.get(name);
  if (!builtin) throw unknownFunction(node, name);
  if (!takes(builtin, operands.length)) throw misuse(builtin.usage);
  const [, second] = operands;
  try {
    if (second?.op === "value" && typeof second.args === "string") {
      builtin.checkLiteral?.(second.args);
    }
  } catch (error) {
    throw located(second ?? node, error);
  }
  const compiled = operands.map((operand) => compile(operand, locals));
  const evaluate = applying(node, compiled, builtin.call, `${name}(): `);
  return builtin.costly ? metered(evaluate) : folded(compiled, evaluate);
}

function unknownFunction(node: ASTNode, name: string): ExpressionError {
  const names = [...FUNCTIONS.keys(), ...MACROS.keys()];
  const meant = FUNCTIONS.has(`math.${name}`) ? `math.${name}` : nearest(name, names);
  const cure = meant ? `did you mean ${meant}?` : `there are ${names.sort().join(", ")}`;
  return new ExpressionError(node, `unknown function "${name}": ${cure}`);
}
