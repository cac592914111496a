/** JSON as users' data has it: integers beyond 2^53 are bigints, and are never rounded. */

export {
  DEEPEST,
  isTooDeep,
  mayHoldLongIntegers,
  parseJson,
  SURELY_SHALLOW,
} from "../../expression/json.ts";

const exactJson = JSON as typeof JSON & { rawJSON(text: string): unknown };

function exactValues(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (typeof value === "bigint") return exactJson.rawJSON(value.toString());
  const original = this[key];
  return original instanceof Uint8Array ? Buffer.from(original).toString("base64") : value;
}

/** Compact JSON, in which a bigint is a number, bytes are base64 text, and undefined is null. */
export function stringifyJson(value: unknown): string {
  if (value === undefined) return "null";
  // A replacer makes stringify several times slower, so only values that need one get it.
  return holdsOnly(value, (part) => typeof part !== "bigint" && !(part instanceof Uint8Array))
    ? JSON.stringify(value)
    : JSON.stringify(value, exactValues);
}

/** Whether `value`, and everything inside it, passes `test`. */
function holdsOnly(value: unknown, test: (part: unknown) => boolean): boolean {
  if (!test(value)) return false;
  if (typeof value !== "object" || value === null) return true;
  if (Array.isArray(value)) return value.every((item) => holdsOnly(item, test));
  for (const key in value) {
    if (!holdsOnly((value as Record<string, unknown>)[key], test)) return false;
  }
  return true;
}
