import * as fc from "fast-check";
import { expect, test } from "vitest";
import { cutMember, syntaxError } from "../../configuration/api/json-text.ts";

const RUNS = { seed: 1, numRuns: 2000 };

const key = fc.oneof(fc.constant("content"), fc.string());
const documents = fc
  .tuple(fc.dictionary(key, fc.jsonValue({ maxDepth: 3 }), { maxKeys: 4 }), fc.nat(2))
  .map(([object, indent]) => JSON.stringify(object, null, indent));

test("a member that is cut out parses to the member, and leaves the others as they were", () =>
  fc.assert(
    fc.property(documents, (json) => {
      const { value, rest } = cutMember(json, "content");
      const left = JSON.parse(rest);
      if (value !== undefined) left.content = JSON.parse(value);
      expect(left).toEqual(JSON.parse(json));
      expect(value === undefined).toBe(JSON.parse(json).content == null);
    }),
    RUNS,
  ));

test("what JSON.parse refuses has a syntax error, JSON5 included", () => {
  const slips = [
    ..."\0\t\n\v\xa0\ufeff,:\"'\\+-.0ex{}[]",
    "/**/",
    "\\x41",
    "\\'",
    "\\0",
    "NaN",
    "",
  ];
  return fc.assert(
    fc.property(
      documents,
      fc.nat(),
      fc.nat(1),
      fc.constantFrom(...slips),
      (json, at, cut, slip) => {
        const place = at % (json.length + 1);
        const text = json.slice(0, place) + slip + json.slice(place + cut);
        if (syntaxError(text) === undefined) JSON.parse(text);
        else expect(() => JSON.parse(text)).toThrow();
      },
    ),
    { ...RUNS, numRuns: 10_000 },
  );
});
