import { describe, expect, test } from "vitest";
import { z } from "zod";
import { duration, oneOf } from "../../crds/fields.ts";
import { check, formatProblem } from "../../validation/problem.ts";

function messages(schema, input) {
  const checked = check(schema, input);
  return checked.ok ? [] : checked.problems.map(formatProblem);
}

const flags = z.strictObject({ enabled: z.boolean() });
const shape = z.discriminatedUnion("type", [
  z.object({ type: z.literal("circle") }),
  z.object({ type: z.literal("square") }),
]);

test.each([
  [z.string(), undefined, "f: is required"],
  [z.string(), 1.1, "f: must be text, not a number: put it in quotes"],
  [z.string(), true, "f: must be text, not a boolean: put it in quotes"],
  [z.string(), null, "f: must be text, not empty"],
  [z.int(), "3", "f: must be a whole number, not text: remove the quotes"],
  [z.int(), 1.5, "f: must be a whole number"],
  [z.number(), "many", "f: must be a number, not text"],
  [z.boolean(), "true", "f: must be true or false, not text: remove the quotes"],
  [z.array(z.string()), {}, 'f: must be a list, not a mapping: start each item with "- "'],
  [flags, [], "f: must be a mapping, not a list"],
  [flags, null, "f: is empty: give its fields, or write {}"],
  [z.enum(["Service", "Job"]), "job", 'f: must be Service or Job, not "job". Did you mean Job?'],
  [z.enum(["Service", "Job"]), "Cron", 'f: must be Service or Job, not "Cron"'],
  [z.enum(["Service", "Job"]), undefined, "f: is required: write Service or Job"],
  [z.string().min(1), "", "f: must not be empty"],
  [z.string().max(2), "abc", "f: must have at most 2 characters"],
  [z.array(z.int()).length(1), [], "f: must have exactly 1 item"],
  [z.int().min(1), 0, "f: must be at least 1"],
  [z.number().positive(), 0, "f: must be above 0"],
  [z.int().multipleOf(5), 7, "f: must be a multiple of 5"],
  [z.string().regex(/^a$/), "b", "f: must match /^a$/"],
  [z.string().startsWith("/"), "b", 'f: must start with "/"'],
  [z.url(), "b", "f: must be a URL such as https://example.com/path"],
  [z.record(z.string().max(1), z.int()), { ab: 1 }, "f.ab: this key must have at most 1 character"],
  [z.boolean().or(flags), 3, "f: must be true or false or a mapping, not a number"],
  [z.boolean().or(flags), { enabled: 1 }, "f.enabled: must be true or false, not a number"],
  [z.boolean().or(flags), { enabld: true }, "f.enabld: unknown field. Did you mean enabled?"],
  [z.literal("all").or(z.int()), "al", 'f: must be all or a number, not "al". Did you mean all?'],
  [shape, { type: "sqare" }, 'f.type: must be circle or square, not "sqare". Did you mean square?'],
  [flags, { enabled: true, colour: 1 }, "f.colour: unknown field. The fields here are enabled"],
  [
    oneOf({ flags }, {}),
    "flags",
    'f: must be a mapping, not text: write "flags:" and then its settings, or "flags: {}" for none',
  ],
  [
    oneOf({ flags }, {}),
    { flags: null, enabled: true, flag: 1 },
    "f.flags: is empty, and unknown fields stand beside it: indent enabled, flag under flags",
  ],
  [z.string().refine(() => false), "a", "f: is invalid"],
])("case %# reads: $2", (schema, f, message) => {
  expect(messages(z.object({ f: schema }), { f })).toEqual([message]);
});

test("a schema's own message is kept", () => {
  expect(messages(duration, 5)).toEqual([expect.stringMatching(/^has no unit/)]);
});

test("a wrong type never shows the value, which may be a secret", () => {
  expect(messages(z.int(), "hunter2").join()).not.toContain("hunter2");
});

describe("a misspelt field", () => {
  const step = oneOf({ filter: z.string(), window: z.strictObject({ size: z.string() }) }, {});

  test("is not also reported as missing", () => {
    expect(messages(z.array(step), [{ window: { sise: "1h" } }, { fitler: "true" }])).toEqual([
      "[0].window.sise: unknown field. Did you mean size?",
      "[1].fitler: unknown field. Did you mean filter?",
    ]);
  });

  test("hides no other mistake", () => {
    const schema = z.strictObject({ name: z.string(), size: z.string() });
    expect(messages(schema, { sise: "1h" })).toEqual([
      "name: is required",
      "sise: unknown field. Did you mean size?",
    ]);
  });
});
