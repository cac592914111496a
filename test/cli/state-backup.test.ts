import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { jsonLines, streamDeployment, yamlOf } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { sluice } from "../support/sluice.ts";

const STORE = ".sluice/default/rooms";

const pipeline = {
  sources: [{ file: { path: "in.jsonl", key: "room" } }],
  steps: [{ aggregate: { aggregates: { count: { fn: "count" } } } }],
  sinks: [{ console: {} }],
};

test("a damaged store is cured as its message says", async () => {
  const cwd = scratch({
    "rooms.yaml": yamlOf(streamDeployment("rooms", { deploymentType: "Job", pipeline })),
  });
  const run = (records: number) => {
    writeFileSync(join(cwd, "in.jsonl"), '{"room":"a"}\n'.repeat(records));
    return sluice(["run", "-f", "rooms.yaml"], { cwd });
  };
  const state = (...args: string[]) => sluice(["state", ...args], { cwd });
  await run(2);
  expect((await state("backup", "--to", "backups")).stdout).toMatch(/^backups\/.*-manual\n$/);

  writeFileSync(join(cwd, STORE, "sluice.db"), "overwritten");
  expect((await run(3)).stderr).toContain(`"sluice state restore SNAPSHOT --into ${STORE}"`);
  expect(await state("backup", STORE, "--to", "backups")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("is damaged"),
  });
  expect(await state("restore", "backups", "--into", ".sluice")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`such as ${STORE}`),
  });
  expect((await state("restore", "backups", "--into", STORE)).code).toBe(0);
  expect(jsonLines((await run(3)).stdout)).toMatchObject([{ _value: { count: 3 } }]);

  expect((await state("restore", "backups", "--into", "copy")).code).toBe(0);
  expect(existsSync(join(cwd, "copy/sluice.db"))).toBe(true);
});
