import {
  type ConsoleSinkOptions,
  consoleSinkSchema,
} from "../../../crds/pipeline/connectors/console.ts";
import type { Environment } from "../../context.ts";
import type { Sink } from "../../sink.ts";
import { jsonLine } from "../envelope.ts";
import { checkSettings } from "../../settings.ts";
import { Table } from "./table.ts";

/** Records in one write, which keeps a large batch from becoming one vast string. */
const PAGE = 2000;

/** Prints records. It is at-least-once: a batch that is replayed is printed again. */
export function consoleSink(
  options: ConsoleSinkOptions = {},
  { stdout = process.stdout }: Partial<Environment> = {},
): Sink {
  checkSettings("console", consoleSinkSchema, options);
  const { format, envelope = true } = options;
  const table = format === "table" ? new Table(stdout, envelope) : undefined;
  return {
    async write(records) {
      for (let start = 0; start < records.length; start += PAGE) {
        const page = records.slice(start, start + PAGE);
        const text = table?.add(page) ?? page.map((record) => jsonLine(record, envelope)).join("");
        // The batch may be committed only once its text has left the process.
        await new Promise<void>((resolve, reject) => {
          stdout.write(text, (error) => (error ? reject(error) : resolve()));
        });
      }
    },
  };
}
