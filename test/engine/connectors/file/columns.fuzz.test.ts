// CSV and Parquet give the same in columns as on the general path, whatever their bytes.
import * as fc from "fast-check";
import { parquetMetadata } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { BlockMaker } from "../../../../engine/columns/block-maker.ts";
import { ENVELOPE_MARKS, unwrap } from "../../../../engine/connectors/envelope.ts";
import { Collector } from "../../../../engine/connectors/file/collector.ts";
import { fieldReader } from "../../../../engine/formats/fields.ts";
import { loadFormat } from "../../../../engine/formats/index.ts";
import { isMap, own } from "../../../../expression/values.ts";
import { mutated, runs } from "../mutations.ts";

/** Notes what each record counts toward the size of its batch. */
class Weighing extends Collector {
  sizes = [];

  override add(value, place, size) {
    return super.add(value, place, size) && this.sizes.push(size) > 0;
  }

  override addScanned(page, place, size) {
    return super.addScanned(page, place, size) && this.sizes.push(size) > 0;
  }
}

/**
 * Reads a file in batches of `room`, into columns for `paths` if those are given. Whole values are
 * made only at the end, when all that the file settles has been settled.
 */
async function read(format, bytes, options, room, paths?) {
  const maker = paths && new BlockMaker(paths, options, ENVELOPE_MARKS);
  const [state, warnings, readFields] = [new Map(), [], fieldReader(options)];
  const reader = await (
    await loadFormat(format)
  ).open(
    {
      storage: { read: async (_name, start, length) => bytes.subarray(start, start + length) },
      file: { name: "", size: bytes.length, modified: 0 },
      ...{ final: true, options, state, projection: maker?.projection },
      warn: (message) => warnings.push(message),
    },
    undefined,
  );
  const shape = (record) => (unwrap(record), readFields(record));
  const taken = [];
  do {
    const collector = new Weighing(room, undefined, maker);
    collector.turnTo({ label: "", shape, scannable: true });
    const stop = JSON.parse(JSON.stringify(await reader.take(collector)));
    taken.push({ collector, stop, state: [...state] });
  } while (taken.at(-1).stop.why === "refused");

  let scanned = 0;
  const batches = taken.map(({ collector, ...rest }) => {
    const { records, unreadable, sizes, position } = collector;
    if (!Array.isArray(records)) scanned += checkCells(records);
    const whole = [...records].map(({ key, value, timestamp, nanos }, index) => {
      return { key, value, timestamp, nanos, position: position(index) };
    });
    return { records: whole, unreadable, sizes, ...rest };
  });
  return { outcome: { batches, warnings }, scanned };
}

/** Checks that each cell is the field of its record's whole value. Gives how many were scanned. */
function checkCells(block) {
  for (const [column, path] of block.projection.paths.entries()) {
    for (let index = 0; index < block.length; index++) {
      const cell = block.cell(column + 1, index);
      const { value } = block.at(index);
      const field = path.reduce((at, name) => (isMap(at) ? own(at, name) : undefined), value);
      if (typeof cell !== "symbol") expect(cell).toStrictEqual(field);
    }
  }
  return block.length - block.declined;
}

async function expectSame(format, bytes, options, room, paths) {
  const { outcome, scanned } = await read(format, bytes, options, room, paths);
  expect(outcome).toStrictEqual((await read(format, bytes, options, room)).outcome);
  return scanned;
}

const NAMES = ["room", "temp", "ok", "time", "note", "column6", "__proto__"];
const paths = fc.subarray([...NAMES.map((name) => [name]), ["note", "a"], ["none"]]);
const room = fc.constantFrom(1, 3, 1000);
const keyAndTime = {
  key: fc.constantFrom("room", "temp", "note.a"),
  timestamp: fc.constant("time"),
};
const anyCsvOptions = fc.record(
  {
    ...keyAndTime,
    decimal: fc.constantFrom("point", "comma"),
    types: fc.record({ temp: fc.constantFrom("integer", "number", "text", "boolean") }),
    timeZone: fc.constant("Europe/Berlin"),
  },
  { requiredKeys: [] },
);
const csvOptions = fc.oneof(fc.constantFrom({}, { key: "room" }), anyCsvOptions);

