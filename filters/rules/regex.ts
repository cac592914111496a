import type { RE2JS } from "re2js";
import { library } from "../../crds/library.ts";
import { quote } from "../words.ts";
import type { Fields } from "./fields.ts";
import type { KeyRuleType } from "./rule-type.ts";

const MAX_INSTRUCTIONS = 5000;

function compilePattern(fields: Fields, name: string): RE2JS {
  const re2 = library("re2js");
  let pattern: RE2JS;
  try {
    pattern = re2.RE2JS.compile(fields.text(name));
  } catch (error) {
    if (!(error instanceof re2.RE2JSException)) throw error;
    const cause = error.message.replace("error parsing regexp: ", "");
    throw fields.mistake(name, `is not an RE2 regular expression: ${cause}`);
  }
  if (pattern.programSize() <= MAX_INSTRUCTIONS) return pattern;
  throw fields.mistake(name, "is too large a regular expression: use smaller repeat counts");
}

export const regex: KeyRuleType = {
  fields: ["value"],
  compile(fields) {
    const pattern = compilePattern(fields, "value");
    const failure = { fails: `does not match ${quote(fields.text("value"))}` };
    return ({ value }) => (pattern.test(value) ? undefined : failure);
  },
};

/** Compiles a rule's `extract` into a function that gives its group, if the value has one. */
export function compileExtract(fields: Fields): (value: string) => string | undefined {
  const pattern = compilePattern(fields, "extract");
  if (pattern.groupCount() !== 1) {
    const advice = "put ( ) around the part to keep, and use (?: ) elsewhere";
    throw fields.mistake("extract", `needs exactly one group: ${advice}`);
  }
  return (value) => {
    const matcher = pattern.matcher(value);
    return matcher.find() ? (matcher.group(1) ?? undefined) : undefined;
  };
}
