/** The macros that go through a list, or through a map in the order of its keys. */
import { sortedBy } from "../functions/lists.ts";
import { exhausted, metered, spend } from "../meter.ts";
import { truth } from "../operators.ts";
import { ExpressionError, located, type Node } from "../syntax.ts";
import { declare, type Macro, plain, required, type Scope, type Term } from "../term.ts";
import type { Variable } from "../term.ts";
import { ANY, BOOLEAN, isOptional, itemOf, listOf, mapOf, TEXT, type Type } from "../types.ts";
import { assign, describe, type Fields, isList, isMap, mapKey } from "../values.ts";

type Visit = (item: unknown) => unknown;

interface Form {
  /** How many variables it may have. With two, the items are positions or keys. */
  readonly variables: readonly (1 | 2)[];
  /** A condition may come before the last expression, and picks the items. */
  readonly picks?: boolean;
  /** The last expression may give optionals. */
  readonly optionals?: boolean;
  readonly gives: (body: Type, item: Type) => Type;
  readonly run: (items: readonly unknown[], visit: Visit) => unknown;
}

const keep = (items: readonly unknown[], test: Visit) => items.filter((item) => truth(test(item)));

/** One variable takes a list's items, and a map's keys. */
function elementType(range: Type): Type {
  if (range.kind === "a map") return TEXT;
  return range.kind === "a list" || isOptional(itemOf(range)) ? itemOf(range) : ANY;
}

function declareAll(scope: Scope, names: Node[], range: Type): [Scope, Variable, Variable?] {
  const [first = "", second] = names.map((node) => {
    if (node.op === "name") return node.name;
    throw new ExpressionError(node, "name each item first, as in list.all(x, x > 0)");
  });
  if (second === undefined) return declare(scope, first, elementType(range));
  if (first === second) throw new ExpressionError(names[1] as Node, "give this another name");
  const [outer, place] = declare(scope, first, ANY);
  const [inner, item] = declare(outer, second, itemOf(range));
  return [inner, place, item];
}

function itemsOf(held: unknown, positions: boolean): readonly unknown[] {
  if (isMap(held)) return Object.keys(held).sort();
  if (!isList(held)) throw new Error(`${describe(held)} has no items`);
  return positions ? held.map((_, at) => at) : held;
}

function comprehension(usage: string, form: Form): Macro {
  const expand: Macro[1] = ([over, ...rest], scope, node) => {
    const fits = (count: number) =>
      rest.length - count === 1 || (form.picks && rest.length - count === 2);
    const count = form.variables.find(fits);
    const last = rest.at(-1);
    if (!over || !count || !last) return undefined;
    const range = scope.compile(over, scope);
    if (isOptional(range.type)) required(over, range);
    const [inner, first, second] = declareAll(scope, rest.slice(0, count), range.type);
    const [pick] = rest.slice(count, -1).map((test) => plain(test, inner));
    const body = (form.optionals ? scope.compile : plain)(last, inner);
    const missing = isOptional(itemOf(range.type)) ? undefined : null;
    const run = metered((subject) => {
      const held = range.run(subject);
      const visit = (term: Term) => (item: unknown) => {
        first.current = item === undefined ? missing : item;
        if (second) {
          const found = (held as Fields)[item as string];
          second.current = found === undefined ? missing : found;
        }
        return term.run(subject);
      };
      try {
        const items = itemsOf(held, second !== undefined);
        spend(items.length);
        return form.run(pick ? keep(items, visit(pick)) : items, visit(body));
      } catch (error) {
        throw located(node, error);
      }
    });
    return { run, type: form.gives(body.type, elementType(range.type)) };
  };
  return [usage, expand];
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

function merged(items: readonly unknown[], visit: Visit): Fields {
  const result = {};
  for (const entries of items.map(visit)) {
    if (!isMap(entries))
      throw new Error(`each item must give a map, and one gives ${describe(entries)}`);
    for (const [name, value] of Object.entries(entries)) {
      spend(1);
      if (Object.hasOwn(result, name)) throw new Error("two items give the same key");
      assign(result, name, value);
    }
  }
  return result;
}

const test = (name: string, run: Form["run"]) =>
  comprehension(`list.${name}(x, condition)`, { variables: [1, 2], gives: () => BOOLEAN, run });

const one: Form["run"] = (items, visit) => keep(items, visit).length === 1;

const subset = { variables: [1], gives: (_: Type, item: Type) => listOf(item) } as const;

const mapping: Omit<Form, "variables"> = {
  picks: true,
  optionals: true,
  gives: listOf,
  run: (items, visit) => items.map(visit),
};

export const COMPREHENSIONS: Record<string, Macro> = {
  all: test("all", (items, visit) => !any(items, visit, false)),
  exists: test("exists", (items, visit) => any(items, visit, true)),
  exists_one: test("exists_one", one),
  existsOne: test("existsOne", one),
  filter: comprehension("list.filter(x, condition)", { ...subset, run: keep }),
  sortBy: comprehension("list.sortBy(x, expression)", {
    ...subset,
    run: (items, visit) => sortedBy(items, items.map(visit)),
  }),
  map: comprehension("list.map(x, expression)", { ...mapping, variables: [1] }),
  transformList: comprehension("list.transformList(index, x, expression)", {
    ...mapping,
    variables: [2],
  }),
  transformMap: comprehension("map.transformMap(name, x, expression)", {
    variables: [2],
    picks: true,
    gives: mapOf,
    run: (items, visit) => Object.fromEntries(items.map((item) => [mapKey(item), visit(item)])),
  }),
  transformMapEntry: comprehension("map.transformMapEntry(name, x, {newName: expression})", {
    variables: [2],
    picks: true,
    gives: (body) => mapOf(itemOf(body)),
    run: merged,
  }),
};
