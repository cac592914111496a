import { existsSync, globSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, sluice, startNode } from "../support/sluice.ts";

const examples = new Set(
  globSync("examples/*/**/*.{yaml,yml}", { cwd: ROOT })
    .filter((file) =>
      /^kind: (StreamDeployment|ConfigMap)$/m.test(readFileSync(join(ROOT, file), "utf8")),
    )
    .map((file) => file.split("/").slice(0, 2).join("/")),
);

test.each([...examples])("%s is valid, with no warning", async (folder) => {
  expect(await sluice(["validate", "-R", "-f", folder])).toMatchObject({ code: 0, stderr: "" });
});

test("the quick start shows both verdicts and a table, every time, and leaves nothing", async () => {
  const files = () => [
    existsSync(join(ROOT, ".sluice")),
    readdirSync(join(ROOT, "examples/quickstart"), { recursive: true }),
  ];
  const before = files();
  const first = await startNode(["scripts/quickstart.js"]).exited;
  expect(first.code).toBe(0);
  expect(first.stderr).toMatch(/^rooms +rooms:1.4.2 +accepted$/m);
  expect(first.stderr).toMatch(/^alerts +alerts:2.0.0 +rejected +versionBelow: .*2.0.0/m);
  expect(first.stdout.trimEnd().split("\n")).toHaveLength(1 + 3 * 3);
  // 20.2, 20.8 and 20.8; the -999 between them is filtered out.
  expect(first.stdout).toMatch(/^office +2026-03-02T09:00\S+ +\S+ +20.6 +20.8 +3$/m);
  expect(await startNode(["scripts/quickstart.js"]).exited).toEqual(first);
  expect(files()).toEqual(before);
});
