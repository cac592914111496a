import { isDeepStrictEqual } from "node:util";
import {
  type AsyncBuffer,
  type ColumnMetaData,
  parquetMetadataAsync,
  parquetSchema,
  type RowGroup,
  type SchemaTree,
} from "hyparquet";
import { getPhysicalColumns } from "hyparquet/src/schema.js";
import type { Reading } from "../reader.ts";
import { type Chunk, decodeColumn } from "./column.ts";
import { Group } from "./group.ts";
import { columnReader } from "./values.ts";

export interface Groups {
  /** In the whole file. */
  readonly rows: number;
  /** The group that holds `row`, counted from 0; undefined past the end. */
  holding(row: number): Promise<Group | undefined>;
}

/** A row group is decoded whole, and a few bytes can stand for any number of equal values. */
const MOST_VALUES = 200_000_000;

/** Reads a file's footer. This and `holding` throw whatever they find wrong with the file. */
export async function openGroups(reading: Reading): Promise<Groups> {
  const {
    storage,
    file: { name, size },
  } = reading;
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
  let rows = 0;
  const groups = metadata.row_groups
    .filter(({ num_rows }) => num_rows > 0)
    .map((group) => ({ group, start: rows, end: (rows += Number(group.num_rows)) }));
  if (!(rows >= metadata.num_rows)) throw new RangeError("its row groups lack some of its rows");

  async function fetch(details: ColumnMetaData): Promise<Chunk> {
    // Some writers give a missing dictionary the offset 0.
    const start = Number(details.dictionary_page_offset) || Number(details.data_page_offset);
    const bytes = await read(start, start + Number(details.total_compressed_size));
    // Cells of bytes are views of this, and must not be Buffers in one codec alone.
    return { details, bytes: new Uint8Array(bytes) };
  }

  async function open(group: RowGroup, start: number, end: number): Promise<Group> {
    const chunks: Chunk[] = [];
    for (const details of chunksOf(group, leaves)) chunks.push(await fetch(details));
    const byColumn = Map.groupBy(chunks, ({ details }) => details.path_in_schema[0]);
    const columns = readers.map((reader, at) => {
      const [column, own = []] = [schema.children[at] as SchemaTree, byColumn.get(reader.name)];
      return { ...reader, decode: () => decodeColumn(schema, column, own, end - start) };
    });
    return new Group({ start, end, bytes: Number(group.total_byte_size) }, columns, reading);
  }

  return {
    rows,
    async holding(row) {
      const found = groups.find(({ end }) => end > row);
      return found && (await open(found.group, found.start, found.end));
    },
  };
}

function chunksOf({ columns, num_rows: rows }: RowGroup, leaves: string[]): ColumnMetaData[] {
  const chunks = columns.flatMap(({ meta_data }) => meta_data ?? []);
  if (columns.some(({ file_path }) => file_path)) {
    throw new RangeError("its columns are in other files: read those");
  }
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
