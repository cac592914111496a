import { isUtf8 } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { partitionReader } from "../../../../engine/connectors/file/partitions.ts";
import { parseJson } from "../../../../engine/formats/json.ts";
import { mutated, runs } from "../mutations.ts";
import { jsonLines } from "./files.ts";
import { parse } from "./parse.ts";

const TOKENS = [
  ...'",;\t|\n\r \\[]{}:.-0\0\x1a\ufeffé😀',
  ...['""', '","', "\r\n", "sep=;\n", "1,234", "1e999", "null", "9007199254740993", "column2"],
  ...["ff", "fffe", "c3", "1f8b"].map((hex) => Buffer.from(hex, "hex")),
];
const VALUES = [{ a: 'é "]}\\', b: [1.5, { c: null }] }, 12, "text", [], { id: 1, ok: true }];
const SAMPLES = {
  csv: [
    'room,temp,ok,note\nKüche,21.5,true,"a ""b"",\nc"\nhall,-2,false,\nattic,3e2,true,x\n',
    "Readings\r\n\r\nroom;temp;\r\na;1.234,5;\r\nb;(3,25);x\r\nc;0;\r\n",
    'sep=|\r"id"|"zip"\r"1"|"00501"\r"2"|"10001"',
  ],
  jsonl: [jsonLines(VALUES)],
  json: [JSON.stringify(VALUES), JSON.stringify(VALUES, null, 1)],
  lines: ["one\r\n\r\n two é\nthree"],
};
const damaged = (texts, encodings = ["utf8"]) =>
  mutated(
    fc.constantFrom(...texts.flatMap((text) => encodings.map((name) => Buffer.from(text, name)))),
    TOKENS,
  );
/** Text that is read as it stands: not taken for another encoding, or for an old Mac's. */
const isPlain = (bytes) =>
  isUtf8(bytes) && ![..."\0\r\ufeff\x1a"].some((mark) => bytes.includes(mark));

test.each(Object.keys(SAMPLES))(
  "damaged %s gives values or complaints in line order, wherever batches are cut",
  async (format) => {
    const settings = fc.record(
      {
        key: fc.constant("room"),
        separator: fc.constantFrom(",", " ", "é"),
        decimal: fc.constantFrom("point", "comma"),
        headerLine: fc.integer({ min: 1, max: 4 }),
        types: fc.record({ temp: fc.constantFrom("integer", "boolean", "text") }),
        encoding: fc.constantFrom("shift_jis", "windows-1252"),
      },
      { requiredKeys: [] },
    );
    const property = fc.asyncProperty(
      damaged(SAMPLES[format], ["utf8", "utf8", "utf16le"]),
      fc.oneof(fc.constant({}), settings),
      async (bytes, options) => {
        const { items } = await parse(format, bytes, options);
        expect((await parse(format, bytes, options, { room: 1 })).items).toEqual(items);
        const places = items.map(({ place }) => place);
        expect(places).toEqual(places.toSorted((a, b) => a - b));
      },
    );
    await fc.assert(property, runs(300));
  },
);

const SAVED_AS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  gzip: (text) => gzipSync(text),
};

test.each(Object.keys(SAMPLES))("%s is the same if it is read as it is written", async (format) => {
  const property = fc.asyncProperty(
    fc.constantFrom(...SAMPLES[format]),
    fc.constantFrom(...Object.keys(SAVED_AS)),
    fc.array(fc.noBias(fc.nat()), { minLength: 1, maxLength: 4 }),
    async (text, way, places) => {
      const bytes = SAVED_AS[way](text);
      // One byte alone does not show gzip.
      const sizes = places.map((place) => 2 + (place % (bytes.length - 1))).sort((a, b) => a - b);
      const { items } = await parse(format, bytes);
      expect((await parse(format, bytes, {}, { sizes })).items).toEqual(items);
    },
  );
  await fc.assert(property, runs(150));
});

