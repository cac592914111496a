import type { Builtin } from "./builtin.ts";
import { CONVERSIONS } from "./conversions.ts";
import { ENCODINGS } from "./encodings.ts";
import { FORMAT } from "./format.ts";
import { LISTS } from "./lists.ts";
import { MATH } from "./math.ts";
import { OPTIONALS } from "./optionals.ts";
import { REGEX } from "./regex.ts";
import { STRINGS } from "./strings.ts";
import { TIMES } from "./times.ts";

export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map(
  [CONVERSIONS, STRINGS, FORMAT, REGEX, LISTS, MATH, OPTIONALS, ENCODINGS, TIMES]
    .flat()
    .map((builtin) => [builtin.usage.slice(0, builtin.usage.indexOf("(")), builtin]),
);
