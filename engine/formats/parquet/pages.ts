/**
 * Looks over a column's pages before the library decodes them. That trusts every count and length,
 * so one wrong byte could keep it in a loop for ever, or make it fill the heap.
 */
import { brotliDecompressSync, crc32, gunzipSync, zstdDecompressSync } from "node:zlib";
import type { ColumnMetaData, Compressors, SchemaTree } from "hyparquet";
import { compressors as portable } from "hyparquet-compressors";
import { parquetHeader } from "hyparquet/src/column.js";
import { decompressPage } from "hyparquet/src/datapage.js";
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from "hyparquet/src/schema.js";
import { readVarInt } from "hyparquet/src/thrift.js";

type Header = ReturnType<typeof parquetHeader>;

/** What it takes to find the way through a column's pages. */
interface Column extends Pick<ColumnMetaData, "codec" | "type"> {
  /** The bits in a repetition level and in a definition level. With none, a page has no such part. */
  readonly levelBits: readonly [number, number];
}

/** Writers fill up a page's last run, but never by this many values. */
const PADDING = 2 ** 16;

type Decompress = (input: Uint8Array, options: { maxOutputLength: number }) => Buffer;

const native = (decompress: Decompress) => (input: Uint8Array, size: number) =>
  new Uint8Array(decompress(input, { maxOutputLength: size || 1 }));

/** Node's own codecs verify checksums, and stop at the size that the page claims. */
export const compressors: Compressors = {
  ...portable,
  GZIP: native(gunzipSync),
  ZSTD: native(zstdDecompressSync),
  BROTLI: native(brotliDecompressSync),
};

function ensure(sound: boolean, flaw: string): asserts sound {
  if (!sound) throw new RangeError(flaw);
}

const upTo = (count: number, most: number) =>
  Number.isInteger(count) && count >= 0 && count <= most;
const bitsOf = (level: number) => 32 - Math.clz32(level);
const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Throws if the chunk in `bytes` is damaged. `path` leads from the schema's root to its column. */
export function checkPages(bytes: Uint8Array, chunk: ColumnMetaData, path: SchemaTree[]): void {
  const levelBits = [
    bitsOf(getMaxRepetitionLevel(path)),
    bitsOf(getMaxDefinitionLevel(path)),
  ] as const;
  const column = { codec: chunk.codec, type: chunk.type, levelBits };
  const reader = { view: viewOf(bytes), offset: 0 };
  for (let left = Number(chunk.num_values); left > 0;) {
    const header = parquetHeader(reader);
    const { compressed_page_size: size, uncompressed_page_size: fullSize, crc } = header;
    ensure(upTo(size, bytes.length - reader.offset) && fullSize >= 0, "a page has a wrong size");
    const page = bytes.subarray(reader.offset, (reader.offset += size));
    ensure(crc === undefined || crc >>> 0 === crc32(page), "a page does not match its checksum");
    if (header.type === "DICTIONARY_PAGE") {
      const count = header.dictionary_page_header?.num_values ?? NaN;
      ensure(upTo(count, fullSize * 8), "a dictionary has a wrong count of values");
    } else {
      left -= (header.type === "DATA_PAGE" ? checkFirstKind : checkSecondKind)(
        page,
        header,
        column,
        left,
      );
    }
  }
}

/** A data page of version 1, whose levels are compressed with its values. Gives their count. */
function checkFirstKind(packed: Uint8Array, header: Header, column: Column, most: number): number {
  const { num_values: count = NaN, encoding = "" } = header.data_page_header ?? {};
  ensure(upTo(count, most), "a page has a wrong count of values");
  let page = decompressPage(packed, header.uncompressed_page_size, column.codec, compressors);
  for (const bits of column.levelBits.filter(Boolean)) {
    checkRuns(page.subarray(4), bits, count);
    page = page.subarray(4 + viewOf(page).getUint32(0, true));
  }
  checkValues(page, encoding, column, count);
  return count;
}

/** The same for version 2, whose levels come first and are not compressed. */
function checkSecondKind(page: Uint8Array, header: Header, column: Column, most: number): number {
  const details = header.data_page_header_v2;
  ensure(details !== undefined, "a page is of no known kind");
  const { num_values: count, repetition_levels_byte_length: repetitions } = details;
  const levels = repetitions + details.definition_levels_byte_length;
  ensure(upTo(count, most) && upTo(details.num_nulls, count), "a page has a wrong count of values");
  ensure(upTo(levels, page.length) && upTo(repetitions, levels), "a page has a wrong size");
  for (const [part, bits] of column.levelBits.entries()) {
    if (bits > 0) checkRuns(page.subarray(part * repetitions), bits, count);
  }
  const size = header.uncompressed_page_size - levels;
  const codec = details.is_compressed === false || size === 0 ? undefined : column.codec;
  const rest = page.subarray(levels);
  const values = codec ? decompressPage(rest, size, codec, compressors) : rest;
  // In a nested column, the library counts the nulls itself, whatever the header says.
  checkValues(values, details.encoding, column, count);
  return count;
}

function checkValues(bytes: Uint8Array, encoding: string, { type }: Column, count: number): void {
  if (encoding === "RLE" || encoding.endsWith("_DICTIONARY")) {
    if (type === "BOOLEAN" || encoding === "RLE") checkRuns(bytes.subarray(4), 1, count);
    else checkRuns(bytes.subarray(1), bytes[0] ?? 0, count);
  } else if (encoding.startsWith("DELTA_") && bytes.length > 0) {
    const reader = { view: viewOf(bytes), offset: 0 };
    const [block, parts] = [readVarInt(reader), readVarInt(reader)];
    ensure(parts > 0 && block > 0 && block % parts === 0, "a page has a wrong size of block");
  }
}

/** Values of `bits` each, in runs that either repeat one or pack groups of eight. */
function checkRuns(bytes: Uint8Array, bits: number, count: number): void {
  const reader = { view: viewOf(bytes), offset: 0 };
  for (let left = count; left > 0 && reader.offset < bytes.length;) {
    const header = readVarInt(reader);
    const [packed, length] = [header & 1, header >>> 1];
    left -= packed ? length * 8 : length;
    reader.offset += packed ? length * bits : Math.ceil(bits / 8);
    ensure(left > -PADDING, "a page has a run of more values than it holds");
  }
}
