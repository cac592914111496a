import { quote } from "../words.ts";
import type { Fields } from "./fields.ts";
import type { KeyRuleType } from "./rule-type.ts";

export const regex: KeyRuleType = {
  fields: ["value"],
  compile(fields) {
    const pattern = fields.regex("value");
    const failure = { fails: `does not match ${quote(fields.text("value"))}` };
    return ({ value }) => (pattern.test(value) ? undefined : failure);
  },
};

/** Compiles a rule's `extract` into a function that gives its group, if the value has one. */
export function compileExtract(fields: Fields): (value: string) => string | undefined {
  const pattern = fields.regex("extract");
  if (pattern.groupCount() !== 1) {
    const advice = "put ( ) around the part to keep, and use (?: ) elsewhere";
    throw fields.mistake("extract", `needs exactly one group: ${advice}`);
  }
  return (value) => {
    const matcher = pattern.matcher(value);
    return matcher.find() ? (matcher.group(1) ?? undefined) : undefined;
  };
}
