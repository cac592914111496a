import type { FileSourceOptions } from "../../../crds/pipeline/connectors/file.ts";
import { BlockMaker } from "../../columns/block-maker.ts";
import { PipelineError } from "../../errors.ts";
import type { SourceContext } from "../../source.ts";
import { besideEnvelope, ENVELOPE_MARKS, unwrap } from "../envelope.ts";
import { type Draft, fieldReader, unitCheck } from "../../formats/fields.ts";
import { type Bookmark, versionOf } from "./bookmarks.ts";
import type { Shaping } from "./collector.ts";
import { type FormatName, formatOf, loadFormat } from "../../formats/index.ts";
import { partitionReader } from "./partitions.ts";
import type { Reader, Reading } from "../../formats/reader.ts";
import type { StoredFile } from "../../formats/stored-file.ts";
import type { Storage } from "./storage/storage.ts";

export interface OpenFile {
  readonly file: StoredFile;
  readonly format: FormatName;
  readonly reader: Reader;
  readonly shaping: Shaping;
  /** The cursor that the reader stands at. */
  readonly cursor: unknown;
}

const MOST_KEPT = 16;

/** Opens files at their bookmarks, and keeps those open that the next batches will need. */
export class OpenFiles {
  /** Absent if records are not wanted in columns. */
  readonly blocks: BlockMaker | undefined;
  readonly #storage: Storage;
  readonly #options: FileSourceOptions;
  readonly #context: SourceContext;
  readonly #readFields: (record: Draft) => void;
  readonly #kept = new Map<string, OpenFile>();

  constructor(storage: Storage, options: FileSourceOptions, context: SourceContext) {
    this.#storage = storage;
    this.#options = options;
    this.#context = context;
    const fields = options.envelope === false ? options : besideEnvelope(options);
    const checkUnit = unitCheck(fields, context.log);
    this.#readFields = fieldReader(fields, context.log, checkUnit);
    const unusual = options.envelope === false ? [] : ENVELOPE_MARKS;
    this.blocks =
      context.fields && new BlockMaker(context.fields.paths, fields, unusual, checkUnit);
  }

  /** Starts from the top if the file is no longer the one that `bookmark` was made in. */
  async open(file: StoredFile, bookmark: Bookmark | undefined, final: boolean): Promise<OpenFile> {
    const kept = this.#kept.get(file.name);
    this.#kept.delete(file.name);
    const fits = kept !== undefined && kept.file.whole === file.whole;
    if (fits && (versionOf(kept.file) === versionOf(file) || (await kept.reader.grow?.(file)))) {
      return { ...kept, file };
    }
    kept?.reader.close();

    const path = this.#storage.describe(file.name);
    const format = this.#options.format ?? formatOf(path);
    if (format === undefined) {
      throw new PipelineError(
        `the name of ${path} does not show its format: set format to csv, jsonl, json, parquet or lines.`,
      );
    }
    const reading = this.#readingOf(file, final);
    const codec = await loadFormat(format);
    const shaping = {
      label: `${path} ${codec.unit}`,
      shape: this.#shapeFor(file.name),
      scannable: !this.#options.partitionFolders,
    };
    for (const cursor of [bookmark?.format === format ? bookmark.cursor : undefined, undefined]) {
      const reader = await codec.open(reading, cursor);
      if (reader) return { file, format, reader, shaping, cursor };
      reading.warn(
        "it was replaced, or changed in the part already read: reading it from its start",
      );
    }
    throw new TypeError("A format must open a file that has no cursor");
  }

  keep(open: OpenFile): void {
    this.#kept.set(open.file.name, open);
    for (const [name, oldest] of this.#kept) {
      if (this.#kept.size <= MOST_KEPT) break;
      oldest.reader.close();
      this.#kept.delete(name);
    }
  }

  close(): void {
    for (const { reader } of this.#kept.values()) reader.close();
    this.#kept.clear();
  }

  #readingOf(file: StoredFile, final: boolean): Reading {
    const { state, log, fields } = this.#context;
    return {
      storage: this.#storage,
      file,
      final: final || file.whole === true,
      options: this.#options,
      state,
      warn: (message) => log.warn(`${this.#storage.describe(file.name)}: ${message}`),
      projection: fields?.whole ? undefined : this.blocks?.projection,
    };
  }

  #shapeFor(name: string): Shaping["shape"] {
    const { envelope = true, partitionFolders } = this.#options;
    const readFolders = partitionFolders ? partitionReader(name) : undefined;
    const readFields = this.#readFields;
    return (record) => {
      if (envelope) unwrap(record);
      readFolders?.(record);
      readFields(record);
    };
  }
}
