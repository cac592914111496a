import type { ColumnMetaData, DecodedArray, SchemaTree } from "hyparquet";
import { assembleColumn } from "hyparquet/src/assemble.js";
import { readColumn } from "hyparquet/src/column.js";
import { DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { getTreePath, isFlatColumn } from "hyparquet/src/schema.js";
import { flatten } from "hyparquet/src/utils.js";
import { checkPages, compressors } from "./pages.ts";
import { parsers as ownParsers } from "./values.ts";

/** The bytes of one leaf of the schema in one row group. */
export interface Chunk {
  readonly details: ColumnMetaData;
  readonly bytes: Uint8Array;
}

const parsers = { ...DEFAULT_PARSERS, ...ownParsers };

/**
 * The cells of a top-level column in a group of `rows` rows. It throws whatever it finds wrong.
 * The library's own readers are asynchronous, and a record's value cannot be waited for.
 */
export function decodeColumn(
  root: SchemaTree,
  column: SchemaTree,
  chunks: readonly Chunk[],
  rows: number,
): DecodedArray {
  const whole = { groupStart: 0, groupRows: rows, selectStart: 0, selectEnd: rows };
  const leaves = new Map(
    chunks.map(({ details, bytes }) => {
      const { path_in_schema: pathInSchema, type, codec } = details;
      const schemaPath = getTreePath(root, pathInSchema);
      checkPages(bytes, details, schemaPath);
      const { element } = schemaPath.at(-1) as SchemaTree;
      const settings = { parsers, compressors, utf8: false };
      const decoder = { pathInSchema, type, codec, schemaPath, element, ...settings };
      const reader = {
        view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
        offset: 0,
      };
      return [pathInSchema.join("."), readColumn(reader, whole, decoder)];
    }),
  );
  const found = [...leaves.values()];
  const common = Math.min(rows, ...found.map(({ numRows = 0 }) => numRows));
  const cells = isFlatColumn([root, column])
    ? flatten(found[0]?.data)
    : assembleColumn(column, leaves, parsers, 0, common);
  if (cells.length < rows)
    throw new RangeError(`the column ${column.element.name} lacks some rows`);
  return cells;
}
