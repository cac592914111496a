import { formatProblem } from "../../validation/problem.ts";
import { readJson } from "./read-json.ts";
import { stringifyJson } from "./json.ts";

/** Turns values into another form and back. Either way may throw, for that one value. */
export interface Serializer<Encoded, Value> {
  encode(value: Value): Encoded;
  decode(encoded: Encoded): Value;
}

/** Decodes with `outer` and then with `inner`; encodes the other way round. */
export function compose<Encoded, Between, Value>(
  outer: Serializer<Encoded, Between>,
  inner: Serializer<NoInfer<Between>, Value>,
): Serializer<Encoded, Value> {
  return {
    encode: (value) => outer.encode(inner.encode(value)),
    decode: (encoded) => inner.decode(outer.decode(encoded)),
  };
}

/** UTF-8. Bytes that are not valid UTF-8 are an error, and never replaced. */
export function text(): Serializer<Uint8Array, string> {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  return { encode: (value) => Buffer.from(value), decode: (bytes) => decoder.decode(bytes) };
}

/** JSON in UTF-8. An integer beyond 2^53 is a bigint. */
export function json(): Serializer<Uint8Array, unknown> {
  return compose(text(), { encode: stringifyJson, decode: (encoded) => readJson(encoded, "") });
}

type Checked<Value> =
  | { success: true; data: Value }
  | { success: false; error: { issues: { path: PropertyKey[]; message: string }[] } };

/** The part of a zod schema that {@link validated} uses. */
interface Validator<Value> {
  safeParse(input: unknown): Checked<Value>;
  safeEncode?(value: never): Checked<unknown>;
}

/**
 * Checks values against a zod schema in both directions, and gives them its type. Encoding runs
 * the schema's codecs backwards.
 */
export function validated<Value>(schema: Validator<Value>): Serializer<unknown, Value> {
  const backwards = (value: Value) => {
    try {
      return schema.safeEncode?.(value as never);
    } catch {
      // A schema with a transform has no way back, so the value is checked as input.
      return undefined;
    }
  };
  return {
    encode(value) {
      return dataOf(backwards(value) ?? schema.safeParse(value));
    },
    decode: (input) => dataOf(schema.safeParse(input)),
  };
}

function dataOf<Value>(result: Checked<Value>): Value {
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) =>
    formatProblem({ path: path.filter((part) => typeof part !== "symbol"), message }),
  );
  throw new TypeError(problems.join("; "));
}
