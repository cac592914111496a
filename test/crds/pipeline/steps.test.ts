import { expect, test } from "vitest";
import { stepSchema } from "../../../crds/pipeline/steps/index.ts";
import { check, formatProblem } from "../../../validation/problem.ts";

const aggregates = { total: { fn: "count" } };
const window = (type, rest) => ({ window: { type, aggregates, ...rest } });

function problems(step) {
  const checked = check(stepSchema, step);
  return checked.ok ? [] : checked.problems.map(formatProblem);
}

test.each([
  window("tumbling", { size: "3mo", timeZone: "Asia/Kolkata", offset: "6h", grace: "0s" }),
  window("hopping", { size: "1d", step: "1m" }),
  window("count", { count: 10, step: 2, idleTimeout: "1m" }),
  { name: "peek", print: {} },
])("accepts %j", (step) => expect(problems(step)).toEqual([]));

test.each([
  [{ filter: "value.a +" }, "filter: column 10 of `value.a +`: it ends too soon"],
  [{ set: { a: 1 } }, "set.a: must be an expression, which is text: put it in quotes"],
  [{ map: { a: "value.a" } }, "map: must be an expression"],
  [{ set: {} }, "set: needs at least one field"],
  [JSON.parse('{"set": {"a": "1", "__proto__": "1"}}'), "__proto__"],
  [window("tumbling", {}), "window.size: is required for a tumbling window"],
  [window("tumbling", { size: 60 }), "window.size: has no unit"],
  [window("tumbling", { size: "1 hour" }), "window.size: is not a length of time"],
  [window("tumbling", { size: "0s" }), "window.size: must be more than zero"],
  [window("tumbling", { size: "9999mo" }), "window.size: must be at most 100 years"],
  [window("tumbling", { size: "1h", step: "1m" }), "window.step: is not for a tumbling window"],
  [window("tumbling", { size: "1d", timeZone: "Berlin" }), "window.timeZone: is not a time zone"],
  [window("hopping", { size: "1h", step: 5 }), "window.step: has no unit"],
  [window("hopping", { size: "1h", step: "2h" }), "window.step: is longer than the window"],
  [window("hopping", { size: "1d", step: "1s" }), "window.step: puts each record in over 10000"],
  [window("hopping", { size: "1mo", step: "1d" }), "must both be in months, or neither"],
  [window("sliding", { size: "1mo" }), "window.size: cannot be in months"],
  [window("count", { count: 5, step: "1m" }), "window.step: must be a number of records"],
  [window("count", { count: 5, grace: "1m" }), "window.grace: is not for a count window"],
  [
    window("session", { gap: "1m", aggregates: { end: { fn: "count" } } }),
    "window.aggregates.end: would hide the window's own end",
  ],
  [{ aggregate: { aggregates: {} } }, "needs at least one"],
  [{ aggregate: { aggregates: { a: { fn: "percentile" } } } }, "aggregates.a.p: is required"],
  [{ aggregate: { aggregates: { a: { fn: "max", count: 3 } } } }, "a.count: is only for top"],
])("refuses %j", (step, message) => {
  expect(problems(step)).toEqual([expect.stringContaining(message)]);
});
