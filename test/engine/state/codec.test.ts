import * as fc from "fast-check";
import { expect, test } from "vitest";
import { decodeKey, decodeValue, encodeKey, encodeValue } from "../../../engine/state/codec.ts";

test("every kind of data comes back as it was", () => {
  const data = fc.anything({ withBigInt: true, withDate: true, withMap: true, withSet: true });
  return fc.assert(
    fc.property(data, (value) => {
      expect(decodeValue(encodeValue(value))).toEqual(value);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  [Buffer.from([0, 255])],
  [["bigint", "1", NaN]],
  ["!text"],
  [[undefined, -0]],
  [JSON.parse('{"__proto__": {"a": 1}, "b": 1e999}')],
])("%o comes back as it was", (value) => {
  expect(decodeValue(encodeValue(value))).toEqual(value);
});

test("plain data is stored as plain JSON", () => {
  expect(encodeValue({ sum: 1.5, seen: ["a", null] })).toBe('{"sum":1.5,"seen":["a",null]}');
});

test("a function is refused, where JSON would drop it", () => {
  expect(() => encodeValue({ call() {} })).toThrow("A function cannot be stored");
});

test("keys that are not valid Unicode stay apart", () => {
  const unit = fc.constantFrom("a", "d", "8", "\ud800", "\udc00", "\uffff", "\ufffd", "\0");
  return fc.assert(
    fc.property(fc.string({ unit }), (key) => {
      expect(decodeKey(Buffer.from(encodeKey(key)).toString())).toBe(key);
    }),
    { seed: 1 },
  );
});
