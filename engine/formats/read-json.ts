import { messageOf } from "../errors.ts";
import { parseJson } from "./json.ts";
import { BadRecord } from "./bad-record.ts";

/** Deeper values would overflow the stack of whatever walks them next. */
export const DEEPEST = 500;

/** Text this short cannot be nested too deeply. */
export const SURELY_SHALLOW = DEEPEST * 2;

/** The value in a user's JSON, or else a {@link BadRecord}. `advice` is added if it is not JSON. */
export function readJson(text: string, advice: string): unknown {
  if (isTooDeep(text))
    throw new BadRecord(`the value is nested deeper than the limit of ${DEEPEST}`);
  try {
    return parseJson(text);
  } catch (error) {
    throw new BadRecord(`it is not JSON (${messageOf(error).replace(/\s+/g, " ")})${advice}`);
  }
}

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
