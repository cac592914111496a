import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.ts";
import { SLUICE, startNode } from "../support/sluice.ts";

test("a copy that was never built says so", async () => {
  const launcher = join(
    scratch({ "package.json": '{"type": "module"}', "cli/a": "" }),
    "cli/sluice.js",
  );
  copyFileSync(SLUICE, launcher);
  const { code, stderr } = await startNode([launcher]).exited;
  expect(code).toBe(2);
  expect(stderr).toMatch(/^sluice: this copy was never built.*npm run build.*\n$/);
});

test("an older Node is told which one it needs", async () => {
  const old = `--import=data:text/javascript,Object.defineProperty(process.versions,"node",{value:"24.0.0"})`;
  const { code, stderr } = await startNode([old, SLUICE, "--help"]).exited;
  expect(code).toBe(2);
  expect(stderr).toMatch(/^sluice: needs Node 26 or later, but this is Node 24\.0\.0\. .*\n$/);
});
