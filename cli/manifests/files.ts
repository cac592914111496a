import { createReadStream, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { reasonOf } from "../exit.ts";
import { Unreadable } from "./finding.ts";

const STDIN = "-";
const MOST_MEBIBYTES = 16;

/** What messages call the file at `path`. */
export const fileName = (path: string) => (path === STDIN ? "<stdin>" : path);

/** Where a manifest's relative paths start. A pipe, such as `<(helm template …)`, has no folder. */
export const folderOf = (path: string) =>
  resolve(/^\/dev\/(fd\/|stdin)/.test(path) ? "" : dirname(path));

function filesIn(folder: string, recursive: boolean): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith(".") && name !== "node_modules")
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return recursive ? filesIn(path, true) : [];
      return /\.(ya?ml|json)$/i.test(entry.name) ? [path] : [];
    });
}

/** The files that one `-f` stands for, in the order in which kubectl reads them. */
export function listFiles(path: string, recursive: boolean): string[] {
  try {
    return path !== STDIN && statSync(path).isDirectory() ? filesIn(path, recursive) : [path];
  } catch (error) {
    throw new Unreadable({ file: path }, `cannot be read: ${reasonOf(error)}`);
  }
}

/** The same text for every way to name one file. */
export function identityOf(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

function refuseLarge(size: number): void {
  if (size <= MOST_MEBIBYTES * 2 ** 20) return;
  throw new Error(
    `it is larger than ${MOST_MEBIBYTES} MiB. Split it or, if it holds data, move it away from the manifests`,
  );
}

async function readBytes(path: string): Promise<Buffer> {
  const stats = path === STDIN ? undefined : statSync(path);
  if (stats?.isFile()) {
    refuseLarge(stats.size);
    return readFileSync(path);
  }
  // A pipe or a device may never end.
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stats ? createReadStream(path) : process.stdin) {
    refuseLarge((size += (chunk as Buffer).length));
    chunks.push(chunk as Buffer);
  }
  return Buffer.concat(chunks);
}

/** A manifest starts with an ASCII character, so UTF-16 shows even without a byte order mark. */
export function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

function decode(bytes: Buffer, file: string): string {
  const encoding = encodingOf(bytes);
  const refuse = (text: string, mark: string) =>
    new Unreadable(
      { file, line: text.slice(0, text.indexOf(mark)).split("\n").length },
      "this is not UTF-8 or UTF-16 text: save the file as UTF-8",
    );
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw refuse(new TextDecoder(encoding).decode(bytes), "\uFFFD");
  }
  if (text.includes("\0")) throw refuse(text, "\0");
  return text;
}

/** A file's text, with no byte order mark and with `\n` for every kind of line break. */
export async function readText(path: string): Promise<string> {
  const file = fileName(path);
  const bytes = await readBytes(path).catch((error: unknown) => {
    throw new Unreadable({ file }, `cannot be read: ${reasonOf(error)}`);
  });
  // Files that were joined with `cat` have a mark at the start of each part.
  return decode(bytes, file)
    .replace(/\r\n?/g, "\n")
    .replace(/^\uFEFF/gm, "");
}
