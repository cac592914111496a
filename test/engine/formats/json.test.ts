import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../../engine/formats/json.ts";

test("a 64-bit integer is never rounded, wherever it stands in the text", () =>
  fc.assert(
    fc.property(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 64n - 1n }), fc.nat(40), (id, indent) => {
      const value = parseJson(`${" ".repeat(indent)}{"id":${id},"text":"${id}"}`);
      expect(value.id).toBe(Number.isSafeInteger(Number(id)) ? Number(id) : id);
      expect(stringifyJson(value)).toBe(`{"id":${id},"text":"${id}"}`);
    }),
    { seed: 1, numRuns: 500 },
  ));

test("long floats stay numbers, and bytes are written as base64", () => {
  expect(parseJson("[0.12345678901234567, 12345678901234567.5, 1e21]")).toEqual([
    0.12345678901234566, 12345678901234568, 1e21,
  ]);
  expect(stringifyJson({ raw: Buffer.from("hi") })).toBe('{"raw":"aGk="}');
});
