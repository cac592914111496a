import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync, zstdCompressSync } from "node:zlib";
import { parquetMetadata } from "hyparquet";
import { ByteWriter, parquetWriteBuffer, ParquetWriter } from "hyparquet-writer";
import { expect, test } from "vitest";
import { fileSink } from "../../../../engine/connectors/file/sink.ts";
import { fileSource } from "../../../../engine/connectors/file/source.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import { scratch } from "../../../support/scratch.ts";
import { readAll } from "../drive.ts";
import { complaints, readFile } from "./files.ts";

const write = (options) => Buffer.from(parquetWriteBuffer(options));
const ids = Array.from({ length: 25 }, (_, id) => id);
const columnData = [{ name: "id", data: ids }];

test.each(["UNCOMPRESSED", "SNAPPY", "GZIP", "ZSTD"])(
  "%s is read across row groups",
  async (codec) => {
    const compressors = { GZIP: (page) => gzipSync(page), ZSTD: (page) => zstdCompressSync(page) };
    const file = write({ columnData, codec, compressors, rowGroupSize: 10 });
    const { values } = await readFile("a.parquet", file, {}, { batch: { maxRecords: 7 } });
    expect(values).toEqual(ids.map((id) => ({ id })));
  },
);

test("integers and times arrive whole, and a time without a zone is in the source's", async () => {
  const time = (isAdjustedToUTC) => ({ type: "TIMESTAMP", isAdjustedToUTC, unit: "NANOS" });
  const columns = {
    small: [5n, {}],
    large: [2n ** 62n + 1n, {}],
    decimal: [2n ** 62n + 1n, { converted_type: "DECIMAL", scale: 0, precision: 18 }],
    logical: [2n ** 62n + 1n, { logical_type: { type: "DECIMAL", scale: 0, precision: 18 } }],
    utc: [1714566615123456789n, { logical_type: time(true) }],
    local: [1714566615123456789n, { logical_type: time(false) }],
  };
  const entries = Object.entries(columns);
  const file = write({
    columnData: entries.map(([name, [value]]) => ({ name, data: [value] })),
    schema: [
      { name: "root", num_children: entries.length },
      ...entries.map(([name, [, rest]]) => ({
        name,
        type: "INT64",
        repetition_type: "REQUIRED",
        ...rest,
      })),
    ],
  });
  const { records } = await readFile("a.parquet", file, { timestamp: "local", timeZone: "+01:00" });
  expect(records[0]).toMatchObject({
    value: {
      small: 5,
      large: 2n ** 62n + 1n,
      decimal: 2n ** 62n + 1n,
      logical: 2n ** 62n + 1n,
      utc: "2024-05-01T12:30:15.123456789Z",
    },
    timestamp: 1714566615123 - 3_600_000,
    nanos: 456789,
  });
});

test.each([
  ["more than the limit of 200 million values", ([id]) => (id.meta_data.num_values = 200_000_001n)],
  ["other columns than the schema", (columns) => columns.push(columns[0])],
])("a row group that has %s is refused before it is decoded", async (flaw, change) => {
  const writer = new ByteWriter();
  const schema = [
    { name: "root", num_children: 1 },
    { name: "id", type: "INT32" },
  ];
  const file = new ParquetWriter({ writer, schema, statistics: false });
  await file.write({ columnData });
  change(file.row_groups[0].columns);
  await file.finish();
  expect(complaints(await readFile("a.parquet", Buffer.from(writer.getBuffer())))).toEqual([
    expect.stringContaining(flaw),
  ]);
});

test("a wide batch is written in several row groups, and comes back whole", async () => {
  const values = Array.from({ length: 1100 }, (_, id) => ({ [`c${id % 1000}`]: id }));
  const path = scratch();
  const sinks = { file: fileSink({ path, format: "parquet", envelope: false }) };
  await readAll(memorySource(values.map((value) => ({ value }))), { sinks });
  const [name] = readdirSync(path);
  expect(parquetMetadata(readFileSync(join(path, name))).row_groups).toHaveLength(2);
  const read = await readAll(fileSource({ path }));
  const filled = (row) =>
    Object.fromEntries(Object.entries(row).filter(([, cell]) => cell !== null));
  expect(read.values.map(filled)).toEqual(values);
});

test("a file that is cut short or damaged is reported", async () => {
  const file = write({ columnData });
  expect(complaints(await readFile("a.parquet", file.subarray(0, -20)))).toEqual([
    expect.stringContaining("it is cut short, or in another format"),
  ]);
  expect(complaints(await readFile("a.parquet", file.fill(0xff, 4, 40)))).toEqual([
    expect.stringContaining("a.parquet row 1: the file cannot be read as Parquet"),
  ]);
});
