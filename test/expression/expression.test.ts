import { evaluate as libraryEvaluate } from "@marcbachmann/cel-js";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { compileExpression } from "../../expression/index.ts";

const record = {
  key: "hall",
  timestamp: Date.parse("2026-03-29T01:30:00Z"),
  headers: { trace: "t1", raw: Buffer.from("hi") },
  source: "readings",
  value: {
    n: 21,
    text: "Hello, World",
    none: null,
    id: 9007199254740993n,
    list: [3, 1, 2],
    nested: { "a b": true },
    when: new Date(0),
  },
};

const run = (text, wanted?) => compileExpression(text, wanted)(record);

test.each([
  ["value.n * 2", 42],
  ["9 / 5", 1.8],
  ["7.5 % 2", 1.5],
  ["1 == 1.0 && 2u == 2", true],
  ["key + '@' + source + headers.trace + string(headers.raw)", "hall@readingst1hi"],
  ["value.id", 9007199254740993n],
  ["value.id + 2", 9007199254740995n],
  ["-value.id", -9007199254740993n],
  ["value.id - 9007199254740990", 3],
  ["value.id % 10", 3],
  ["value.id / 1", 9007199254740993n],
  ["value.id == 9007199254740993 && value.id != 9007199254740992", true],
  ["value.id > 9007199254740992.0", true],
  ["timestamp * 1000000 + 1", 1774747800000000001n],
  ["18446744073709551615 + 1", 2 ** 64],
  ["int('9223372036854775807')", 9223372036854775807n],
  ["string(value.id)", "9007199254740993"],
  ["[int(-1.9), int('7.9'), double(' 1e3 '), uint(3)]", [-1, 7, 1000, 3]],
  ["[bool('TRUE'), bool('0')]", [true, false]],
  ["[has(value.none), has(value.gone), has(value.gone.deeper)]", [true, false, false]],
  ["[value.?gone.orValue(1), value.?none.orValue(2), value.?n.orValue(3)]", [1, 2, 21]],
  ["value.list[?5].hasValue()", false],
  ["value.nested['a b']", true],
  ["value.none != null && value.none > 1", false],
  ["value.gone > 1 || true", true],
  ["{'b': 1, 'a': 2}.map(name, name)", ["a", "b"]],
  ["value.list.map(x, x > 1, x * 10)", [30, 20]],
  ["value.list.map(x, value.list.filter(y, y < x).size())", [2, 0, 1]],
  ["[0, 1].exists(x, 1 / x == 1)", true],
  ["cel.bind(double, value.n * 2, double + double)", 84],
  ["{'a': [1], 'b': 2} == {'b': 2.0, 'a': [1]}", true],
  ["value.text.matches('^H.*d$') && matches(value.text, 'Wor')", true],
  ["value.text.replace('l', '$&')", "He$&$&o, Wor$&d"],
  ["'a,b,c'.split(',', 2)", ["a", "b,c"]],
  ["size('😀é')", 2],
  ["[math.round(2.5), math.round(-2.5), math.round(1.256, 2), math.ceil(-0.5)]", [3, -3, 1.26, 0]],
  ["[math.abs(-2), math.floor(1.5), math.sqrt(9), math.pow(2, 3), math.log(1)]", [2, 1, 3, 8, 0]],
  ["[math.least(value.list), math.greatest(1, value.id)]", [1, 9007199254740993n]],
  ["timestamp - timestamp('2026-03-29') == duration('1h30m')", true],
  ["[timestamp.getHours(), timestamp.getHours('Europe/Berlin')]", [1, 3]],
  ["timestamp.getDate('America/St_Johns')", 28],
  ["[timestamp.getMonth(), timestamp.getDayOfYear(), timestamp.getDayOfWeek()]", [2, 87, 0]],
  ["isoTime(value.when)", "1970-01-01T00:00:00.000Z"],
])("%s", (text, expected) => {
  expect(run(text)).toEqual(expected);
});

test.each([
  ["", "it is empty"],
  ["value.n = 1", 'column 9 of `value.n = 1`: "=" is not expected here: write == or !='],
  [
    "value.a > 1 and value.b",
    'column 13 of `value.a > 1 and value.b`: "and" is not expected here: write &&',
  ],
  ["not value.a", 'write ! for "not"'],
  ["value.n >", "column 10 of `value.n >`: it ends too soon"],
  [
    "true &&\n  vlaue.n",
    'line 2, column 3 of `true && vlaue.n`: unknown name "vlaue": did you mean value?',
  ],
  ["temp > 0", "write value.temp for a field"],
  ["celsius", `(in YAML, "'celsius'")`],
  ["'open", "no closing quote"],
  ["key.matches('\\d')", "double the backslash"],
  ["key.matches('(?=a)')", "no lookaround"],
  ["round(value.n)", "did you mean math.round?"],
  ["key.startWith('a')", "did you mean startsWith?"],
  ["size(1, 2)", "write size as size(x)"],
  ["value.list.map(1, 2)", "name each item first"],
  ["value.list.map(x)", "write map as list.map(x, expression)"],
  ["value.?n + 1", "needs .orValue(fallback)"],
  ["'a' + 1", "+ does not work on text and a number: convert one"],
  ["timestamp > timestamp('2026-02-30')", "this is not a time"],
  ["timestamp.getHours('Mars/Olympus')", "is not a time zone"],
  [`${"1 + ".repeat(40)}oops${" + 1".repeat(40)}`, /column 161 of `….* oops .*…`/],
  ["[1][{'toString': 1}]", "a map cannot name a field"],
  ["99999999999999999999", "does not fit in 64 bits"],
])("refuses %j before any record comes", (text, message) => {
  expect(() => compileExpression(text)).toThrow(message);
});

