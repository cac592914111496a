/** JSON as users' data has it: integers beyond 2^53 are bigints, and are never rounded. */

const exactJson = JSON as typeof JSON & { rawJSON(text: string): unknown };

type Reviver = (key: string, value: unknown, context?: { source?: string }) => unknown;

const exactIntegers: Reviver = (_key, value, context) => {
  if (typeof value !== "number" || Number.isSafeInteger(value)) return value;
  const source = context?.source ?? "";
  return /^-?\d{16,20}$/.test(source) ? BigInt(source) : value;
};

/**
 * Whether `text` may hold an integer that `JSON.parse` would round. Ask once for a block of many
 * documents: if not, plain `JSON.parse` reads each of them exactly.
 */
export function mayHoldLongIntegers(text: string): boolean {
  // A run of 16 digits covers one of every 16 places, so only those are looked at.
  for (let at = 15; at < text.length; at += 16) {
    if (!isDigit(text, at)) continue;
    let start = at;
    while (start > 0 && isDigit(text, start - 1)) start--;
    while (at + 1 < text.length && isDigit(text, at + 1)) at++;
    if (at - start >= 15 && text[start - 1] !== "." && text[start - 1] !== '"') return true;
  }
  return false;
}

function isDigit(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  return code >= 48 && code <= 57;
}

export function parseJson(text: string): unknown {
  return mayHoldLongIntegers(text) ? JSON.parse(text, exactIntegers) : JSON.parse(text);
}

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
