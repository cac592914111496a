import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { job } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { sluice } from "../support/sluice.ts";

test.each([
  ["rooms", [], 2, false],
  ["rooms", ["--dry-run", "--live"], 2, false],
  ["rooms", ["--dry-run"], 0, false],
  ["rooms", ["--live"], 0, true],
  ["", [], 0, true],
])("with the deployment %j, sluice run %j exits with %d", async (name, flags, code, writes) => {
  const pipeline = { sources: [{ generator: {} }], sinks: [{ file: { path: "out" } }] };
  const cwd = scratch({ "rooms.json": JSON.stringify(job("rooms", { pipeline })) });
  const env = { SLUICE_SESSION_DEPLOYMENT: name };
  const result = await sluice(["run", "-f", "rooms.json", "--count", "1", ...flags], { cwd, env });
  expect([result.code, existsSync(join(cwd, "out"))]).toEqual([code, writes]);
  if (code !== 0) expect(result.stderr).toMatch(/--dry-run.*--live|--live.*--dry-run/);
});
