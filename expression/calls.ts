/** Finds the function or macro that a call names, and compiles the call. */
import { nearest } from "../validation/nearest.ts";
import { type Builtin, takes } from "./functions/builtin.ts";
import { FUNCTIONS } from "./functions/index.ts";
import { MACROS } from "./macros/index.ts";
import { metered } from "./meter.ts";
import { ExpressionError, located, type Node, type NodeOf } from "./syntax.ts";
import { applying, folded, plain, type Scope, type Term } from "./term.ts";
import { watchTime } from "./warnings/seconds.ts";

const NAMES = [...FUNCTIONS.keys(), ...MACROS.keys()];

const NAMESPACES = new Set(NAMES.flatMap((name) => name.split(".").slice(0, -1)));

/** What other languages call some of the functions. */
const SYNONYMS = new Map(
  Object.entries({
    "json.parse": "json.decode",
    "json.stringify": "json.encode",
    toLowerCase: "lower",
    toUpperCase: "upper",
    strftime: "formatTime",
    length: "size",
    len: "size",
  }),
);

function callee({ name, receiver, operands }: NodeOf<"call">, scope: Scope): [string, Node[]] {
  if (!receiver) return [name, operands];
  return receiver.op === "name" && NAMESPACES.has(receiver.name) && !scope.locals.has(receiver.name)
    ? [`${receiver.name}.${name}`, operands]
    : [name, [receiver, ...operands]];
}

function unknownFunction(node: Node, name: string): ExpressionError {
  const meant =
    SYNONYMS.get(name) ?? NAMES.find((known) => known.endsWith(`.${name}`)) ?? nearest(name, NAMES);
  const cure = meant ? `did you mean ${meant}?` : `there are ${NAMES.toSorted().join(", ")}`;
  return new ExpressionError(node, `unknown function "${name}": ${cure}`);
}

function checkLiterals({ checks }: Builtin, operands: Node[]): void {
  for (const [at, operand] of operands.entries()) {
    if (operand.op !== "literal" || typeof operand.value !== "string") continue;
    try {
      checks?.[at]?.(operand.value);
    } catch (error) {
      throw located(operand, error);
    }
  }
}

export function call(node: NodeOf<"call">, scope: Scope): Term {
  const [name, operands] = callee(node, scope);
  const misuse = (usage: string) => new ExpressionError(node, `write ${name} as ${usage}`);
  const macro = MACROS.get(name);
  if (macro) {
    const expanded = macro[1](operands, scope, node);
    if (!expanded) throw misuse(macro[0]);
    return expanded;
  }
  const builtin = FUNCTIONS.get(name);
  if (!builtin) throw unknownFunction(node, name);
  if (!takes(builtin, operands.length)) throw misuse(builtin.usage);
  checkLiterals(builtin, operands);
  const terms = operands.map((operand, at) => {
    const term = (builtin.optionals ? scope.compile : plain)(operand, scope);
    if (at > 0 || !builtin.first) return term;
    return watchTime(operand, term, scope, builtin.first === "time or duration");
  });
  const types = terms.map((term) => term.type);
  const type = typeof builtin.gives === "function" ? builtin.gives(...types) : builtin.gives;
  const run = applying(node, terms, builtin.overload?.(...types) ?? builtin.call, `${name}(): `);
  return builtin.costly ? { run: metered(run), type } : folded(terms, type, run);
}
