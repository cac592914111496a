import * as fc from "fast-check";
import { expect, test } from "vitest";
import { FUNCTIONS } from "../../expression/functions/index.ts";
import { compileExpression, expression, expressionWarnings } from "../../expression/index.ts";
import { ExpressionError } from "../../expression/syntax.ts";
import { Watch } from "../../expression/warnings/watch.ts";
import { expectClear, runs, stretched, texts } from "./inputs.ts";

const value = {
  n: 21,
  id: 2n ** 63n,
  text: "a,b",
  none: null,
  list: [3, "x", null],
  when: new Date(0),
};
const record = {
  key: "hall",
  timestamp: 1e12,
  headers: { raw: Buffer.from("hi") },
  source: "in",
  value,
};

/** Whether the expression gives a value. If not, its error must have the place and a cause. */
function works(text: string, subject: typeof record = record): boolean {
  let result: unknown;
  const watch = new Watch();
  try {
    result = watch.over("step", () => compileExpression(text))(subject);
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    expect(error.message).toMatch(/^(line \d+, )?column \d+ of /);
    expectClear(error.message);
    return false;
  }
  for (const warning of watch.due("finished")) expectClear(warning);
  for (const { message } of expressionWarnings(expression(), text, ["in"])) expectClear(message);
  expect([result].flat(Infinity)).not.toContain(undefined);
  expect(result).not.toBeNaN();
  return true;
}

test("a mutated expression gives a value or a clear error", async () => {
  const valid = [
    "value.n * 2 > -5.5e1 && !(key in ['a', \"b\\n\"]) ? {'a': [1u, 0x1F]} : null",
    "value.list.filter(x, x != null).map(x, string(x)).join('-').matches(r'^\\d{1,3}')",
    "cel.bind(a, value.?gone.orValue(b'\\x00'), has(value.n) ? size(a) : value['id'] % 7)",
    "timestamp.getHours('Europe/Berlin') + duration('1h') - timestamp('2026-01-31T12:00:00Z')",
    "math.round(value.id / 3, 2) + int(value.text.split(',', 2)[0].size())",
    "{?'a': value.list[?0].optMap(x, x * .5), 'b': [?value.?none, ?[br'\\d'].first()]}",
    "regex.replace('%s %.2f'.format([value.list, 1.5]), r'(\\d)', r'<\\1>', 2).charAt(1)",
    "json.decode(json.encode(value)).transformList(k, x, type(x) in [int, string], k).sort()",
    "formatTime(timestamp, '%F %-I%p %:z', '+02:00') == key && source != 'in' && key == 'a'",
  ];
  expect(valid.filter((text) => !works(text))).toEqual([]);
  await fc.assert(
    fc.property(texts(...valid), (text) => void works(text)),
    runs(2000),
  );
});

test("each function and operator gives a value or a clear error, whatever it is given", async () => {
  const operand = fc.constantFrom(
    ...Object.keys(value).map((name) => `value.${name}`),
    ...[
      "value",
      "headers.raw",
      "true",
      "[]",
      "['a']",
      "''",
      "' 1 '",
      "'UTC'",
      "'2026-02-30'",
      "'('",
      "'(a)|%s%.3e'",
      "'%V %j %s'",
      "'[1e999]'",
      "[1, 2.5]",
      "[[1], [[2]]]",
      "duration('-1.5h')",
      "timestamp(-1)",
    ],
    ...["0", "-1", "0.5", "400", "-400", "1e308", "8.64e15", "-8.64e15", "-9223372036854775808"],
  );
  const operands = fc.array(fc.noBias(operand), { minLength: 1, maxLength: 4 });
  const name = fc.noBias(fc.constantFrom(...FUNCTIONS.keys()));
  const operator = fc.constantFrom("+", "-", "*", "/", "%", "<", "==", "in", "&&");
  const text = fc.oneof(
    {
      weight: 4,
      arbitrary: fc.tuple(name, operands).map(([name, all]) => `${name}(${all.join()})`),
    },
    fc.tuple(name, operands).map(([name, all]) => `[?${name}(${all.join()})]`),
    fc.tuple(operator, operands).map(([operator, all]) => all.join(` ${operator} `)),
  );
  await fc.assert(
    fc.property(text, (one) => void works(one)),
    runs(5000),
  );
});

