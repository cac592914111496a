// JSON lines that are mostly ordinary, and otherwise whatever a decoder could get wrong.
import type { Random } from "../../support/random.ts";

const START = Date.UTC(2024, 0, 1);

/** Random records may have no partner in a join. Two files that both start with this one give a pair. */
export const PARTNER = { k: "first", t: START - 60_000, n: 1, s: "north", o: 1, a: { b: 1 } };

export const NUMBERS = [
  ...["0", "-0", "-0.0", "0.0", "1.0", "1.50", "0.1", "-7", "100", "0.000001", "0.0000001", "1e3"],
  ...["1E+2", "2.5e-3", "1e999", "-1e999", "1e-999", "0.30000000000000004", "1.2345678901234567"],
  ...["999999999999999", "99999999999999.9", "9007199254740991", "9007199254740993", "12345678"],
  ...[
    "-9223372036854775808",
    "18446744073709551615",
    "123456789012345678901",
    "4503599627370497.5",
  ],
];
export const TEXTS = [
  ...[
    '""',
    '"a"',
    '"\\u0061"',
    '"~a"',
    '"é"',
    '"\\u00e9"',
    '"😀"',
    '"\\ud83d\\ude00"',
    '"\\ud800"',
  ],
  ...[
    '"a\\"b"',
    '"\\\\"',
    '"\\/"',
    '"\\n\\t\\b\\f\\r"',
    '"\u2028\x7f"',
    '"1"',
    `"${"x".repeat(300)}"`,
  ],
  ...['"12345678901234567"', '"2024-01-01T00:00:01.000000001Z"', '"2024-02-30T00:00:00Z"'],
];
export const OTHERS = [
  ...["null", "true", "false", "[]", "{}", "[ ]", '[1,"a",[2],{"b":3}]', '{"b":{"c":1},"b":2}'],
  ...['{"2":1,"1":2}', "[12345678901234567]", '{"__proto__":1}', '[{"b":1},{"b":2}]', '{"":1}'],
  ...[70, 600].map((depth) => "[".repeat(depth) + "]".repeat(depth)),
];
const INVALID = [
  ...[
    "01",
    "-",
    "1.",
    ".5",
    "+1",
    "1e",
    "1e+",
    "0x1",
    "NaN",
    "nul",
    "truee",
    "fals",
    "'a'",
    "[1,]",
  ],
  ...[
    '"\\x"',
    '"\\u12g4"',
    '"a\tb"',
    '"a',
    "[1",
    '{"b"}',
    '{"b":1,}',
    "{b:1}",
    "",
    "1 2",
    "\u00a01",
  ],
];
/** Each stands for a byte, which `bytesOf` puts in its place. */
const NOT_UTF8 = ["ff", "c0af", "eda080", "f4908080", "e282", "80", "e08080"].map(
  (hex) => `"a<${hex}>"`,
);
const NAMES = [
  ...[
    "n",
    "\\u006e",
    "k",
    "t",
    "s",
    "a",
    "a.b",
    "7",
    "",
    "é",
    "__proto__",
    "constructor",
    "toJSON",
  ],
  ...["_value", "_key", "_timestamp", "_nanos", "m", "a long name of many words", "x\\ty"],
];
const WHOLE_LINES = ["", " ", "\r", "7", '"a"', "null", "[1]", "{}", "{", "\x1a", '{"n":1}{"n":2}'];

const bytesOf = (text: string) =>
  Buffer.concat(
    text.split(/<(\w+)>/).map((part, at) => Buffer.from(part, at % 2 ? "hex" : "utf8")),
  );

/** Records `{k, t, n, s, a: {b}, o?}`, about 40 ms apart. `oddness` is the share of odd parts. */
export function oddLines(random: Random, count: number, oddness: number): Buffer {
  const { int, chance, pick } = random;
  const odd = () => pick(pick([NUMBERS, NUMBERS, TEXTS, OTHERS, INVALID, NOT_UTF8]));
  const keys = pick([1, 5, 200]);

  function time(index: number): string {
    const late = chance(0.1) ? int(0, 3000) : 0;
    const at = START + index * 40 - late + (chance(oddness / 10) ? pick([1e7, 1e12, 1e14]) : 0);
    return chance(0.8) ? String(at) : `"${new Date(at).toISOString()}"`;
  }

  function line(index: number): string {
    if (chance(oddness / 2)) return pick(WHOLE_LINES);
    const key = int(1, keys);
    const fields = [
      ["k", chance(0.8) ? `"key-${key}"` : String(key)],
      ["t", time(index)],
      ["n", String(int(-200, 2000) / pick([1, 10, 1000]))],
      ["s", pick(['"north"', '"south"', '"Köln"'])],
      ["a", `{"b":${chance(oddness) ? odd() : int(0, 9)},"c":[1,2]}`],
      ...(chance(0.5) ? [["o", String(int(0, 3))]] : []),
    ].flatMap(([name, value]) =>
      chance(oddness / 4) ? [] : [[name, chance(oddness) ? odd() : value]],
    );
    while (chance(oddness * 2)) fields.splice(int(0, fields.length), 0, [pick(NAMES), odd()]);
    if (chance(0.2)) fields.push(...fields.splice(0, int(0, fields.length)).reverse());
    const space = () => (chance(oddness / 4) ? pick([" ", "\t", "\r", "  "]) : "");
    const members = fields.map(
      ([name, value]) => `"${name}"${space()}:${space()}${value}${space()}`,
    );
    const mark = chance(oddness / 4) ? "\ufeff" : "";
    return `${mark}${space()}{${members.join(`,${space()}`)}}${space()}`;
  }

  return bytesOf(Array.from({ length: count }, (_, index) => line(index)).join("\n"));
}
