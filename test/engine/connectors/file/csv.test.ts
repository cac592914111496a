import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { fileSource } from "../../../../engine/connectors/file/source.ts";
import { scratch } from "../../../support/scratch.ts";
import { readAll } from "../drive.ts";
import { complaints, readFile } from "./files.ts";

const CLEAN = "room,temp,note\nKüche,1234.5,€\nhall,-2,\n";
const ROWS = [
  { room: "Küche", temp: 1234.5, note: "€" },
  { room: "hall", temp: -2, note: null },
];
const utf16 = (text) => Buffer.from(text, "utf16le");
const WINDOWS_1252 = Buffer.from(CLEAN.replace("€", "\x80"), "latin1");
const csv = (content, options?, settings?) => readFile("a.csv", content, options, settings);

test.each([
  ["nothing odd", CLEAN],
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["a byte-order mark before a quote", `\ufeff${CLEAN.replace("room", '"room"')}`],
  ["UTF-16", utf16(`\ufeff${CLEAN}`)],
  ["big-endian UTF-16 without a mark", utf16(CLEAN).swap16()],
  ["a code page that is given", WINDOWS_1252, { encoding: "windows-1252" }],
  ["gzip", gzipSync(CLEAN)],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["carriage returns alone", CLEAN.replaceAll("\n", "\r")],
  ["no last line break", CLEAN.trimEnd()],
  ["tabs", CLEAN.replaceAll(",", "\t")],
  ["a separator that is given", CLEAN.replaceAll(",", ":"), { separator: ":" }],
  ["Excel's sep line", `sep=~\n${CLEAN.replaceAll(",", "~")}`],
  ["semicolons and decimal commas", "room;temp;note\nKüche;1.234,5;€\nhall;-2;\n"],
  ["quoted decimal commas", CLEAN.replace("1234.5", '"1234,5"')],
  ["thousands", CLEAN.replace("1234.5", '"1,234.50"')],
  ["spaces around cells", CLEAN.replaceAll(",", " , ")],
  ["empty rows", `\n${CLEAN.replaceAll("\n", "\n,,\n\n")}`],
  ["spare columns", CLEAN.replaceAll("\n", ",,\n")],
  ["a title", `Readings\n\n${CLEAN}`],
  ["a title as a spreadsheet saves it", `Readings,,\n,,\n${CLEAN}`],
  ["a title with a comma", `Readings, May\nExported,2024-05-01\n${CLEAN}`],
  ["a wide title, and a key to go by", `a,b,c\n${CLEAN}`, { key: "room" }],
  ["a header line that is given", `a,b,c\n\n${CLEAN}`, { headerLine: 3 }],
  ["its header again", CLEAN.replace("hall", "room,temp,note\nhall")],
])("a file with %s gives the same rows", async (_name, content, options = {}) => {
  const { values, dead } = await csv(content, options);
  expect({ values, dead }).toEqual({ values: ROWS, dead: [] });
});

test.each([
  ["a,b,c\n1,2,3\n4,5\n", "line 3: the row has 2 cells, but the header on line 1 has 3"],
  ["a,b\n1,2,3\n4,5,6\n", "line 2: the row has 3 cells, but the header on line 1 has 2"],
  ['a,b\n"x\ny",2\n\n3\n4,5\n', "line 5: the row has 1 cell"],
  ["temp\n1,5\n2,5\n3,5\n", "line 2: the row has 2 cells"],
  ['a,b\n1,"x\n', "line 2: a quote is never closed"],
  ['a,b\n1,"x"y\n', "line 2: a quoted cell goes on"],
  ["a,b,a\n1,2,3\n", 'line 1: two columns are called "a"'],
  ["x,1.5\ny,2.5\n", 'line 1: the first row has "1.5", and looks like data'],
  ["a;b\nx;1,234\n", 'line 2: "1,234" in column "b" may have decimals or thousands'],
  ["a;b\nx;1.234\n", 'line 2: "1.234" in column "b" may have decimals or thousands'],
  [WINDOWS_1252, "line 2: the text is not UTF-8: set encoding"],
  [Buffer.from("a,b\n1,\x81\n", "latin1"), "line 2: the text is not UTF-8", { encoding: "sjis" }],
  [CLEAN, "line 9: the file ends before its header", { headerLine: 9 }],
  ["PK\x03\x04....", "line 1: the file is a ZIP archive or an Excel workbook"],
  [CLEAN, 'line 1: there is no column "Room": the nearest name is "room"', { key: "Room" }],
  [CLEAN, 'line 2: "1234.5" in column "temp" is not an integer', { types: { temp: "integer" } }],
])("%j is reported at its line", async (content, message, options = {}) => {
  expect(complaints(await csv(content, options))[0]).toContain(`a.csv ${message}`);
});

test("a bad row costs no other row, and is dead-lettered as it was written", async () => {
  const { values, dead } = await csv(Buffer.from('a,b\n1,"x\n2,\xfc\n3,"z"\n', "latin1"));
  expect(values).toEqual([{ a: 3, b: "z" }]);
  expect(dead.map(({ raw }) => raw)).toEqual(['1,"x', "2,ü"]);
});

