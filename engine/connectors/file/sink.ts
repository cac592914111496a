import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { type FileSinkOptions, fileSinkSchema } from "../../../crds/pipeline/connectors/file.ts";
import type { Environment } from "../../context.ts";
import type { StreamRecord } from "../../record.ts";
import type { Sink, SinkBatch } from "../../sink.ts";
import { jsonLine } from "../envelope.ts";
import { checkSettings } from "../../settings.ts";
import { csvLines } from "../../formats/csv/writer.ts";
import { located, storageAt } from "./storage/index.ts";
import type { Storage } from "./storage/storage.ts";
import { type Table, tableOf } from "../../formats/table.ts";

const PART_SIZE = 2 ** 16;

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

  async function encode(records: readonly StreamRecord[], batch: SinkBatch) {
    if (records.length === 0) return undefined;
    if (format === "jsonl") {
      return pack(
        records.values().map((record) => jsonLine(record, envelope)),
        options,
      );
    }
    const table = tableOf(records, envelope, batch.reject);
    if (table.length === 0 || table.names.length === 0) return undefined;
    if (format === "csv") return pack(csvLines(table, options), options);
    toParquet ??= (await import("../../formats/parquet/writer.ts")).parquetWriter(
      options.gzip ?? false,
    );
    return toParquet(table);
  }

  return {
    connector: { kind: "file", settings: located(options, baseDir) },
    async open({ signal }) {
      storage = await storageAt(options, baseDir, signal);
      await storage.prepare();
    },
    async write(records, batch) {
      if (!storage) throw new TypeError("The sink was not opened");
      const bytes = await encode(records, batch);
      const name = `${batch.id}.${extension}`;
      await (bytes ? storage.write(name, bytes) : storage.remove(name));
    },
    close: () => storage?.close?.(),
  };
}

/** The bytes of a text file. They are gathered in parts, since one string could not hold every batch. */
async function pack(lines: Iterable<string>, options: FileSinkOptions): Promise<Uint8Array> {
  const parts: Buffer[] = [];
  let text = "";
  for (const line of lines) {
    text += line;
    if (text.length < PART_SIZE) continue;
    parts.push(Buffer.from(text));
    text = "";
  }
  const bytes = Buffer.concat([...parts, Buffer.from(text)]);
  return options.gzip ? promisify(gzip)(bytes) : bytes;
}