test("damaged CSV that is read without complaint has the cells that another library finds", async () => {
  const options = { separator: ",", headerLine: 1 };
  const property = fc.asyncProperty(damaged(SAMPLES.csv.slice(0, 1)), async (bytes) => {
    // The other library keeps the spaces before a quote, and so does not see it as one.
    fc.pre(isPlain(bytes) && !/(^|[,\n])[^\S\n]+"|"[^\S\n]+$|^sep=/.test(String(bytes)));
    const { data, errors } = Papa.parse(String(bytes), { delimiter: ",", newline: "\n" });
    const rows = data.map((row) => row.map((cell) => cell.trim()));
    const [header = [], ...rest] = rows.filter((row) => row.some(Boolean));
    const types = Object.fromEntries(
      header.flatMap((name, at) => [name, `column${at + 1}`].map((one) => [one, "text"])),
    );
    const { values, causes } = await parse("csv", bytes, { ...options, types });
    if (causes.length > 0) return;
    expect(errors).toEqual([]);
    const filled = (cells) => cells.map((cell) => cell?.trim()).filter(Boolean);
    expect(values.map((value) => filled(Object.values(value)).sort())).toEqual(
      rest.filter((row) => String(row) !== String(header)).map((row) => filled(row).sort()),
    );
  });
  await fc.assert(property, runs(500));
});

test("the separator, the encoding and the types of any table are found", async () => {
  const word = fc
    .array(fc.constantFrom(...'aé😀 ,;|\t"\n'), { maxLength: 5 })
    .map((letters) => `x${letters.join("")}x`);
  const number = fc.integer().map((count) => count / 100);
  const table = fc
    .array(fc.constantFrom(word, number, fc.boolean()), { minLength: 2, maxLength: 5 })
    .chain((columns) => fc.array(fc.tuple(...columns), { minLength: 1, maxLength: 6 }))
    .map((rows) => rows.map((row) => Object.fromEntries(row.map((cell, at) => [`c${at}`, cell]))));
  const dress = fc.record({
    delimiter: fc.constantFrom(",", ";", "\t", "|"),
    newline: fc.constantFrom("\n", "\r\n"),
    quotes: fc.boolean(),
    mark: fc.constantFrom("", "\ufeff"),
    encoding: fc.constantFrom("utf8", "utf16le"),
  });
  const property = fc.asyncProperty(table, dress, async (rows, { mark, encoding, ...style }) => {
    const bytes = Buffer.from(mark + Papa.unparse(rows, style), encoding);
    const { values, causes } = await parse("csv", bytes);
    expect({ values, causes }).toEqual({ values: rows, causes: [] });
  });
  await fc.assert(property, runs(400));
});

function oracle(text: string) {
  try {
    return { value: parseJson(text) };
  } catch {
    return { cause: expect.stringContaining("it is not JSON") };
  }
}

test("each damaged JSON line stands or falls alone", async () => {
  const property = fc.asyncProperty(damaged(SAMPLES.jsonl).filter(isPlain), async (bytes) => {
    const expected = String(bytes)
      .split("\n")
      .flatMap((line, at) => (line.trim() ? [{ place: at + 1, ...oracle(line.trim()) }] : []));
    expect((await parse("jsonl", bytes)).items).toEqual(expected);
  });
  await fc.assert(property, runs(400));
});

test("a damaged JSON list that is still one gives its items, and one that is cut is reported", async () => {
  const property = fc.asyncProperty(damaged(SAMPLES.json).filter(isPlain), async (bytes) => {
    const text = String(bytes).trim();
    const { value } = oracle(text);
    const { values, causes } = await parse("json", bytes);
    if (Array.isArray(value)) expect({ values, causes }).toEqual({ values: value, causes: [] });
    const cut = SAMPLES.json.some((whole) => whole.startsWith(text) && whole !== text);
    if (cut && text !== "") expect(causes).not.toEqual([]);
  });
  await fc.assert(property, runs(400));
});

