/** Parses JSON as users' data has it: integers beyond 2^53 are bigints, and are never rounded. */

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
  // It looks back from where a run of 16 digits could first end, so most places are never read.
  for (let end = 15; end < text.length;) {
    let before = end;
    while (before >= 0 && isDigit(text, before)) before--;
    if (end - before >= 16) {
      if (text[before] !== "." && text[before] !== '"') return true;
      for (before = end; before < text.length && isDigit(text, before);) before++;
    }
    end = before + 16;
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

/** Deeper values would overflow the stack of whatever walks them next. */
export const DEEPEST = 500;

/** Text this short cannot be nested too deeply. */
export const SURELY_SHALLOW = DEEPEST * 2;

/** Judges by the text, since parsing a line of brackets takes sixty times its size in memory. */
export function isTooDeep(text: string): boolean {
  if (text.length <= SURELY_SHALLOW) return false;
  for (let at = 0, depth = 0, quoted = false; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) quoted = !quoted;
    else if (quoted) at += Number(code === 0x5c);
    else if (code === 0x5d || code === 0x7d) depth--;
    else if ((code === 0x5b || code === 0x7b) && ++depth > DEEPEST) return true;
  }
  return false;
}
