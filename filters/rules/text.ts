import { IMAGE_KEYS } from "../release.ts";
import { quote, quoteAll } from "../words.ts";
import type { KeyRuleType } from "./rule-type.ts";

const WORD_CHARACTER = /[\p{L}\p{N}]/u;

function startsWord(text: string, keyword: string): boolean {
  if (!WORD_CHARACTER.test(keyword.charAt(0))) return text.includes(keyword);
  for (let at = text.indexOf(keyword); at >= 0; at = text.indexOf(keyword, at + 1)) {
    if (!WORD_CHARACTER.test(text.charAt(at - 1))) return true;
  }
  return false;
}

export const includeKeyword: KeyRuleType = {
  edges: (fields) => fields.list("value"),
  fields: ["value"],
  compile(fields) {
    const keywords = fields.list("value").map((keyword) => keyword.toLowerCase());
    return ({ value }) => {
      const text = value.toLowerCase();
      if (keywords.some((keyword) => startsWord(text, keyword))) return undefined;
      return {
        fails: `has no word that starts with ${keywords.length > 1 ? "one of " : ""}${quoteAll(keywords)}`,
      };
    };
  },
};

export const excludeKeyword: KeyRuleType = {
  edges: () => [],
  fields: ["value"],
  compile(fields) {
    const keywords = fields.list("value").map((keyword) => keyword.toLowerCase());
    return ({ value }) => {
      const text = value.toLowerCase();
      const keyword = keywords.find((one) => text.includes(one));
      return keyword === undefined
        ? undefined
        : { fails: `has the excluded keyword ${quote(keyword)}` };
    };
  },
  doubt(fields) {
    const foreign = IMAGE_KEYS.has(fields.text("key")) ? /[^\w.+:/@-]/ : /[,*|]/;
    const keyword = fields.list("value").find((one) => foreign.test(one));
    if (keyword === undefined) return undefined;
    return `the keyword ${quote(keyword)} is looked for letter by letter: write a list like [beta, rc], with no wildcards`;
  },
};

export const exact: KeyRuleType = {
  edges: (fields) => fields.list("value"),
  fields: ["value"],
  compile(fields) {
    const values = fields.list("value");
    return ({ value }) =>
      values.includes(value)
        ? undefined
        : { fails: `is not ${values.length > 1 ? "one of " : ""}${quoteAll(values)}` };
  },
};