const NUMBERS = [
  ...["0", "-0", "7", "-12", "21.5", "21,5", "-0.0", "1.234", "1,234", "1.234,5", "1.", ".5", "-"],
  ...["007", "+5", "1e3", "1e999", "(3.25)", "0.30000000000000004", "999999999999999", "1.2.3"],
  ...["9007199254740993", "0.000000000000001", "123456789012345678901", "１２", "temp"],
];
const TEXTS = [
  "hall",
  "Küche",
  "厨房😀",
  "room",
  'a"b',
  "a\nb",
  "a,b;c",
  "\x1a",
  "x\u00a0",
  "\ufeffy",
];
const CELLS = {
  room: TEXTS,
  temp: NUMBERS,
  ok: ["true", "false", "TRUE", "yes", "0", "ok"],
  time: ["1714566615123", "2024-05-01T12:30:15.123456Z", "2024-05-01 12:30:15", "20240501", "time"],
  note: [...TEXTS, ...NUMBERS],
};
const DRESSES = [
  ...Array.from({ length: 8 }, () => (cell) => cell),
  ...Array.from({ length: 3 }, () => (cell) => `"${cell.replaceAll('"', '""')}"`),
  ...[(cell) => ` ${cell}\t`, (cell) => `" ${cell}"`, (cell) => ` "${cell}" `, () => ""],
];

/** Most cells of a column are alike, so that it gets a type for the others to disagree with. */
const csvTable = fc
  .record({
    usual: fc.tuple(...Object.values(CELLS).map((cells) => fc.constantFrom("", ...cells))),
    separator: fc.constantFrom(",", ";", "\t", " ", "§"),
    newline: fc.constantFrom("\n", "\r\n"),
    extra: fc.constantFrom("", "", "__proto__", "_timestamp"),
    // Types are inferred from a thousand rows, so what comes after those meets settled ones.
    plainRows: fc.oneof({ arbitrary: fc.constant(0), weight: 15 }, fc.constant(1001)),
  })
  .chain(({ usual, separator, newline, extra, plainRows }) => {
    const cells = [...Object.values(CELLS), TEXTS].map((others, at) =>
      fc
        .tuple(
          fc.oneof(
            { arbitrary: fc.constant(usual[at] ?? ""), weight: 3 },
            fc.constantFrom(...others),
          ),
          fc.noBias(fc.constantFrom(...DRESSES)),
        )
        .map(([cell, dress]) => dress(cell)),
    );
    const header = [...Object.keys(CELLS), extra];
    const row = fc.oneof({ arbitrary: fc.tuple(...cells), weight: 10 }, fc.constant(header));
    return fc.array(row, { minLength: 1, maxLength: 12 }).map((rows) => {
      const lines = [header, ...Array(plainRows).fill([...usual, ""]), ...rows];
      const text = lines.map((line) => line.join(separator) + newline).join("");
      return { separator, bytes: Buffer.from(text) };
    });
  });

const SAMPLES = [
  'room,temp,ok,time,note\nKüche,21.5,true,1714566615123,"a ""b"",\nc"\nhall,-2,false,1714566615124,\nattic,0.25,true,1714566615125,x\n',
  'room;temp;time;\r\na;1;2024-05-01T12:30:15Z;\r\n"b";"3,25";2024-05-01T12:30:16Z;x\r\nc;0;2024-05-01T12:30:17Z;\r\n',
].flatMap((text) => ["utf8", "utf8", "utf16le"].map((encoding) => Buffer.from(text, encoding)));
const TOKENS = [
  ...'",;\t\n\r .-0\0\x1a\ufeff\u00a0\u2003é😀',
  ...['""', '","', "\r\n", '"\n', "9007199254740993"],
  ...["ff", "c3", "eda080"].map((hex) => Buffer.from(hex, "hex")),
];
const damagedCsv = mutated(fc.constantFrom(...SAMPLES), TOKENS).map((bytes) => ({ bytes }));