test.each([
  [
    ["00501", "10001"],
    ["00501", "10001"],
  ],
  [
    ["123", "0E8"],
    ["123", "0E8"],
  ],
  [
    ["+4930123456", "5"],
    ["+4930123456", "5"],
  ],
  [
    ["192.168.100.200", "172.217.160.110"],
    ["192.168.100.200", "172.217.160.110"],
  ],
  [
    ["0x1F", "Infinity"],
    ["0x1F", "Infinity"],
  ],
  [
    ["1e3", "", "-.5", "0"],
    [1000, null, -0.5, 0],
  ],
  [
    ["18446744073709551615", "-9007199254740993", "1"],
    [2n ** 64n - 1n, -(2n ** 53n) - 1n, 1],
  ],
  [
    ["TRUE", "false"],
    [true, false],
  ],
  [
    ["(3.25)", "3.25-", "２１．５"],
    [-3.25, -3.25, 21.5],
  ],
  [
    ["(1)", "(2)"],
    ["(1)", "(2)"],
  ],
])("a column of %j has one type", async (cells, expected) => {
  const { values } = await csv(`k,v\n${cells.map((cell) => `x,${cell}\n`).join("")}`);
  expect(values.map(({ v }) => v)).toEqual(expected);
});

test("the key is text, and types and decimal overrule what is detected", async () => {
  const options = { key: "id", decimal: "comma", types: { a: "text", b: "number", c: "boolean" } };
  const { records } = await csv("id;a;b;c;d\n1.0;7;007;yes;1.234\n", options);
  expect(records).toMatchObject([
    { key: "1.0", value: { id: "1.0", a: "7", b: 7, c: true, d: 1234 } },
  ]);
});

test("types come from the first 1000 rows, wherever batches are cut, and are then kept", async () => {
  const file = (rows) => `v,pad\n${`1,${"x".repeat(100)}\n`.repeat(rows)}n/a,x\n`;
  const within = await csv(file(999), {}, { batch: { maxRecords: 400 } });
  expect(within.values[0].v).toBe("1");
  expect(within.messages.join()).toContain('column "v" is text, because of cells such as "n/a"');
  const beyond = await csv(file(1000));
  expect(beyond.values[0].v).toBe(1);
  expect(complaints(beyond)).toEqual([
    expect.stringContaining('line 1002: "n/a" in column "v" is not a number'),
  ]);
});

test("a column keeps its type in later files, and one that was empty gets its type late", async () => {
  const path = scratch({ "1.csv": "zip,temp\n00501,\n", "2.csv": "temp,zip\n20,10001\n" });
  const { values } = await readAll(fileSource({ path }));
  expect(values).toEqual([
    { zip: "00501", temp: null },
    { zip: "10001", temp: 20 },
  ]);
});

test("digits in the timestamp column keep what a number would lose", async () => {
  const date = await csv("t,v\n20240501,1\n", { timestamp: "t" });
  expect(date.records[0].timestamp).toBe(Date.UTC(2024, 4, 1));
  const fine = await csv("t,v\n1714566615.123456789,1\n", { timestamp: "t", timestampUnit: "s" });
  expect(fine.records[0]).toMatchObject({ timestamp: 1714566615123, nanos: 456789 });
});

test.each([1714566615, 45413.52])(
  "the timestamp %d is warned of, unless its unit is given",
  async (time) => {
    const file = `t,v\n${time},1\n${time},2\n`;
    const { messages } = await csv(file, { timestamp: "t" });
    expect(messages).toEqual([expect.stringContaining("lies in 1970: set timestampUnit")]);
    expect((await csv(file, { timestamp: "t", timestampUnit: "ms" })).messages).toEqual([]);
  },
);

test("any name is a plain field", async () => {
  const { values } = await csv("__proto__,constructor,\nx,y,z\n");
  expect(Object.entries(values[0])).toEqual([
    ["__proto__", "x"],
    ["constructor", "y"],
    ["column3", "z"],
  ]);
});

test("the lines within a cell have no say in the separator", async () => {
  expect((await csv('a,b\n1,"x;\ny;\nz;"\n')).values).toEqual([{ a: 1, b: "x;\ny;\nz;" }]);
});

test("a column without a name does not take another's", async () => {
  expect((await csv("a,,column2\nx,y,z\n")).values).toEqual([
    { a: "x", column2_: "y", column2: "z" },
  ]);
});

test("any text that another library writes comes back whole", async () => {
  const unit = fc.constantFrom("a", "é", "😀", '"', ",", ";", "\n", "\r\n", " ", "\t");
  const cell = fc.string({ unit, minLength: 1 });
  const rows = await fc.sample(fc.record({ id: fc.constant("x"), a: cell, b: cell }), {
    seed: 1,
    numRuns: 8000,
  });
  const text = Papa.unparse(rows, { quotes: (value) => /^\s|\s$/.test(value) });
  const { values } = await csv(text, {}, { batch: { maxRecords: 1234 } });
  expect(values).toEqual(rows.map((row) => ({ ...row })));
});

test.each(["airports.csv", "zipcodes.csv"])("%s of vega-datasets keeps its codes", async (name) => {
  const path = `node_modules/vega-datasets/data/${name}`;
  const [[code], ...rows] = Papa.parse(readFileSync(path, "utf8").trim()).data;
  const { values } = await readAll(fileSource({ path }));
  expect(values.map((value) => value[code])).toEqual(rows.map(([cell]) => cell));
  expect(values.every(({ latitude }) => typeof latitude === "number")).toBe(true);
});
