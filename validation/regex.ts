import type { RE2JS } from "re2js";
import { library } from "./lazy-library.ts";

const MOST_INSTRUCTIONS = 5000;

const TOO_LARGE = "is too large a regular expression: use smaller repeat counts";

/** An escape, a class, a counted repeat, or any other character. */
const PIECE = /\\[pPx]\{\w*\}|\\.|\[(?:\\.|[^\\\]])*\]|\{(?:\d+,)?(\d+),?\}|./gs;

/** About how many pieces there are once the counted repeats are written out. */
function roughSize(text: string): number {
  const outer: number[] = [];
  let [size, last] = [0, 0];
  for (const [piece, times] of text.matchAll(PIECE)) {
    if (times !== undefined) {
      size += last * Math.max(0, Number(times) - 1);
    } else if (piece === "(") {
      outer.push(size);
      [size, last] = [0, 0];
    } else if (piece === ")") {
      [size, last] = [size + (outer.pop() ?? 0), size];
    } else {
      [size, last] = [size + 1, 1];
    }
  }
  return size;
}

/**
 * Compiles a user's regular expression for RE2, which takes linear time on any text. If it cannot,
 * it gives the reason, which goes on from the expression as in "is too large".
 */
export function compileRegex(text: string): RE2JS | string {
  // Compiling a runaway, only to measure it, would take hundreds of megabytes.
  if (roughSize(text) > 4 * MOST_INSTRUCTIONS) return TOO_LARGE;
  const re2 = library("re2js");
  try {
    const regex = re2.RE2JS.compile(text);
    return regex.programSize() <= MOST_INSTRUCTIONS ? regex : TOO_LARGE;
  } catch (error) {
    if (!(error instanceof re2.RE2JSException)) throw error;
    const cause = error.message.replace("error parsing regexp: ", "");
    return `is not an RE2 regular expression (${cause}): write RE2 syntax, which has no lookaround or backreferences`;
  }
}
