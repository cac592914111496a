import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { complaints, jsonLines, readFile } from "./files.ts";

const ROWS = [{ a: 'é "]}' }, { a: [1, { b: null }] }];
const [LINES, LIST] = [jsonLines(ROWS), JSON.stringify(ROWS, null, 2)];

test.each([
  ["a.jsonl", LINES.trimEnd()],
  ["a.ndjson", `\ufeff\r\n${LINES.replaceAll("\n", "\r\n \r\n")}`],
  ["a.jsonl", Buffer.from(`\ufeff${LINES}`, "utf16le")],
  ["a.JSONL.gz", gzipSync(LINES)],
  ["a.jsonl.gz", Buffer.concat([gzipSync(LINES), Buffer.alloc(100_000)])],
  ["a.json", `\ufeff${LIST}\n`],
  ["a.json", Buffer.from(LIST, "utf16le")],
  ["a.json", JSON.stringify(ROWS).replace(/]$/, ",]")],
  ["a.json", LINES],
  ["a.json", ROWS.map((row) => JSON.stringify([row])).join("\n")],
])("%s saved in way %# gives the same values", async (name, content) => {
  const { values, dead } = await readFile(name, content);
  expect({ values, dead }).toEqual({ values: ROWS, dead: [] });
});

test.each(["a.jsonl", "a.json"])(
  "%s gives any values whole, across blocks and batches",
  async (name) => {
    const samples = await fc.sample(fc.json({ stringUnit: "grapheme", maxDepth: 2 }), {
      seed: 1,
      numRuns: 3000,
    });
    const texts = [
      ...samples.filter((text) => !/(?<![\d.])\d{16}/.test(text)),
      `"${"é".repeat(200_000)}"`,
      "7",
    ];
    const content = name === "a.json" ? `[${texts.join()}]` : texts.join("\n");
    const { values } = await readFile(name, content, {}, { batch: { maxRecords: 701 } });
    expect(JSON.stringify(values)).toBe(JSON.stringify(texts.map((text) => JSON.parse(text))));
  },
);

test.each(["a.jsonl", "a.json"])("%s never rounds a 64-bit integer", async (name) => {
  const line = '{"id":9007199254740993,"t":1714566615123456789}';
  const { records } = await readFile(name, line, {
    key: "id",
    timestamp: "t",
    timestampUnit: "ns",
  });
  expect(records).toMatchObject([
    {
      key: "9007199254740993",
      value: { id: 2n ** 53n + 1n },
      timestamp: 1714566615123,
      nanos: 456789,
    },
  ]);
});

test("envelopes are unwrapped, and what only resembles one is left", async () => {
  const wrapped = { _key: "k", _value: { a: 1 }, _timestamp: 5, _nanos: 7 };
  const others = [
    { _value: 1, _field: "temp" },
    { _timestamp: 5, a: 1 },
  ];
  const content = jsonLines([wrapped, ...others]);
  const { records, values } = await readFile("a.jsonl", content);
  expect(records[0]).toMatchObject({ key: "k", timestamp: 5, nanos: 7 });
  expect(values).toEqual([{ a: 1 }, ...others]);
  expect((await readFile("a.jsonl", content, { envelope: false })).values[0]).toEqual(wrapped);
});

test("key and timestamp reach into objects, and overrule an envelope", async () => {
  const _value = { device: { id: 7 }, "at.utc": "2024-01-01" };
  const content = jsonLines([{ _key: "old", _value, _timestamp: 5, _nanos: 7 }]);
  const { records } = await readFile("a.jsonl", content, { key: "device.id", timestamp: "at.utc" });
  expect(records).toMatchObject([{ key: "7", timestamp: Date.UTC(2024, 0), nanos: 0 }]);
});

test.each([
  ["a.jsonl", '{"a":1}\n\n{"a":\n', "line 3: it is not JSON"],
  ["a.jsonl", LIST, "set format to json"],
  ["a.jsonl", Buffer.from('{"a":"\xe9"}', "latin1"), "line 1: the text is not UTF-8"],
  ["a.jsonl", `${"[".repeat(9000)}${"]".repeat(9000)}`, "line 1: the value is nested deeper"],
  [
    "a.jsonl",
    '{"a":1}',
    'line 1: there is no field "constructor" for the key; the fields are "a"',
    { key: "constructor" },
  ],
  ["a.jsonl", "5", "line 1: the value is not an object", { timestamp: "t" }],
  ["a.jsonl.gz", gzipSync(LINES).subarray(0, -6), "line 3: the gzip data is damaged or cut short"],
  [
    "a.jsonl.gz",
    Buffer.from("1f8b0800000000000003ffffffff", "hex"),
    "line 1: the gzip data is damaged",
  ],
  [
    "a.jsonl.gz",
    Buffer.concat([gzipSync(LINES), Buffer.alloc(100_000), gzipSync(LINES)]),
    "line 3: the gzip data is damaged or cut short (it goes on after a gap of zeros)",
  ],
  ["a.json", '[\n{"a":1},\n{a:2}\n]', "line 3: it is not JSON"],
  [
    "a.json",
    '[\n{"a":1},\n{"a":',
    "line 3: it is not JSON: the value that starts here is never closed",
  ],
  ["a.json", '[\n{"a":1},\n', "line 2: the file ends before the list's closing ]"],
  ["a.json", '[\n// note\n{"a":1}]', 'line 2: it is not JSON: a value cannot start with "// note"'],
])(
  "bad input %# in %s is reported with its cause",
  async (name, content, message, options = {}) => {
    expect(complaints(await readFile(name, content, options))[0]).toContain(message);
  },
);

test("a list that is cut after an item is reported, though a batch ends there", async () => {
  const result = await readFile("a.json", '[{"a":1},{"a":2}', {}, { batch: { maxRecords: 1 } });
  expect(complaints(result)).toEqual([expect.stringContaining("before the list's closing ]")]);
});

test("a line past the size limit is reported once, and the next ones keep their numbers", async () => {
  const content = gzipSync(`1\n"${"x".repeat(17 * 2 ** 20)}"\n3\noops\n`, { level: 1 });
  const result = await readFile("a.jsonl.gz", content);
  expect(result.values).toEqual([1, 3]);
  expect(complaints(result)).toEqual([
    "a.jsonl.gz line 2: the record is larger than the limit of 16 MiB",
    expect.stringContaining("line 4: it is not JSON"),
  ]);
});

test("lines are text, without their line breaks", async () => {
  expect((await readFile("a.log", "\ufeff one \r\n\r\n{two")).values).toEqual([" one ", "{two"]);
});
