/** avsc's types, without the cases in which they read or write something else than they were given. */
import { isUtf8 } from "node:buffer";
import type Avsc from "avsc";
import { isMap } from "../../../expression/values.ts";
import type { Definition } from "./schema.ts";

/** avsc's place in the bytes that it decodes. Past their end, it gives undefined. */
export interface Tap {
  pos: number;
  readLong(): number;
  readBytes(): Buffer;
  readString(): string | undefined;
}

type Hook = (value: unknown, type: unknown) => void;
type Check = (value: unknown, flags?: number, hook?: Hook, path?: string[]) => boolean;
type Write = (tap: Tap, value: unknown) => void;
type Fits = (value: unknown, type: Avsc.Type) => boolean;

type TypeClass<Methods> = new (
  schema: Avsc.Schema,
  options: Avsc.ForSchemaOptions,
) => Avsc.Type & Methods;

/** avsc would put U+FFFD in place of bytes that are not UTF-8. */
export function readText(tap: Tap): string {
  const start = tap.pos;
  const text = tap.readString() ?? "";
  if (!text.includes("\ufffd")) return text;
  tap.pos = start;
  if (isUtf8(tap.readBytes())) return text;
  throw new Error("it has a string that is not UTF-8");
}

function checking(check: Check, fits: Fits): Check {
  return function (this: Avsc.Type, ...given) {
    const [value, , hook] = given;
    if (fits(value, this)) return check.apply(this, given);
    hook?.(value, this);
    return false;
  };
}

function writing(write: Write, fits: Fits): Write {
  return function (this: Avsc.Type, tap, value) {
    if (!fits(value, this)) throw new TypeError("the value does not fit the schema");
    write.call(this, tap, value);
  };
}

/** A subclass that takes only the values that fit. */
export function narrowed<Base extends TypeClass<object>>(Base: Base, fits: Fits): Base {
  const { _check, _write } = Base.prototype as { _check: Check; _write: Write };
  class Narrowed extends (Base as TypeClass<object>) {}
  Object.assign(Narrowed.prototype, {
    _check: checking(_check, fits),
    _write: writing(_write, fits),
  });
  return Narrowed as Base;
}

/** Half of a surrogate pair has no UTF-8. */
export const isText = (value: unknown) => typeof value === "string" && value.isWellFormed();

const isFloat = (value: unknown) =>
  typeof value === "number" && Number.isFinite(value) === Number.isFinite(Math.fround(value));

/** avsc would write `constructor`, which every object has, as the first symbol. */
const isSymbol: Fits = (value, type) =>
  "symbols" in type && (type.symbols as unknown[]).includes(value);

/** Gives the type for a schema, or undefined where avsc's own will do. */
export function strictTypes({ types }: typeof Avsc) {
  class Text extends narrowed(types.StringType as TypeClass<object>, isText) {
    _read(tap: Tap) {
      return readText(tap);
    }
  }

  /** avsc would write text or a list as a record that has only its defaults. */
  class Record extends (types.RecordType as unknown as TypeClass<{
    _createChecker(): Check;
    _createWriter(): Write;
  }>) {
    override _createChecker() {
      return checking(super._createChecker(), isMap);
    }

    override _createWriter() {
      return writing(super._createWriter(), isMap);
    }
  }

  const classes = new Map<unknown, TypeClass<object>>([
    ["string", Text],
    ["float", narrowed(types.FloatType as TypeClass<object>, isFloat)],
    ["enum", narrowed(types.EnumType, isSymbol)],
    ["record", Record],
    ["error", Record],
  ]);
  return (schema: Avsc.Schema, options: Avsc.ForSchemaOptions): Avsc.Type | undefined => {
    const Strict = classes.get((schema as Definition).type);
    return Strict && new Strict(schema, options);
  };
}
