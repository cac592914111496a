import { brotliCompressSync, gzipSync, zstdCompressSync } from "node:zlib";
import * as fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { mutated, runs } from "../mutations.ts";
import { parse } from "./parse.ts";

const ids = Array.from({ length: 30 }, (_, id) => id);
const optional = (name, more) => ({ name, repetition_type: "OPTIONAL", ...more });
const COLUMNS = {
  id: [(id) => id, optional("id", { type: "INT32" })],
  temp: [(id) => id / 4, optional("temp", { type: "DOUBLE" })],
  room: [
    (id) => (id % 4 ? `room ${id % 3}` : null),
    optional("room", { type: "BYTE_ARRAY", converted_type: "UTF8" }),
  ],
  ok: [(id) => id % 9 === 0, optional("ok", { type: "BOOLEAN" })],
  list: [
    (id) => ids.slice(0, id % 3),
    optional("list", { converted_type: "LIST", num_children: 1 }),
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    optional("element", { type: "INT32" }),
  ],
};
const entries = Object.entries(COLUMNS);
const ROWS = ids.map((id) => Object.fromEntries(entries.map(([name, [of]]) => [name, of(id)])));
const FILES = ["UNCOMPRESSED", "SNAPPY", "GZIP", "ZSTD", "BROTLI"].map((codec) =>
  Buffer.from(
    parquetWriteBuffer({
      columnData: entries.map(([name, [of]]) => ({
        name,
        data: ids.map(of),
        encoding: name === "id" ? "DELTA_BINARY_PACKED" : undefined,
      })),
      schema: [
        { name: "root", num_children: entries.length },
        ...entries.flatMap(([, [, ...elements]]) => elements),
      ],
      codec,
      compressors: { GZIP: gzipSync, ZSTD: zstdCompressSync, BROTLI: brotliCompressSync },
      rowGroupSize: 20,
      statistics: false,
    }),
  ),
);

/** Zeros, and the largest counts that the format can spell. */
const TOKENS = ["0000000000000000", "ffffffff", "feffffff07", "ffffffff0f", "feffff7f"].map((hex) =>
  Buffer.from(hex, "hex"),
);

test("the files are sound before they are damaged", async () => {
  for (const file of FILES) expect((await parse("parquet", file)).values).toEqual(ROWS);
});

// Without checksums, a damaged value cannot be told from another value.
test("a damaged file gives as many rows as it had, or one complaint", async () => {
  // The offsets in the footer catch a change of length too easily.
  const damaged = fc
    .constantFrom(...FILES)
    .chain((file) =>
      mutated(fc.constant(file), TOKENS).filter(({ length }) => length === file.length),
    );
  const property = fc.asyncProperty(damaged, async (bytes) => {
    const { values, causes } = await parse("parquet", bytes);
    if (causes.length === 0) expect(values).toHaveLength(ROWS.length);
    else expect(causes).toEqual([expect.stringContaining("Parquet")]);
  });
  await fc.assert(property, runs(600));
});