test.each([
  { name: "any table of CSV", files: csvTable, cases: 400, least: 1000 },
  { name: "damaged CSV", files: damagedCsv, cases: 1000, least: 300 },
])("$name is the same in columns", async ({ files, cases, least }) => {
  let scanned = 0;
  const property = fc.asyncProperty(
    files,
    csvOptions,
    paths,
    room,
    async ({ bytes, ...layout }, given, read, size) => {
      const most = bytes.length > 5000 ? 500 : size;
      scanned += await expectSame("csv", bytes, { ...given, ...layout }, most, read);
    },
  );
  await fc.assert(property, runs(cases));
  expect(scanned).toBeGreaterThan(least);
});

test("every character is trimmed from a cell, or kept, as on the general path", async () => {
  const characters = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code));
  const odd = characters.filter((one, code) => code < 0x100 || one.trim() === "");
  const text = `room,note\n${odd.map((one) => `${one}a,b${one}\n`).join("")}`;
  const read = [["room"], ["note"]];
  expect(await expectSame("csv", Buffer.from(text), {}, 1000, read)).toBeGreaterThan(240);
});

const optional = (name, more) => ({ name, repetition_type: "OPTIONAL", ...more });
const text = (name) => optional(name, { type: "BYTE_ARRAY", converted_type: "UTF8" });

function parquetOf(rows, last = "extra") {
  const names = ["room", "temp", "ok", "time", "note", "extra"];
  const file = parquetWriteBuffer({
    columnData: names.map((name) => ({
      name: name === "extra" ? last : name,
      data: rows.map((row) => row[name]),
    })),
    schema: [
      { name: "root", num_children: names.length },
      text("room"),
      optional("temp", { type: "DOUBLE" }),
      optional("ok", { type: "BOOLEAN" }),
      optional("time", { type: "INT64" }),
      ...[optional("note", { num_children: 1 }), text("a")],
      text(last),
    ],
    rowGroupSize: 4,
  });
  return Buffer.from(file);
}

test("any table of Parquet is the same in columns", async () => {
  const word = fc.option(fc.constantFrom(...TEXTS, ""));
  const row = fc.record({
    room: word,
    temp: fc.option(fc.double()),
    ok: fc.option(fc.boolean()),
    time: fc.option(fc.constantFrom(1714566615123n, 0n, -5n, 2n ** 62n)),
    note: fc.option(fc.record({ a: word })),
    extra: word,
  });
  const file = fc
    .tuple(fc.array(row, { minLength: 1 }), fc.constantFrom("extra", "column6", "_timestamp"))
    .map(([rows, last]) => parquetOf(rows, last));
  const options = fc.record(keyAndTime, { requiredKeys: [] });
  let scanned = 0;
  const property = fc.asyncProperty(
    file,
    options,
    paths,
    room,
    async (bytes, given, read, size) => {
      scanned += await expectSame("parquet", bytes, given, size, read);
    },
  );
  await fc.assert(property, runs(200));
  expect(scanned).toBeGreaterThan(200);
});

test("a damaged column of Parquet fails its rows only if a step reads it", async () => {
  const row = { room: "hall", temp: 1, ok: true, time: 0n, note: null, extra: "x" };
  const bytes = parquetOf([row]);
  const { columns } = parquetMetadata(new Uint8Array(bytes).buffer).row_groups[0];
  const start = Number(columns[1].meta_data.data_page_offset);
  bytes.fill(0xff, start, start + 8);

  const failed = await read("parquet", bytes, {}, 10, [["temp"]]);
  expect(failed.outcome.batches).toMatchObject([
    { records: [], unreadable: [{ cause: expect.stringContaining("cannot be read as Parquet") }] },
  ]);
  const { batches, warnings } = (await read("parquet", bytes, {}, 10, [["room"]])).outcome;
  expect(batches).toMatchObject([{ unreadable: [] }]);
  expect(batches[0].records.map(({ value }) => value)).toStrictEqual([
    { room: "hall", ok: true, time: 0, note: null, extra: "x" },
  ]);
  expect(warnings).toEqual([
    expect.stringMatching(/"temp", which no step reads, is damaged in rows 1 to 1/),
  ]);
});
