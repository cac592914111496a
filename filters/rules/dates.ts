import { findDate } from "../date.ts";
import type { KeyRuleType } from "./rule-type.ts";

function dated(side: string, holds: (date: string, bound: string) => boolean): KeyRuleType {
  return {
    fields: ["value"],
    scale: "date",
    edges(fields) {
      const day = Temporal.PlainDate.from(findDate(fields.text("value")) ?? "");
      return [-1, 1].map((days) => day.add({ days }).toString());
    },
    compile(fields) {
      const bound = fields.parsed("value", findDate, 'is not a date: write one like "2025-11-30"');
      return ({ value }) => {
        const date = findDate(value);
        if (date === undefined) return { fails: "holds no date" };
        return holds(date, bound) ? undefined : { fails: `is dated ${date}, not ${side} ${bound}` };
      };
    },
  };
}

export const dateBefore = dated("before", (date, bound) => date < bound);

export const dateAfter = dated("after", (date, bound) => date > bound);