test("a stretched expression gives a value or a clear error", () => {
  const outcomes = [...stretched("!(-value.n+1<[2.0][0]?'\\\\':{}).f(x)", 9900)].map((text) =>
    works(text),
  );
  expect(outcomes).toContain(false);
});

test.each(["double", "int", "timestamp", "duration", "base64.decode", "json.decode"])(
  "%s takes linear time on a record's text",
  (name) => {
    for (const key of stretched(" 1.0e1")) works(`${name}(key)`, { ...record, key });
    expect(works(`${name}(key)`, { ...record, key: `${"1".repeat(500_000)}!` })).toBe(false);
  },
);

const doubling = (seed: string) =>
  `cel.bind(a, ${seed}, ${"cel.bind(a, a + a, ".repeat(30)}size(a)${")".repeat(31)}`;

/** A list that takes little memory, and has a billion items once it is written out. */
const shared = (use: string) =>
  `cel.bind(a, [key], ${"cel.bind(a, [a, a, a, a], ".repeat(15)}${use}${")".repeat(16)}`;

const repeated = (use: string) =>
  `cel.bind(t, lists.range(20000).map(i, 'aaaaaaaa').join(), value.list.map(i, ${use}))`;

test.each([
  "lists.range(1e12)",
  ...["json.encode(a)", "a.flatten(40)", "a.distinct()", "'%s'.format([a])"].map(shared),
  ...["sha256(t)", "t.upper()", "t.reverse()", "base64.decode(t)", "strings.quote(t)"].map(
    repeated,
  ),
  `${"regex.replace(".repeat(3)}key${`, '', '${"a".repeat(1000)}')`.repeat(3)}`,
  "regex.extractAll(lists.range(20000).map(i, 'a').join(), 'a*b|a')",
  "value.list.map(a, value.list.sort())",
  "value.list.map(a, value.list.map(b, value.list.sum()))",
  "value.list.map(a, value.list.map(b, value.list.map(c, 1)))",
  "value.list.all(a, value.list.all(b, value.list.all(c, true)))",
  "value.list.map(a, value.list.map(b, -1 in value.list))",
  doubling("value.list"),
  doubling("key"),
  doubling("headers.raw"),
  `'aaaaaaaaaa'${`.replace('a', '${"a".repeat(1000)}')`.repeat(3)}`,
  `'${"a".repeat(4000)}'.split('').join('${"a".repeat(1000)}'.replace('a', '${"a".repeat(1000)}'))`,
])("runaway %# compiles at no cost, and fails on its record alone", (text) => {
  const evaluate = compileExpression(text);
  const list = Array.from({ length: 2000 }, (_, index) => index);
  expect(() => evaluate({ ...record, value: { list } })).toThrow("over 10000000 steps");
  expect(works("value.list.map(x, x)")).toBe(true);
});

test.each(["(a?){1000}".repeat(100), `(${"a".repeat(900)}){1000}`, "[a-z]{1000}".repeat(6)])(
  "large pattern %# is refused",
  (pattern) => expect(() => compileExpression(`key.matches('${pattern}')`)).toThrow("too large"),
);

test("JSON is read and written up to the limit of nesting, and no further", () => {
  const nested = (depth) => ({ ...record, key: "[".repeat(depth) + "]".repeat(depth) });
  const copy = compileExpression("json.encode(json.decode(key)) == key");
  expect(copy(nested(500))).toBe(true);
  expect(() => copy(nested(501))).toThrow("json.decode(): the value is nested deeper");
  expect(() => compileExpression("json.encode([json.decode(key)])")(nested(500))).toThrow(
    "limit of 500",
  );
});

test.each([
  ["+", "value.n"],
  ["==", "value.n"],
  ["||", "false"],
  ["&&", "key>'a'"],
  ["+", "1"],
])("the longest chain of %s compiles and runs", (operator, operand) => {
  const count = operand === "false" || operand === "1" ? 1000 : 500;
  expect(works(Array(count).fill(operand).join(operator))).toBe(true);
  expect(works(`${"-".repeat(1998)}timestamp`)).toBe(true);
});

test.each([
  [`[${"1,".repeat(1001)}]`, "too large"],
  ["'%.100f'.format([1])", "at most 99 digits"],
  [`formatTime(timestamp, '${"%F".repeat(501)}')`, "at most 1000 characters"],
  [`regex.extractAll(key, '${"a".repeat(1001)}')`, "at most 1000 characters"],
])("expression %# is past a limit", (text, message) => {
  expect(() => compileExpression(text)).toThrow(message);
});
