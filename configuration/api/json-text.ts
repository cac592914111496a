// Works on JSON as text. Parsing 16 MiB of small objects would take over 500 MiB.
import Sqlite from "better-sqlite3";
import { messageOf } from "../../engine/errors.ts";

/** SQLite checks JSON in about as much memory as the text has. It stops reading at a NUL. */
const isValid = new Sqlite(":memory:").prepare<[string], number>("SELECT json_valid(?, 1)").pluck();

/** Why `text` is not JSON, if it is not. */
export function syntaxError(text: string): string | undefined {
  if (!text.includes("\0") && isValid.get(text) === 1) return undefined;
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return messageOf(error).replace(/\s+/g, " ");
  }
}

/** Where the string that starts at `start` has its closing quote. */
function endOfString(json: string, start: number): number {
  let at = start + 1;
  while (json[at] !== '"') at += json[at] === "\\" ? 2 : 1;
  return at;
}

/**
 * Takes the value of one member out of valid JSON. In `rest`, a 0 has its place, unless it was
 * null. Of two members with one name, the last counts.
 */
export function cutMember(json: string, name: string): { value?: string; rest: string } {
  let [depth, keyStart, valueStart, start, end] = [0, 0, 0, 0, 0];
  for (let at = 0; at < json.length; at++) {
    const char = json.charAt(at);
    if (char === '"') at = endOfString(json, (keyStart = at));
    else if ("{[".includes(char)) depth++;
    else if (depth > 1) depth -= Number("}]".includes(char));
    else if (char === ":") valueStart = JSON.parse(json.slice(keyStart, at)) === name ? at + 1 : 0;
    else if (valueStart > 0 && ",}".includes(char)) [start, end] = [valueStart, at];
  }
  const value = json.slice(start, end).trim();
  if (value === "" || value === "null") return { rest: json };
  return { value, rest: `${json.slice(0, start)}0${json.slice(end)}` };
}
