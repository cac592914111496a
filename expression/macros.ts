import type { ASTNode } from "@marcbachmann/cel-js";
import { exhausted, metered, spend } from "./meter.ts";
import { truth } from "./operators.ts";
import { type Compile, type Evaluate, ExpressionError, type Locals, located } from "./syntax.ts";
import { describe, find, isList, isMap } from "./values.ts";

/** A call whose operands are not simply evaluated first. A receiver is the first of them. */
interface Call {
  node: ASTNode;
  operands: ASTNode[];
  locals: Locals;
  compile: Compile;
}

type Macro = (call: Call) => Evaluate | undefined;
type Visit = (item: unknown) => unknown;

/** Gives undefined where a field or item on the way is missing. */
function optional(node: ASTNode, call: Call): Evaluate {
  const { compile, locals } = call;
  if (node.op !== "." && node.op !== ".?" && node.op !== "[]" && node.op !== "[?]") {
    return compile(node, locals);
  }
  const [inner, name] = node.args;
  const holder = optional(inner, call);
  const place = typeof name === "string" ? () => name : compile(name, locals);
  return (subject) => {
    try {
      return find(holder(subject), place(subject));
    } catch (error) {
      throw located(node, error);
    }
  };
}

const has: Macro = (call) => {
  const [path, extra] = call.operands;
  if (!path || extra) return undefined;
  const read = optional(path, call);
  return (subject) => read(subject) !== undefined;
};

const orValue: Macro = (call) => {
  const [path, fallback, extra] = call.operands;
  if (!path || !fallback || extra) return undefined;
  const [read, otherwise] = [optional(path, call), call.compile(fallback, call.locals)];
  return (subject) => read(subject) ?? otherwise(subject);
};

const bind: Macro = ({ operands: [name, value, body, extra], locals, compile }) => {
  if (name?.op !== "id" || !value || !body || extra) return undefined;
  const variable = { current: undefined as unknown };
  const initial = compile(value, locals);
  const result = compile(body, new Map(locals).set(name.args, variable));
  return metered((subject) => {
    variable.current = initial(subject);
    return result(subject);
  });
};

/** A macro that goes through a list, or through the sorted keys of a map. */
function comprehension(
  run: (items: readonly unknown[], first: Visit, second?: Visit) => unknown,
  mostBodies = 1,
): Macro {
  return ({ node, operands: [range, name, body, ...more], locals, compile }) => {
    if (!range || name?.op !== "id" || !body || more.length >= mostBodies) return undefined;
    const variable = { current: undefined as unknown };
    const inner = new Map(locals).set(name.args, variable);
    const [holder, first] = [compile(range, locals), compile(body, inner)];
    const second = more[0] && compile(more[0], inner);
    return metered((subject) => {
      const visit = (evaluate: Evaluate) => (item: unknown) => {
        variable.current = item ?? null;
        return evaluate(subject);
      };
      const held = holder(subject);
      const items = isMap(held) ? Object.keys(held).sort() : held;
      if (!isList(items)) throw new ExpressionError(node, `${describe(held)} has no items`);
      try {
        spend(items.length);
        return run(items, visit(first), second && visit(second));
      } catch (error) {
        throw located(node, error);
      }
    });
  };
}

/** Whether any item tests as `wanted`. If one does, failures on the others do not matter. */
function any(items: readonly unknown[], test: Visit, wanted: boolean): boolean {
  let failure: Error | undefined;
  for (const item of items) {
    try {
      if (truth(test(item)) === wanted) return true;
    } catch (error) {
      if (exhausted()) throw error;
      failure ??= error as Error;
    }
  }
  if (failure) throw failure;
  return false;
}

const keep = (items: readonly unknown[], test: Visit) => items.filter((item) => truth(test(item)));

const all = comprehension((items, test) => !any(items, test, false));
const exists = comprehension((items, test) => any(items, test, true));
const existsOne = comprehension((items, test) => keep(items, test).length === 1);
const map = comprehension(
  (items, first, second) => (second ? keep(items, first).map(second) : items.map(first)),
  2,
);

/** Each macro with its usage. It compiles to undefined if it is not called that way. */
export const MACROS: ReadonlyMap<string, [usage: string, macro: Macro]> = new Map([
  ["has", ["has(value.field)", has]],
  ["hasValue", ["value.?field.hasValue()", has]],
  ["orValue", ["value.?field.orValue(fallback)", orValue]],
  ["cel.bind", ["cel.bind(name, value, expression)", bind]],
  ["all", ["list.all(x, condition)", all]],
  ["exists", ["list.exists(x, condition)", exists]],
  ["exists_one", ["list.exists_one(x, condition)", existsOne]],
  ["filter", ["list.filter(x, condition)", comprehension(keep)]],
  ["map", ["list.map(x, expression)", map]],
]);
