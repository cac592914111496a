import { nearest } from "../validation/nearest.ts";

/** A bigint is an integer that a number might round. To users, both are just numbers. */
export type Numeric = number | bigint;

export type Fields = Readonly<Record<string, unknown>>;

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === "number" || typeof value === "bigint";
}

export function isList(value: unknown): value is readonly unknown[] {
  return Array.isArray(value);
}

export function isMap(value: unknown): value is Fields {
  if (typeof value !== "object" || value === null) return false;
  return !Array.isArray(value) && !ArrayBuffer.isView(value) && !(value instanceof Date);
}

/** What kind of value this is, in words. It never shows the value, which may be private. */
export function describe(value: unknown): string {
  if (value == null) return "null";
  if (isNumeric(value)) return "a number";
  if (typeof value === "string") return "text";
  if (isList(value)) return "a list";
  if (value instanceof Uint8Array) return "bytes";
  if (value instanceof Date) return "a date";
  return isMap(value) ? "a map" : `a ${typeof value}`;
}

/** The error for an operator or function that was given the wrong kinds of value. */
export function mismatch(name: string, ...operands: unknown[]): Error {
  const cause = `${name} does not work on ${operands.map(describe).join(" and ")}`;
  if (operands.some((operand) => operand == null)) {
    return new Error(`${cause}: test for it first, as in value.x != null && value.x > 0`);
  }
  const mixed = operands.some(isNumeric) && operands.some((item) => typeof item === "string");
  return new Error(mixed ? `${cause}: convert one, with double() or string()` : cause);
}

/** A field of the map itself, and never one that JavaScript objects inherit. */
export function own(map: Fields, name: string): unknown {
  return Object.hasOwn(map, name) ? map[name] : undefined;
}

/** Assigns a field, even one that is named `__proto__`. */
export function assign(map: Record<string, unknown>, name: string, value: unknown): void {
  if (name !== "__proto__") map[name] = value;
  else Object.defineProperty(map, name, { value, enumerable: true, writable: true });
}

/** The field or item of `holder`; undefined if it has none. */
export function find(holder: unknown, place: unknown): unknown {
  if (isList(holder)) return isNumeric(place) ? holder[Number(place)] : undefined;
  return isMap(holder) ? own(holder, mapKey(place)) : undefined;
}

/** The error for a field or item that {@link find} did not find. */
export function absent(holder: unknown, place: unknown): Error {
  if (isList(holder) && isNumeric(place)) {
    return new Error(`a list of ${holder.length} has no item ${place}: test its size() first`);
  }
  const name = mapKey(place);
  if (!isMap(holder)) return new Error(`${describe(holder)} has no field "${name}"`);
  const meant = nearest(name, Object.keys(holder));
  const cure = meant ? `did you mean "${meant}"?` : "if it is optional, test for it with has()";
  return new Error(`there is no field "${name}": ${cure}`);
}

/** As in JSON, the keys of a map are text. */
export function mapKey(key: unknown): string {
  if (typeof key === "string") return key;
  if (isNumeric(key) || typeof key === "boolean") return String(key);
  throw new Error(`${describe(key)} cannot name a field`);
}

export function equal(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (isNumeric(a)) return isNumeric(b) && a <= b && a >= b;
  if (typeof a !== "object" || typeof b !== "object") return a == null && b == null;
  return equalContent(a, b);
}

function equalContent(a: unknown, b: unknown): boolean {
  if (isList(a)) {
    return isList(b) && a.length === b.length && a.every((item, at) => equal(item, b[at]));
  }
  if (a instanceof Uint8Array) return b instanceof Uint8Array && Buffer.compare(a, b) === 0;
  if (a instanceof Date) return b instanceof Date && a.getTime() === b.getTime();
  if (!isMap(a) || !isMap(b)) return false;
  const names = Object.keys(a);
  if (names.length !== Object.keys(b).length) return false;
  return names.every((name) => Object.hasOwn(b, name) && equal(a[name], b[name]));
}