test("damaged gzip gives all its lines, or is reported", async () => {
  const lines = Array.from({ length: 40 }, (_, id) => ({ id }));
  const [first, second] = [lines.slice(0, 20), lines.slice(20)].map(jsonLines);
  const files = [0, 6].map((level) => gzipSync(first + second, { level }));
  const member = gzipSync(first);
  files.push(Buffer.concat([member, gzipSync(second)]));
  const tokens = [Buffer.alloc(1), Buffer.alloc(9), Buffer.alloc(4, 0xff)];
  const property = fc.asyncProperty(mutated(fc.constantFrom(...files), tokens), async (bytes) => {
    // Cut between two members, it is a sound file.
    fc.pre(bytes.length > 2 && !member.equals(bytes.subarray(0, bytes.findLastIndex(Boolean) + 4)));
    const { items, values, causes } = await parse("jsonl", bytes);
    if (causes.length === 0) expect(values).toEqual(lines);
    expect((await parse("jsonl", bytes, {}, { room: 15 })).items).toEqual(items);
  });
  await fc.assert(property, runs(300));
});

const MIB = 2 ** 20;

// Each would take minutes or more if its text were searched again for every row or character.
test.each([
  ["csv", "quotes that close on the next line", `a,b\n${'x","y\n'.repeat(100_000)}`, 0, 100_000],
  ["csv", "quotes that never close", `a,b\n${'1,"y\n'.repeat(50_000)}`, 0, 50_000],
  ["csv", "a cell of quotes", `a,b\n1,${'"'.repeat(MIB)}`, 1, 0],
  [
    "csv",
    "digits and spaces",
    `${"1".repeat(MIB)}x,b\n${"1".repeat(MIB)}x,x${" ".repeat(MIB)}x`,
    1,
    0,
  ],
  ["csv", "a header past the size limit", `${"x".repeat(17 * MIB)}\na,b\n1,2\n`, 0, 1],
  ["csv", "no header within the size limit", `${" ".repeat(999)}\n`.repeat(40_000), 0, 1],
  ["json", "open brackets", "[".repeat(MIB), 0, 1],
  ["json", "empty lists", "[]".repeat(MIB / 2), 0, 0],
  ["json", "a number longer than a block", `[0.${"1".repeat(MIB)}]`, 1, 0],
  ["json", "backslashes", `"${"\\".repeat(MIB)}`, 0, 1],
  ["jsonl", "brackets within text", `["\\"${"[".repeat(MIB)}"]`, 1, 0],
  ["jsonl", "long integers", `[${"12345678901234567,".repeat(50_000)}1]`, 1, 0],
  ["lines", "carriage returns", `x${"\r".repeat(MIB)}x`, 1, 0],
])("%s with %s is read in one pass", async (format, _name, text, good, bad) => {
  const { values, causes } = await parse(format, text);
  expect([values.length, causes.length]).toEqual([good, bad]);
});

test("rows among and after tangled quotes are read", async () => {
  const { items } = await parse("csv", 'a,b\nx","y\n1,2\nx","y\n3,"z\nz"\n');
  expect(items.map(({ place, value }) => [place, value])).toEqual([
    [2, undefined],
    [3, { a: 1, b: "2" }],
    [4, undefined],
    [5, { a: 3, b: "z\nz" }],
  ]);
});

test("a partition folder gives back any text, however much of it is escaped", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."aö😀 %=+\n/"), minLength: 1 });
  const property = fc.property(text, fc.boolean(), (site, fully) => {
    const folder = fully ? encodeURIComponent(site) : site.replaceAll("/", "%2F");
    fc.pre(fully || !site.includes("%aa"));
    const record = { value: { a: 1 } };
    partitionReader(`site=${folder}/7/a.csv`)(record);
    expect(record).toEqual({ value: { site, a: 1 }, headers: { partition: "7" } });
  });
  await fc.assert(property, runs(300));
});
