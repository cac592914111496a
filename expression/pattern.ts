import { compileRegex } from "../validation/regex.ts";
import { remember } from "./remember.ts";

const LONGEST_PATTERN = 1000;

/** The regular expression of `matches`. */
export const pattern = remember((text) => {
  if (text.length > LONGEST_PATTERN) {
    throw new Error(`a pattern may have at most ${LONGEST_PATTERN} characters`);
  }
  const regex = compileRegex(text);
  if (typeof regex === "string") throw new Error(`the pattern ${regex}`);
  return regex;
});
