/** CEL's lists and sets extensions, and the sum and extremes of a list. */
import { spend, spendOnText, spendOnWriting } from "../meter.ts";
import { OPERATORS, order } from "../operators.ts";
import { ANY, anyOf, BOOLEAN, itemOf, listOf, NUMBER, type Type } from "../types.ts";
import { isList, isMap } from "../values.ts";
import { binary, type Call, costly, define, expected, list, numeric, whole } from "./builtin.ts";
import { scanned } from "./strings.ts";

/** A list that a function is about to go through, which a running meter counts. */
export function visited(value: unknown): readonly unknown[] {
  spend(list(value).length);
  return value as unknown[];
}

function size(value: unknown): number {
  if (typeof value === "string") return Array.from(value).length;
  if (isList(value) || value instanceof Uint8Array) return value.length;
  if (isMap(value)) return Object.keys(value).length;
  throw expected("text, a list or a map", value);
}

/** Text that two values share just if they are equal. It makes sets take linear time. */
function identity(value: unknown): string {
  spendOnWriting();
  if (typeof value === "string") return `"${value.length}:${scanned(value)}`;
  if (Number.isInteger(value)) return BigInt(value as number).toString();
  if (value instanceof Uint8Array) return `b${identity(binary(value).toString("latin1"))}`;
  if (value instanceof Date) return `t${value.getTime()}`;
  if (isList(value)) return `[${value.map(identity).join()}]`;
  if (!isMap(value)) return String((value as number | undefined) ?? null);
  const names = Object.keys(value).sort();
  return `{${names.map((name) => identity(name) + identity(value[name])).join()}}`;
}

function distinct(value: unknown): unknown[] {
  const seen = new Set<string>();
  return list(value).filter((item) => seen.size < seen.add(identity(item)).size);
}

function memberOf(value: unknown): (item: unknown) => boolean {
  const members = new Set(list(value).map(identity));
  return (item) => members.has(identity(item));
}

const contains = (all: unknown, some: unknown) => list(some).every(memberOf(all));

function flatten(value: unknown, levels: unknown = 1): unknown[] {
  if (whole(levels) < 0) throw new Error("the depth is negative");
  const result: unknown[] = [];
  const add = (items: unknown, depth: number) => {
    for (const item of visited(items)) {
      if (depth > 0 && isList(item)) add(item, depth - 1);
      else result.push(item);
    }
  };
  add(value, whole(levels));
  return result;
}

function range(count: unknown): number[] {
  if (whole(count) < 0) throw new Error("the size is negative");
  spend(whole(count));
  return Array.from({ length: whole(count) }, (_, at) => at);
}

function slice(value: unknown, start: unknown, end: unknown): unknown[] {
  const [items, from, to] = [list(value), whole(start), whole(end)];
  if (from < 0 || from > to || to > items.length) {
    throw new Error(
      `${from} to ${to} is not within a list of ${items.length}: test its size() first`,
    );
  }
  spend(to - from);
  return items.slice(from, to);
}

function reverse(value: unknown): unknown {
  if (typeof value === "string") return visited(Array.from(value)).toReversed().join("");
  if (!isList(value)) throw expected("text or a list", value);
  return visited(value).toReversed();
}

function compare(a: unknown, b: unknown): number {
  if (typeof a === "string" && typeof b === "string") spendOnText(Math.min(a.length, b.length));
  return order("ordering", a, b);
}

/** The items in the order of their keys. Those with equal keys keep their order. */
export function sortedBy(items: readonly unknown[], keys: readonly unknown[]): unknown[] {
  spend(items.length * Math.ceil(Math.log2(items.length + 1)));
  if (keys.length === 1) compare(keys[0], keys[0]);
  const places = keys.map((_, at) => at).sort((a, b) => compare(keys[a], keys[b]));
  return places.map((at) => items[at]);
}

const sum = (value: unknown) =>
  visited(value).reduce((total, item) => OPERATORS["+"](total, numeric(item)), 0);

const extreme =
  (sign: number): Call =>
  (...operands) => {
    const items = operands.length === 1 ? visited(operands[0]) : operands;
    if (items.length === 0) throw new Error("the list is empty: test its size() first");
    return items.reduce((best, next) => (sign * compare(next, best) > 0 ? next : best), items[0]);
  };

/** The type of one of the operands, or of an item if the only operand is a list. */
export function oneOf(...types: Type[]): Type {
  return types.length === 1 && types[0]?.kind !== "a number" ? itemOf(types[0]) : anyOf(types);
}

const sameItems = (type?: Type) => listOf(itemOf(type));

const total = (type?: Type) => (itemOf(type).measure === "duration" ? itemOf(type) : NUMBER);

export const LISTS = [
  define("size(x)", { ...NUMBER, range: [0, Infinity] }, size),
  define("distinct(list)", sameItems, distinct, { costly }),
  define("flatten(list[, depth])", listOf(ANY), flatten, { costly }),
  define("lists.range(size)", listOf(NUMBER), range, { costly }),
  define("reverse(x)", ({ kind, item } = ANY) => ({ kind, item }), reverse),
  define("slice(list, start, end)", sameItems, slice),
  define("sort(list)", sameItems, (value) => sortedBy(list(value), list(value)), { costly }),
  define("sum(list)", total, sum),
  define("min(list[, …])", oneOf, extreme(-1)),
  define("max(list[, …])", oneOf, extreme(1)),
  define("sets.contains(list, sublist)", BOOLEAN, contains, { costly }),
  define("sets.equivalent(a, b)", BOOLEAN, (a, b) => contains(a, b) && contains(b, a), { costly }),
  define("sets.intersects(a, b)", BOOLEAN, (a, b) => list(a).some(memberOf(b)), { costly }),
];
