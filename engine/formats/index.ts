import type { FileSourceOptions } from "../../crds/pipeline/connectors/file.ts";
import type { Format } from "./reader.ts";

export type FormatName = NonNullable<FileSourceOptions["format"]>;

interface Entry {
  /** The extensions that mean this format. */
  extensions: string[];
  /** Others that it is often saved under, which are read when the format is given. */
  also: RegExp;
  load(): Promise<Format>;
}

const FORMATS: Record<FormatName, Entry> = {
  csv: {
    extensions: ["csv", "tsv", "tab", "psv"],
    also: /^(txt|dat|log|)$/,
    load: async () => (await import("./csv/parser.ts")).csv,
  },
  jsonl: {
    extensions: ["jsonl", "ndjson"],
    also: /^(json|txt|dat|log|)$/,
    load: async () => (await import("./text/lines.ts")).jsonLines,
  },
  json: {
    extensions: ["json", "geojson"],
    also: /^(jsonl|ndjson|txt|)$/,
    load: async () => (await import("./text/json.ts")).json,
  },
  parquet: {
    extensions: ["parquet", "parq", "pq"],
    also: /^$/,
    load: async () => (await import("./parquet/reader.ts")).parquet,
  },
  lines: {
    extensions: ["txt", "log"],
    also: /^/,
    load: async () => (await import("./text/lines.ts")).lines,
  },
};

function extensionOf(path: string): string {
  return /\.([^./]+)$/.exec(path.toLowerCase().replace(/\.gz$/, ""))?.[1] ?? "";
}

/** The format that a file's name shows, if it shows one. */
export function formatOf(path: string): FormatName | undefined {
  const names = Object.keys(FORMATS) as FormatName[];
  const extension = extensionOf(path);
  return names.find((name) => FORMATS[name].extensions.includes(extension));
}

/**
 * Whether a file in a folder looks like data, and not like the notes beside it. Any text can be
 * read as lines, so that format must be asked for.
 */
export function looksLikeData(path: string, format: FormatName | undefined): boolean {
  const shown = formatOf(path);
  if (format === undefined) return shown !== undefined && shown !== "lines";
  return shown === format || FORMATS[format].also.test(extensionOf(path));
}

export const loadFormat = (name: FormatName) => FORMATS[name].load();
