import { milliseconds } from "../../../validation/duration.ts";
import {
  type FileSourceOptions,
  fileSourceSchema,
} from "../../../crds/pipeline/connectors/file.ts";
import type { Environment } from "../../context.ts";
import type { Source, SourceContext } from "../../source.ts";
import { checkSettings } from "../../settings.ts";
import { type FileOffset, FileRun } from "./run.ts";
import { located, storageAt } from "./storage/index.ts";

/**
 * Reads a file or a folder tree, exactly once. `Value` is what the caller knows the records to
 * hold: it is not checked.
 */
export function fileSource<Value = Record<string, unknown>>(
  options: FileSourceOptions,
  { baseDir = process.cwd() }: Partial<Environment> = {},
): Source<Value, FileOffset> {
  checkSettings("file", fileSourceSchema, options);
  let context: SourceContext | undefined;
  let run: FileRun | undefined;

  function close(): void {
    run?.close();
    run = undefined;
  }

  const source: Source<unknown, FileOffset> = {
    connector: { kind: "file", settings: located(options, baseDir) },
    maxAhead: options.maxAhead,
    replayable: true,
    pollInterval: milliseconds(options.pollInterval ?? "1s"),
    async open(given) {
      context = given;
      run = new FileRun(await storageAt(options, baseDir, context.signal), options, context);
    },
    async read({ to, limit }) {
      if (!context) throw new TypeError("The source was not opened");
      run ??= new FileRun(await storageAt(options, baseDir, context.signal), options, context);
      try {
        return await (to ? run.replay(to) : run.next(limit));
      } catch (error) {
        // The engine undoes the changes to state, so what is in memory must go too.
        close();
        throw error;
      }
    },
    dueAt: () => run?.dueAt,
    close,
  };
  return source as Source<Value, FileOffset>;
}
