import { gzipSync } from "node:zlib";
import { ByteWriter, ParquetWriter, type ParquetWriteOptions } from "hyparquet-writer";
import { stringifyJson } from "../json.ts";
import type { Table } from "../table.ts";

type SchemaElement = NonNullable<ParquetWriteOptions["schema"]>[number];

interface ColumnKind {
  readonly fits: (value: unknown) => boolean;
  readonly element: Omit<SchemaElement, "name">;
  readonly encode?: (value: unknown) => unknown;
}

const isInteger = (value: unknown): value is number | bigint =>
  typeof value === "bigint" || Number.isSafeInteger(value);
const toBigInt = (value: unknown) => BigInt(value as number | bigint);

const INT64: ColumnKind = {
  fits: (value) => isInteger(value) && value >= -(2n ** 63n) && value < 2n ** 63n,
  element: { type: "INT64" },
  encode: toBigInt,
};

/** The library's own JSON columns round 64-bit integers, so this one is given the bytes. */
const JSON_TEXT: ColumnKind = {
  fits: () => true,
  element: { type: "BYTE_ARRAY", logical_type: { type: "JSON" } },
  encode: (value) => new TextEncoder().encode(stringifyJson(value)),
};

/** The first that fits is taken. A number is a double, so that 20 and 20.5 give files one schema. */
const KINDS: ColumnKind[] = [
  {
    fits: (value) => typeof value === "string",
    element: { type: "BYTE_ARRAY", converted_type: "UTF8" },
  },
  { fits: (value) => typeof value === "number", element: { type: "DOUBLE" } },
  { fits: (value) => typeof value === "boolean", element: { type: "BOOLEAN" } },
  { fits: (value) => value instanceof Uint8Array, element: { type: "BYTE_ARRAY" } },
  INT64,
  {
    fits: (value) => isInteger(value) && value >= 0 && value < 2n ** 64n,
    element: { type: "INT64", converted_type: "UINT_64" },
    encode: toBigInt,
  },
];

/** The cells in one row group, which is all that is spread out in memory at a time. */
const GROUP_CELLS = 1_000_000;

/** Makes the files of one sink. A column keeps the type that it last had while its values fit. */
export function parquetWriter(gzip: boolean): (table: Table) => Promise<Uint8Array> {
  let kinds = new Map<string, ColumnKind>();
  return async (table) => {
    kinds = new Map(table.names.map((name) => [name, kindOf(table, name, kinds.get(name))]));
    const elements = Array.from(kinds, ([name, { element }]): SchemaElement => ({
      name,
      repetition_type: "OPTIONAL",
      ...element,
    }));
    const writer = new ByteWriter();
    const file = new ParquetWriter({
      writer,
      schema: [{ name: "root", num_children: elements.length }, ...elements],
      codec: gzip ? "GZIP" : "SNAPPY",
      compressors: { GZIP: (page) => gzipSync(page) },
    });
    const rowGroupSize = Math.ceil(GROUP_CELLS / elements.length);
    for (let first = 0; first < table.length; first += rowGroupSize) {
      const length = Math.min(rowGroupSize, table.length - first);
      const columnData = Array.from(kinds, ([name, { encode }]) => {
        const data = Array.from({ length }, (_, row) => {
          const cell = table.cell(first + row, name) ?? null;
          return encode && cell !== null ? encode(cell) : cell;
        });
        return { name, data };
      });
      await file.write({ columnData, rowGroupSize });
    }
    await file.finish();
    return new Uint8Array(writer.getBuffer());
  };
}

function kindOf(table: Table, name: string, last: ColumnKind | undefined): ColumnKind {
  const usual = name === "_timestamp" || name === "_nanos" ? INT64 : last;
  const values: unknown[] = [];
  for (let row = 0; row < table.length; row++) {
    const cell = table.cell(row, name);
    if (cell != null) values.push(cell);
  }
  return (usual ? [usual, ...KINDS] : KINDS).find(({ fits }) => values.every(fits)) ?? JSON_TEXT;
}