test.each([
  ["value.txet", 'column 7 of `value.txet`: there is no field "txet": did you mean "text"?'],
  ["value.other", "test for it with has()"],
  ["value.none > 1", "> does not work on null and a number: test for it first"],
  ["value.none.x", 'null has no field "x"'],
  ["value.list[3]", "a list of 3 has no item 3"],
  ["1 + value.n / 0", "column 5 of `1 + value.n / 0`: division by zero"],
  ["value.n * 1e308", "not a finite number"],
  ["double(value.text)", "double(): the text is not a number"],
  ["value.n ? 1 : 2", "it must be true or false"],
  ["value.gone > 1 && true", 'no field "gone"'],
])("%s fails on the record", (text, message) => {
  const evaluate = compileExpression(text);
  expect(() => evaluate(record)).toThrow(message);
});

test("refuses an expression past the limits", () => {
  expect(() => run("(".repeat(100) + "1" + ")".repeat(100))).toThrow("too large or too deep");
  expect(() => run("!".repeat(9000) + "true")).toThrow("too deep");
  expect(() => run("1+".repeat(6000))).toThrow("over 10000 characters");
});

test("the kind of result is checked early if it is evident, and else for each record", () => {
  expect(() => compileExpression("value.n + 1", "a boolean")).toThrow("it gives a number");
  expect(() => compileExpression("value.n > 1", "a list")).toThrow("it must give a list");
  expect(() => run("value.n", "a boolean")).toThrow("must be true or false");
  expect(run("value.list + [4]", "a list")).toEqual([3, 1, 2, 4]);
});

describe("an expression reaches only the record", () => {
  test.each(["value.constructor", "value['__proto__']", "key.length", "value.list['length']"])(
    "%s is not a field",
    (text) => expect(() => run(text)).toThrow(/has no field|is no field/),
  );

  test.each(["process", "toString()", "key.constructor()"])("%s is unknown", (text) => {
    expect(() => compileExpression(text)).toThrow(/unknown (name|function)/);
  });

  test("__proto__ is a key like any other", () => {
    expect(JSON.stringify(run("{'__proto__': {'a': 1}}"))).toBe('{"__proto__":{"a":1}}');
    expect(run("'toString' in value")).toBe(false);
  });
});

test("a pattern that would backtrack for ever ends", () => {
  const value = `${"a".repeat(20_000)}!`;
  expect(compileExpression("value.matches('^(a+)+$')")({ ...record, value })).toBe(false);
});

test("agrees with the library's evaluator where both have only floats", async () => {
  const form = (template, ...parts) =>
    fc.tuple(...parts).map((texts) => template.replace(/#(\d)/g, (_, at) => texts[at]));
  const one = fc.constantFrom;
  const { any } = fc.letrec((tie) => {
    const [number, text, truth, list] = ["number", "text", "truth", "list"].map(tie);
    const choice = (...forms) => fc.oneof({ maxDepth: 4, depthIdentifier: "tree" }, ...forms);
    return {
      number: choice(
        one("value.a", "value.b", "2.5", "0.0", "value.inner.c", "value['a']", "value.gone"),
        form("(#0 #1 #2)", number, one("+", "-", "*"), number),
        form("#0 / 4.0", number),
        form("-(#0)", number),
        form("(#0 ? #1 : #2)", truth, number, number),
        form("double(size(#0))", fc.oneof(text, list)),
        form("double(int(#0))", number),
        form("double(#0.indexOf(#1))", text, text),
        form("(value.list + #0)[1]", list),
      ),
      text: choice(
        one("value.s", "key", "'aB'", "' '", '"\\u00e9"'),
        form("(#0 + #1)", text, text),
        form("#0.trim()", text),
        form("(value.s + #0).substring(1)", text),
        form("#0.split('a').join('-')", text),
      ),
      truth: choice(
        one("true", "false", "value.t", "has(value.a)", "has(value.gone)", "('c' in value.inner)"),
        form("(#0 #1 #2)", number, one("<", "<=", ">", ">=", "==", "!="), number),
        form("(#0 #1 #2)", text, one("<", ">=", "==", "!="), text),
        form("(#0 #1 #2)", truth, one("&&", "||", "=="), truth),
        form("!#0", truth),
        form("(#0 in #1)", number, list),
        form("#0.#1(#2)", text, one("contains", "startsWith", "endsWith"), text),
        form("#0.matches('^a+B?')", text),
        form("#0.#1(x, x > 1.0)", list, one("all", "exists", "exists_one")),
      ),
      list: choice(
        one("value.list", "[1.0, 2.5]"),
        form("(#0 + #1)", list, list),
        form("#0.map(x, x * #1)", list, number),
        form("#0.filter(x, x < #1)", list, number),
      ),
      any: fc.oneof(number, text, truth, list),
    };
  });
  const number = fc.integer({ min: -20, max: 20 }).map((halves) => halves / 2);
  const text = fc.string({ unit: fc.constantFrom("a", "B", " "), maxLength: 4 });
  const values = fc.record(
    { a: number, b: number, s: text, t: fc.boolean(), list: fc.array(number, { maxLength: 3 }) },
    { noNullPrototype: true },
  );
  const outcome = (evaluate) => {
    try {
      return JSON.stringify(evaluate());
    } catch {
      return "fails";
    }
  };
  let results = 0;
  const property = fc.property(any, values, (expression, fields) => {
    const subject = { key: "aaB", value: { ...fields, inner: { c: 1.5 } } };
    const ours = outcome(() => compileExpression(expression)(subject));
    if (ours !== "fails") results++;
    expect(ours).toBe(outcome(() => libraryEvaluate(expression, subject)));
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
  expect(results).toBeGreaterThan(1000);
});
