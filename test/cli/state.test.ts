import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { STORE_FILE } from "../../engine/state/database.ts";
import { job, printing, yamlOf } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { sluice } from "../support/sluice.ts";

test("shows each store of a run and changes none; a damaged one hides no other", async () => {
  const steps = [{ keyBy: "value.room" }, { aggregate: { aggregates: { all: { fn: "count" } } } }];
  const pipeline = printing([{ room: "a" }, { room: "b" }], steps);
  const cwd = scratch({ "m.yaml": yamlOf(job("rooms", { pipeline })) });
  await sluice(["run", "-f", "m.yaml"], { cwd });
  const store = join(cwd, ".sluice/default/rooms", STORE_FILE);
  const before = readFileSync(store);

  const shown = await sluice(["state", "show", ".sluice"], { cwd });
  expect(shown.code).toBe(0);
  expect(shown.stdout).toMatch(/^.sluice\/default\/rooms\nCheckpoint: +batch \d, at 2\d{3}-/);
  expect(shown.stdout).toMatch(/^records +\S+ +\S*2\S*$/m);
  expect(shown.stdout).toMatch(/^step aggregate-1 +\S+ +2 +\d+ B$/m);

  mkdirSync(join(cwd, ".sluice/default/broken"));
  writeFileSync(join(cwd, ".sluice/default/broken", STORE_FILE), "not a database".repeat(100));
  const { code, stdout, stderr } = await sluice(["state", "show", "-o", "json"], { cwd });
  expect(code).toBe(1);
  expect(stderr).toMatch(/^error: .*default\/broken/);
  expect(JSON.parse(stdout).stores).toMatchObject([{ folder: ".sluice/default/rooms", format: 1 }]);
  expect(readFileSync(store).equals(before)).toBe(true);
});

test.each([
  [".", ". holds no state"],
  ["gone", "cannot read gone: no such file or folder"],
])("a folder with no state is bad usage: %s", async (folder, message) => {
  const env = { KUBECONFIG: join(scratch(), "none") };
  const { code, stderr } = await sluice(["state", "show", folder], { cwd: scratch(), env });
  expect(code).toBe(2);
  expect(stderr).toContain(message);
});
