import { metered } from "../meter.ts";
import { declare, type Macro } from "../term.ts";
import { COMPREHENSIONS } from "./comprehensions.ts";
import { OPTIONALS } from "./optionals.ts";

const bind: Macro = [
  "cel.bind(name, value, expression)",
  ([name, value, body, extra], scope) => {
    if (name?.op !== "name" || !value || !body || extra) return undefined;
    const initial = scope.compile(value, scope);
    const [inner, variable] = declare(scope, name.name, initial.type);
    const result = scope.compile(body, inner);
    const run = metered((subject) => {
      variable.current = initial.run(subject);
      return result.run(subject);
    });
    return { run, type: result.type };
  },
];

export const MACROS: ReadonlyMap<string, Macro> = new Map(
  Object.entries({ "cel.bind": bind, ...OPTIONALS, ...COMPREHENSIONS }),
);
