import { globSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { TABLES } from "./page.ts";

// Each call of tryTable checks the rows of its own table.
test("every table of the page is tried", () => {
  const tried = globSync(`${import.meta.dirname}/*.test.ts`).flatMap((file) =>
    Array.from(
      readFileSync(file, "utf8").matchAll(/^tryTable\(\s*"(.*?)"/gm),
      ([, title]) => title,
    ),
  );
  expect(tried.sort()).toEqual([...TABLES.keys()].sort());
  expect(tried).toContain("Manifest files");
});
