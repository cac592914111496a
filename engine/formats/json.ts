/** JSON as users' data has it: integers beyond 2^53 are bigints, and are never rounded. */

import { lossOf } from "./json-losses.ts";

export {
  DEEPEST,
  isTooDeep,
  mayHoldLongIntegers,
  parseJson,
  SURELY_SHALLOW,
} from "../../expression/json.ts";

const exactJson = JSON as typeof JSON & { rawJSON(text: string): unknown };

let losses = 0;

/** How often {@link stringifyJson} has met what JSON cannot hold. A caller can then look for that. */
export const jsonLosses = () => losses;

function exactValues(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (typeof value === "bigint") return exactJson.rawJSON(value.toString());
  const original = this[key];
  if (lossOf(original) !== undefined) losses++;
  return original instanceof Uint8Array ? Buffer.from(original).toString("base64") : value;
}

/** Compact JSON, in which a bigint is a number, bytes are base64 text, and undefined is null. */
export function stringifyJson(value: unknown): string {
  if (value === undefined) return "null";
  // A replacer makes stringify several times slower, so only values that need one get it.
  if (isPlain(value)) return JSON.stringify(value);
  return JSON.stringify(value, exactValues) || "null";
}

/** Whether JSON has a form for `value`, and for everything inside it. */
function isPlain(value: unknown): boolean {
  if (typeof value === "string") return true;
  if (typeof value === "number") return Number.isFinite(value);
  if (typeof value !== "object") return typeof value === "boolean" || value === undefined;
  if (value === null) return true;
  if (Array.isArray(value)) return value.every(isPlain);
  if (value.constructor !== Object && (value instanceof Uint8Array || lossOf(value))) return false;
  for (const key in value) if (!isPlain((value as Record<string, unknown>)[key])) return false;
  return true;
}
