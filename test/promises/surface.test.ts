import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { List, promised } from "./list.ts";
import { SURFACES } from "./surface/index.ts";
import { exportsOf } from "./surface/library.ts";

const UPDATE = "node test/promises/update.ts";

test.each(Object.keys(SURFACES))("the promises in lists/%s.txt are kept", async (name) => {
  const [before, now] = [promised(name), await SURFACES[name].read()];
  expect
    .soft(
      before.without(now),
      `Users rely on these, and they have gone or changed: put them back. Only if no release had them, or they still hold in other words, run: ${UPDATE} --drop`,
    )
    .toEqual([]);
  expect(
    now.without(before),
    `These are new. Each must be meant to last, be documented, and ask nothing more of existing programs and manifests. Then run: ${UPDATE}`,
  ).toEqual([]);
});

test("every list is checked", () => {
  const files = Object.keys(SURFACES).map((name) => `${name}.txt`);
  expect(readdirSync("test/promises/lists").sort()).toEqual(files.sort());
});

test("a name or a value that goes is a removal, and one that comes is not", () => {
  const before = List.parse('# About\nformat?: "csv" | "json"\ngzip\npath: string\n');
  const now = List.parse('format?: "csv" | "lines"\nkey?: string\npath: string');
  expect(before.without(now)).toEqual(['format?: "json"', "gzip"]);
  expect(now.without(before)).toEqual(['format?: "lines"', "key?: string"]);
});

test.each([
  ["engine", "docs/library.md"],
  ["filters", "docs/release-filters.md"],
])("every export of %s has TSDoc, and is in %s", (entry, page) => {
  const code = readFileSync(page, "utf8").match(/`[^`\n]+`/g);
  const words = new Set(code.join().match(/\w+/g));
  const all = exportsOf(entry);
  expect(all.filter(({ comment }) => !comment).map(({ name }) => name)).toEqual([]);
  expect(all.map(({ name }) => name).filter((name) => !words.has(name))).toEqual([]);
});
