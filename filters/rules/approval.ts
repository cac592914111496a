import { sameImage } from "../release.ts";
import { advise, quote } from "../words.ts";
import type { Fields } from "./fields.ts";
import { checkImages } from "./recall.ts";
import type { ChangeRuleType, Grant, NamingRuleType } from "./rule-type.ts";
import { readTime } from "./time.ts";

/** It fails every change. An `approve` of the same level is what sets that aside. */
export const approval: ChangeRuleType = {
  fields: [],
  schedule: () => () => ({ fails: "needs an approve rule that names it" }),
};

const waivedBy = (fields: Fields) => (fields.has("waives") ? fields.list("waives") : []);

/** `types` are those that `waives` may list. */
export const approve = (types: () => string[]): NamingRuleType => ({
  fields: ["value", "by", "until", "waives"],
  names(fields, key) {
    const value = fields.text("value");
    if (key !== "image") return { matches: (found) => found === value };
    checkImages(fields);
    return { matches: (found) => sameImage(found, value) };
  },
  grant(fields): Grant {
    const waives = waivedBy(fields);
    const unknown = waives.find((type) => !types().includes(type));
    if (unknown !== undefined) {
      throw fields.refusal("waives", `${quote(unknown)} is unknown: ${advise(unknown, types())}`);
    }
    return {
      by: fields.text("by"),
      until: fields.has("until") ? readTime(fields, "until") : undefined,
      waives: ["approval", ...waives.filter((type) => type !== "recall")],
    };
  },
  doubt: (fields) =>
    waivedBy(fields).includes("recall")
      ? "an approve never waives a recall: remove the recall instead"
      : undefined,
});
