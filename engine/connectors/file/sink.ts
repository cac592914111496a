import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { type FileSinkOptions, fileSinkSchema } from "../../../crds/pipeline/connectors/file.ts";
import { ByteWriter } from "../../columns/byte-writer.ts";
import { Segments } from "../../columns/segments.ts";
import { takingFrames } from "../../columns/sinks.ts";
import type { Environment } from "../../context.ts";
import type { Sink, SinkBatch } from "../../sink.ts";
import { checkSettings } from "../../settings.ts";
import { csvLines } from "../../formats/csv/writer.ts";
import { writeJsonLines, writeText } from "./json-lines.ts";
import { located, storageAt } from "./storage/index.ts";
import type { Storage } from "./storage/storage.ts";
import { type Table, tableOf } from "../../formats/table.ts";

const BATCH_FILE = /^[\da-f]{12}(-e\w+)?-\d{10}(-dead)?\./;
/** How many files are looked at for older output. */
const SAMPLE = 1000;

/** Writes each batch as one file, named after the batch, so that a replay replaces it. */
export function fileSink(
  options: FileSinkOptions,
  { baseDir = process.cwd() }: Partial<Environment> = {},
): Sink {
  checkSettings("file", fileSinkSchema, options);
  const { format = "jsonl", envelope = true } = options;
  const extension = options.gzip && format !== "parquet" ? `${format}.gz` : format;
  let storage: Storage | undefined;
  let toParquet: ((table: Table) => Promise<Uint8Array>) | undefined;
  /** That of the last batch. A new one for each would call for a full collection every few batches. */
  let spare: WeakRef<ByteWriter> | undefined;
  const pack = (bytes: Buffer) => (options.gzip ? promisify(gzip)(bytes) : bytes);

  async function encode(records: Segments, batch: SinkBatch, writer: ByteWriter) {
    if (records.length === 0) return undefined;
    if (format === "jsonl") {
      writeJsonLines(records, envelope, writer);
      return pack(writer.bytes);
    }
    const table = tableOf(records.rows, envelope, batch.reject);
    if (table.length === 0 || table.names.length === 0) return undefined;
    if (format === "csv") return pack(writeText(csvLines(table, options), writer).bytes);
    toParquet ??= (await import("../../formats/parquet/writer.ts")).parquetWriter(
      options.gzip ?? false,
    );
    return toParquet(table);
  }

  async function write(records: Segments, batch: SinkBatch): Promise<void> {
    if (!storage) throw new TypeError("The sink was not opened");
    const writer = spare?.deref() ?? new ByteWriter();
    // A write that has failed may still be sending its bytes, so its writer is not used again.
    spare = undefined;
    writer.length = 0;
    const bytes = await encode(records, batch, writer);
    const name = `${batch.id}.${extension}`;
    await (bytes ? storage.write(name, bytes) : storage.remove(name));
    spare = new WeakRef(writer);
  }

  return {
    connector: { kind: "file", settings: located(options, baseDir) },
    async open({ signal }) {
      storage = await storageAt(options, baseDir, signal);
      await storage.prepare();
    },
    write:
      format === "jsonl" ? takingFrames(write) : (rows, batch) => write(Segments.of(rows), batch),
    async outputOfOthers(storeId) {
      // A sink may be allowed to write, and not to list.
      const names = (await storage?.sample(SAMPLE).catch(() => undefined)) ?? [];
      const older = names.find((name) => BATCH_FILE.test(name) && !name.startsWith(storeId));
      return older && storage?.describe(older);
    },
    close: () => storage?.close?.(),
  };
}
