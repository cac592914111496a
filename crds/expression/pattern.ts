import { library } from "../library.ts";
import { remember } from "./remember.ts";

const LONGEST_PATTERN = 1000;

/** Compiles a regular expression for RE2, which takes linear time on any text. */
export const pattern = remember((text) => {
  if (text.length > LONGEST_PATTERN) {
    throw new Error(`a pattern may have at most ${LONGEST_PATTERN} characters`);
  }
  const { RE2JS } = library("re2js");
  try {
    return RE2JS.compile(text);
  } catch (error) {
    const advice = "write RE2 syntax, which has no lookaround or backreferences";
    throw new Error(`${(error as Error).message}: ${advice}`, { cause: error });
  }
});
