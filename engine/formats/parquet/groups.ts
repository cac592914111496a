import { isDeepStrictEqual } from "node:util";
import {
  type AsyncBuffer,
  type ColumnMetaData,
  parquetMetadataAsync,
  type ParquetRowRange,
  parquetScan,
  parquetSchema,
  type RowGroup,
} from "hyparquet";
import { getPhysicalColumns, getTreePath } from "hyparquet/src/schema.js";
import type { Reading } from "../reader.ts";
import { checkPages, compressors } from "./pages.ts";
import { type ColumnReader, columnReader, parsers } from "./values.ts";

/** One row group, decoded column by column. Rows are made only as they are taken. */
export interface Group extends ParquetRowRange {
  readonly columns: readonly (ColumnReader & { readonly data: ArrayLike<unknown> })[];
  /** Roughly the bytes in one row. */
  readonly rowSize: number;
}

export interface Groups {
  /** In the whole file. */
  readonly rows: number;
  /** The group that holds `row`, counted from 0; undefined past the end. */
  holding(row: number): Promise<Group | undefined>;
}

/** A row group is decoded whole, and a few bytes can stand for any number of equal values. */
const MOST_VALUES = 200_000_000;

/** Reads a file's footer. This and `holding` throw whatever they find wrong with the file. */
export async function openGroups({ storage, file: { name, size } }: Reading): Promise<Groups> {
  function read(start: number, end = size): Promise<Buffer> {
    if (start >= 0 && start <= end && end <= size) return storage.read(name, start, end - start);
    throw new RangeError("it points outside itself");
  }
  const file: AsyncBuffer = {
    byteLength: size,
    slice: async (start, end) => new Uint8Array(await read(start, end)).buffer,
  };
  // The search for geometry columns never ends in some damaged schemas.
  const metadata = await parquetMetadataAsync(file, { geoparquet: false });
  const schema = parquetSchema(metadata);
  const readers = schema.children.map(({ element }) => columnReader(element));
  if (new Set(readers.map(({ name }) => name)).size < readers.length) {
    throw new RangeError("two columns have one name: rename one");
  }
  const leaves = getPhysicalColumns(schema).sort();
  const scan = await parquetScan({ file, metadata, compressors, parsers, utf8: false });
  const filled = metadata.row_groups.filter(({ num_rows }) => num_rows > 0);
  const rows = scan.ranges.at(-1)?.rowEnd ?? 0;
  if (!(rows >= metadata.num_rows)) throw new RangeError("its row groups lack some of its rows");

  async function decode(group: RowGroup, range: ParquetRowRange): Promise<Group> {
    const count = range.rowEnd - range.rowStart;
    const chunks = Map.groupBy(chunksOf(group, leaves), ({ path_in_schema: [column] }) => column);
    const columns = [];
    for (const reader of readers) {
      for (const chunk of chunks.get(reader.name) ?? []) {
        // Some writers give a missing dictionary the offset 0.
        const start = Number(chunk.dictionary_page_offset) || Number(chunk.data_page_offset);
        const bytes = await read(start, start + Number(chunk.total_compressed_size));
        checkPages(bytes, chunk, getTreePath(schema, chunk.path_in_schema));
      }
      const data = await scan.readColumn({ column: reader.name, ...range });
      if (data.length !== count) throw new RangeError(`the column ${reader.name} lacks some rows`);
      columns.push({ ...reader, data });
    }
    return { ...range, columns, rowSize: Math.ceil(Number(group.total_byte_size) / count) || 0 };
  }

  return {
    rows,
    async holding(row) {
      const index = scan.ranges.findIndex(({ rowEnd }) => rowEnd > row);
      const [group, range] = [filled[index], scan.ranges[index]];
      return group && range && (await decode(group, range));
    },
  };
}

function chunksOf({ columns, num_rows: rows }: RowGroup, leaves: string[]): ColumnMetaData[] {
  const chunks = columns.flatMap(({ meta_data }) => meta_data ?? []);
  // The library would decode a chunk too many, and leave its failure as an unhandled rejection.
  if (
    !isDeepStrictEqual(chunks.map(({ path_in_schema }) => path_in_schema.join(".")).sort(), leaves)
  ) {
    throw new RangeError("a row group has other columns than the schema");
  }
  if (chunks.length === 0 || !chunks.every(({ num_values }) => num_values >= rows)) {
    throw new RangeError("a row group has more rows than values");
  }
  if (chunks.reduce((sum, { num_values }) => sum + Number(num_values), 0) <= MOST_VALUES) {
    return chunks;
  }
  throw new RangeError(
    `a row group has more than the limit of ${MOST_VALUES / 1e6} million values: write smaller groups`,
  );
}
