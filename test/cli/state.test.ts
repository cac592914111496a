import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { parse } from "yaml";
import { STORE_FILE } from "../../engine/state/database.ts";
import { job, jsonLines, printing, yamlOf } from "../support/manifests.ts";
import { fencedBlocks } from "../support/markdown.ts";
import { scratch } from "../support/scratch.ts";
import { sluice, startSluice } from "../support/sluice.ts";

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

const guide = (language: string) =>
  fencedBlocks("docs/guides/change-state.md")
    .filter((block) => block.language === language)
    .map(({ text }) => text);

test("the guide's edit keeps the open window, which dump shows, and prune spares", async () => {
  const [manifest, edit] = guide("yaml").map((text) => parse(text));
  const cwd = scratch();
  const write = () => writeFileSync(join(cwd, "rooms.yaml"), yamlOf(manifest));
  const ran = async (line: string) => {
    const { code, stdout, stderr } = await sluice(line.split(" ").slice(1), { cwd });
    expect(code, stderr).toBe(0);
    return stdout;
  };
  const [first, second] = guide("sh").map((text) => text.trim().split("\n"));
  write();
  await ran(first[0]);
  expect(jsonLines(await ran(first[1]))).toEqual([JSON.parse(guide("json")[0])]);
  manifest.spec.pipeline.steps = edit.steps;
  write();
  expect(jsonLines(await ran(second[0]))).toEqual(jsonLines(guide("jsonl")[0]));

  manifest.spec.pipeline.steps[0].name = "other";
  write();
  const running = startSluice(["run", "-f", "rooms.yaml"], { cwd });
  await vi.waitFor(() => expect(running.output.stderr).toContain("sluice state prune"), 60_000);
  expect(await ran("sluice state show")).toContain('No step claims the state of "minutes"');
  expect(await ran("sluice state prune --dry-run")).toContain(
    'would remove the state of "minutes"',
  );
  expect(await ran("sluice state prune")).toContain('removed the state of "minutes": 2 entries');
  expect(await sluice(["state", "dump", "--step", "minutes"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no step named "minutes" has state: give one of other'),
  });
}, 120_000);
