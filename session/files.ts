import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

const LARGEST = 1024 * 1024;

/** A settings file's text, in UTF-8 or UTF-16. Undefined if there is no such file. */
export function readText(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return undefined;
  if (!stats.isFile()) throw new Error("is not a file");
  if (stats.size > LARGEST) throw new Error("is larger than 1 MiB");
  const bytes = readFileSync(path);
  const mark = bytes.subarray(0, 2).toString("hex");
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[mark] ?? "utf-8";
  return new TextDecoder(encoding).decode(bytes);
}

/** Changes whenever the file is saved. Undefined if there is no such file. */
export function stampOf(path: string): string | undefined {
  try {
    const { mtimeMs, size } = statSync(path);
    return `${mtimeMs} ${size}`;
  } catch {
    return undefined;
  }
}

/**
 * Writes a file so that neither a reader nor a kill can meet half of it. A file that is right
 * already is left alone, so that a session with a full disk still opens.
 */
export function writeWhole(path: string, text: string, mode = 0o644): void {
  if (stampOf(path) !== undefined && readFileSync(path, "utf8") === text) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, text, { mode, flush: true });
  renameSync(`${path}.new`, path);
}
