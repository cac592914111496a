/** What the compiler can see of a value before any record comes. */
import type { Arithmetic } from "./syntax.ts";
import { describe } from "./values.ts";

export interface Type {
  /** In the words of {@link describe}, or "an optional". A value of any kind may also be null. */
  readonly kind?: string;
  /** What is in a list, a map or an optional. */
  readonly item?: Type;
  /** The items of a list or a map that is written out, by position or name. */
  readonly parts?: ReadonlyMap<string, Type>;
  /** What a number of milliseconds stands for. */
  readonly measure?: "time" | "duration";
  /** CEL has this value as a time or a duration too, so it converts as it does there. */
  readonly strict?: boolean;
  /** The variable or function that it comes from, where that limits what it can be. */
  readonly role?: "key" | "source" | "header" | "type" | "lower" | "upper";
  /** The least and the greatest that a number can be. */
  readonly range?: readonly [number, number];
}

export const ANY: Type = {};
export const NULL: Type = { kind: "null" };
export const BOOLEAN: Type = { kind: "a boolean" };
export const NUMBER: Type = { kind: "a number" };
export const TEXT: Type = { kind: "text" };
export const BYTES: Type = { kind: "bytes" };
export const TIME: Type = { ...NUMBER, measure: "time", strict: true };
export const DURATION: Type = { ...NUMBER, measure: "duration", strict: true };

export const typeOf = (value: unknown): Type => ({ kind: describe(value) });
export const listOf = (item: Type): Type => ({ kind: "a list", item });
export const mapOf = (item: Type): Type => ({ kind: "a map", item });
export const itemOf = (type = ANY): Type => type.item ?? ANY;

export const isOptional = (type: Type): boolean => type.kind === "an optional";
export const unwrapped = (type: Type): Type => (isOptional(type) ? itemOf(type) : type);
export const optionalOf = (type: Type): Type => ({ kind: "an optional", item: unwrapped(type) });

export function holdsOptional(type: Type): boolean {
  return isOptional(type) || (type.item !== undefined && holdsOptional(type.item));
}

/** The type of a value that may have either type. */
export function either(a: Type, b: Type): Type {
  if (a === b || b.kind === "null") return a;
  if (a.kind === "null") return b;
  if (isOptional(a) || isOptional(b)) return optionalOf(either(unwrapped(a), unwrapped(b)));
  const clash = a.measure && b.measure && a.measure !== b.measure;
  return {
    kind: a.kind === b.kind ? a.kind : undefined,
    item: (a.item ?? b.item) && either(itemOf(a), itemOf(b)),
    measure: clash ? undefined : (a.measure ?? b.measure),
    strict: !clash && a.strict && b.strict,
  };
}

export const anyOf = (types: readonly Type[]): Type => types.reduce(either, NULL);

/** What arithmetic on times and durations gives. `_` is a number that may stand for anything. */
const MEASURES: Partial<Record<string, Type["measure"]>> = {
  "time - time": "duration",
  "_ - time": "duration",
  "time + duration": "time",
  "duration + time": "time",
  "time - duration": "time",
  "time + _": "time",
  "_ + time": "time",
  "duration + duration": "duration",
  "duration - duration": "duration",
  "duration - _": "duration",
  "duration * _": "duration",
  "_ * duration": "duration",
  "duration / _": "duration",
  "duration % duration": "duration",
};

export function arithmeticType(operator: Arithmetic, a: Type, b: Type): Type {
  const measure = MEASURES[`${a.measure ?? "_"} ${operator} ${b.measure ?? "_"}`];
  if (measure) return { ...NUMBER, measure, strict: a.strict && b.strict && operator !== "%" };
  if (operator !== "+") return NUMBER;
  const kind = a.kind ?? b.kind;
  return kind === "a list" ? listOf(either(itemOf(a), itemOf(b))) : { kind };
}
