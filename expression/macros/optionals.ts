/** The macros that take an optional. Each also takes a path without `?`, and reads it leniently. */
import { metered } from "../meter.ts";
import { lenient } from "../reads.ts";
import { ExpressionError } from "../syntax.ts";
import { declare, type Macro, plain } from "../term.ts";
import { BOOLEAN, either, isOptional, optionalOf, unwrapped } from "../types.ts";

type Expand = Macro[1];

const hasValue: Expand = ([path, extra], scope, node) => {
  if (!path || extra) return undefined;
  const { run, type } = lenient(path, scope);
  if (!isOptional(type)) {
    scope.warn(
      node,
      "this is always true, since it names no field: write has(value.x), or x != null",
    );
  }
  return { run: (subject) => run(subject) !== undefined, type: BOOLEAN };
};

const value: Expand = ([path, extra], scope, node) => {
  if (!path || extra) return undefined;
  const { run, type } = lenient(path, scope);
  return {
    type: unwrapped(type),
    run(subject) {
      const found = run(subject);
      if (found !== undefined) return found;
      throw new ExpressionError(node, "there is no value: write .orValue(fallback) for .value()");
    },
  };
};

const fallback =
  (optional: boolean): Expand =>
  ([path, other, extra], scope) => {
    if (!path || !other || extra) return undefined;
    const [first, second] = [lenient(path, scope), (optional ? lenient : plain)(other, scope)];
    const [read, otherwise] = [first.run, second.run];
    const type = either(unwrapped(first.type), second.type);
    return {
      run: (subject) => read(subject) ?? otherwise(subject),
      type: optional ? optionalOf(type) : type,
    };
  };

const optMap: Expand = ([path, name, body, extra], scope) => {
  if (!path || name?.op !== "name" || !body || extra) return undefined;
  const held = lenient(path, scope);
  const [inner, variable] = declare(scope, name.name, unwrapped(held.type));
  const result = scope.compile(body, inner);
  const run = metered((subject) => {
    variable.current = held.run(subject);
    return variable.current === undefined ? undefined : result.run(subject);
  });
  return { run, type: optionalOf(result.type) };
};

export const OPTIONALS: Record<string, Macro> = {
  has: ["has(value.field)", hasValue],
  hasValue: ["value.?field.hasValue()", hasValue],
  value: ["value.?field.value()", value],
  orValue: ["value.?field.orValue(fallback)", fallback(false)],
  or: ["value.?field.or(value.?other)", fallback(true)],
  optMap: ["value.?field.optMap(x, expression)", optMap],
  optFlatMap: ["value.?field.optFlatMap(x, x.?inner)", optMap],
};
