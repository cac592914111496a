import { globSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { MOST_DEPTH } from "../../manifests/documents.ts";
import { fileName } from "../../manifests/files.ts";
import { type Finding, formatPlace, type Place, Unreadable } from "../../manifests/finding.ts";
import { readForeignFile, type Written } from "../foreign-file.ts";

interface Includes {
  readonly folder: string;
  readonly notes: Finding[];
  /** How many more files may be read. */
  left: number;
}

const MOST_FILES = 1000;
const TAG = "!include";
/** Starts the key of an `!include` that stands among other entries. */
const KEY = "<<include-";

/** On a line of its own, `!include` is no YAML until it has a key. */
const prepare = (text: string) =>
  text.replace(
    /^( *)(?:<<: +)?(?=!include )/gm,
    (_, indent: string, offset: number) => `${indent}${KEY}${offset}: `,
  );

/** Adds the entries of `part`. Maps are merged; anything else may be given only once. */
function mergeInto(into: Map<string, Written>, { content, place }: Written): void {
  if (content !== null && !(content instanceof Map)) {
    throw new Unreadable(place, "this must be a map of names and settings");
  }
  for (const [name, part] of content ?? []) add(into, name, part);
}

function add(into: Map<string, Written>, name: string, part: Written): void {
  const before = into.get(name);
  if (!before || before.content === null) {
    into.set(name, part);
  } else if (before.content instanceof Map && part.content instanceof Map) {
    mergeInto(before.content, part);
  } else {
    const first = formatPlace(before.place);
    throw new Unreadable(part.place, `${name} is already given at ${first}: keep one of them`);
  }
}

function filesOf(pattern: string, place: Place, includes: Includes): string[] {
  const { folder } = includes;
  const names = globSync(pattern, { cwd: folder }).sort();
  if (names.length === 0) {
    throw new Unreadable(place, `no file in ${folder} matches ${pattern}: correct it`);
  }
  includes.left -= names.length;
  if (includes.left < 0) throw new Unreadable(place, `over ${MOST_FILES} files are included`);
  return names.map((name) => (isAbsolute(name) ? name : join(folder, name)));
}

/** A copy of `part`, with each `!include` replaced by what its files hold. */
async function expand(part: Written, includes: Includes, depth: number): Promise<Written> {
  const { place, content, tag } = part;
  if (depth > MOST_DEPTH) {
    const problem = `this is nested more than ${MOST_DEPTH} levels deep, or a file includes itself`;
    throw new Unreadable(place, problem);
  }
  if (tag === TAG && typeof content === "string") {
    return {
      place,
      content: await readAll(filesOf(content, place, includes), includes, depth + 1),
    };
  }
  if (Array.isArray(content)) {
    const items: Written[] = [];
    for (const item of content) items.push(await expand(item, includes, depth + 1));
    return { place, content: items };
  }
  if (!(content instanceof Map)) return part;
  const entries = new Map<string, Written>();
  for (const [name, child] of content) {
    const expanded = await expand(child, includes, depth + 1);
    if (name.startsWith(KEY)) mergeInto(entries, expanded);
    else add(entries, name, expanded);
  }
  return { place, content: entries };
}

async function readAll(paths: string[], includes: Includes, depth: number) {
  const content = new Map<string, Written>();
  for (const path of paths) {
    for (const root of await readForeignFile(path, { prepare, tags: [TAG] }, includes.notes)) {
      mergeInto(content, await expand(root, includes, depth));
    }
  }
  return content;
}

/** Reads a config, with the files that it includes from `conf.d` beside it. */
export async function readConfig(path: string, notes: Finding[]): Promise<Written> {
  const includes = { folder: join(dirname(path), "conf.d"), notes, left: MOST_FILES };
  return { place: { file: fileName(path) }, content: await readAll([path], includes, 0) };
}
