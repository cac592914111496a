/** The functions that make optionals, and that unwrap lists of them. */
import { ANY, itemOf, listOf, NULL, optionalOf, type Type, unwrapped } from "../types.ts";
import { isList, isMap } from "../values.ts";
import { define, list } from "./builtin.ts";
import { visited } from "./lists.ts";

function nonZero(value: unknown): unknown {
  if (isList(value) || value instanceof Uint8Array) return value.length > 0 ? value : undefined;
  if (isMap(value)) return visited(Object.keys(value)).length > 0 ? value : undefined;
  return value || Number.isNaN(value) ? value : undefined;
}

const wrapped = (type = ANY) => optionalOf(type);
const anItem = (type?: Type) => optionalOf(itemOf(type));
const values = (type?: Type) => listOf(unwrapped(itemOf(type)));
const unwrap = (items: unknown) => visited(items).filter((item) => item !== undefined);

export const OPTIONALS = [
  define("optional.of(x)", wrapped, (value) => value),
  define("optional.ofNonZeroValue(x)", wrapped, nonZero),
  define("optional.none()", optionalOf(NULL), () => undefined),
  define("optional.unwrap(list)", values, unwrap, { optionals: true }),
  define("unwrapOpt(list)", values, unwrap, { optionals: true }),
  define("first(list)", anItem, (items) => list(items)[0]),
  define("last(list)", anItem, (items) => list(items).at(-1)),
];
