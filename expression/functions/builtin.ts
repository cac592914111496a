/** What a function of the language is, and the checks of its operands. */
import { isInteger } from "../operators.ts";
import type { Type } from "../types.ts";
import { describe, isList, isNumeric, type Numeric } from "../values.ts";

export type Call = (...operands: unknown[]) => unknown;

/** `x.f(y)` and `f(x, y)` are the same call. */
export interface Builtin {
  /** How it is called. Its arguments are counted from this; those after a `[` are optional. */
  readonly usage: string;
  readonly gives: Type | ((...operands: Type[]) => Type);
  readonly call: Call;
  /** Gives another call for operands that the compiler can see are times or durations. */
  readonly overload?: (...operands: Type[]) => Call | undefined;
  /** It can cost far more than its operands' size, so it is metered, and not run while compiling. */
  readonly costly?: boolean;
  /** What it takes its first operand for, if that is a number. */
  readonly first?: "time" | "time or duration";
  /** Its operands may be optionals, or hold them. */
  readonly optionals?: boolean;
  /** By position: checks text that is written out, before any record comes. */
  readonly checks?: Readonly<Partial<Record<number, (operand: string) => unknown>>>;
}

type Extras = Omit<Builtin, "usage" | "gives" | "call">;

export function define(
  usage: string,
  gives: Builtin["gives"],
  call: Call,
  extras?: Extras,
): Builtin {
  return { usage, gives, call, ...extras };
}

export const costly = true;

export function takes({ usage }: Builtin, operands: number): boolean {
  const count = (part: string) => (part.endsWith("()") ? 0 : part.split(",").length);
  const most = usage.includes("…") ? Infinity : count(usage);
  return operands >= count(usage.replace(/\[.*/, "")) && operands <= most;
}

export function expected(kind: string, value: unknown): Error {
  return new Error(`it needs ${kind}, and got ${describe(value)}`);
}

export function text(value: unknown): string {
  if (typeof value !== "string") throw expected("text", value);
  return value;
}

export function numeric(value: unknown): Numeric {
  if (!isNumeric(value)) throw expected("a number", value);
  return value;
}

export function integer(value: unknown): Numeric {
  const number = numeric(value);
  if (!isInteger(number)) throw new Error("it needs a whole number, and got a fraction");
  return number;
}

export const whole = (value: unknown): number => Number(integer(value));

export function list(value: unknown): readonly unknown[] {
  if (!isList(value)) throw expected("a list", value);
  return value;
}

/** Bytes as they are, and text as UTF-8. */
export function binary(value: unknown): Buffer {
  if (typeof value === "string") return Buffer.from(value);
  if (!(value instanceof Uint8Array)) throw expected("text or bytes", value);
  return Buffer.from(value.buffer, value.byteOffset, value.length);
}

export function finite(value: number): number {
  if (!Number.isFinite(value)) throw new Error("the result is not a finite number");
  return value;
}
