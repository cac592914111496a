import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { stringifyJson } from "../../engine/formats/json.ts";
import { FUNCTIONS } from "../../expression/functions/index.ts";
import { compileExpression } from "../../expression/index.ts";
import { MACROS } from "../../expression/macros/index.ts";

const page = readFileSync(new URL("../../docs/expressions.md", import.meta.url), "utf8");

test("the expressions give the results beside them", () => {
  const record = JSON.parse(/```json\n(.*?)```/s.exec(page)[1]);
  const examples = [...page.matchAll(/^\| `([^`]+)` +\| `([^`]+)` +\|$/gm)];
  expect(examples.length).toBeGreaterThan(35);
  for (const [, expression, result] of examples) {
    expect(stringifyJson(compileExpression(expression)(record)), expression).toBe(result);
  }
});

test("every function is listed", () => {
  const names = [...FUNCTIONS.keys(), ...MACROS.keys()];
  expect(names.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});
