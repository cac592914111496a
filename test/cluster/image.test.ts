import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { freshNamespace, sluiceImage } from "../support/cluster.ts";
import { ROOT } from "../support/sluice.ts";

const read = (name) => JSON.parse(readFileSync(join(ROOT, name), "utf8"));
const manifest = read("package.json");
const locked = read("package-lock.json").packages;
const { version, devDependencies, optionalDependencies } = manifest;
const dependencies = { ...manifest.dependencies, ...manifest.peerDependencies };

const REPORT = `
  import { execSync } from "node:child_process";
  import { existsSync } from "node:fs";
  const present = (name) => existsSync("/opt/sluice/node_modules/" + name);
  console.log(JSON.stringify({
    user: process.getuid(),
    version: execSync("sluice --version", { encoding: "utf8" }).trim(),
    packages: process.argv.slice(1).filter(present),
    exports: Object.keys(await import("sluice-operator/engine")).length,
  }));`;

test("the image runs as user 1000, and has the command, the library and nothing for development", async () => {
  const namespace = await freshNamespace();
  // Production dependencies bring a few of the tools too, and the cloud SDKs bring type packages.
  const tools = Object.keys(devDependencies).filter(
    (name) => locked[`node_modules/${name}`].dev && !name.startsWith("@types/"),
  );
  const packages = [
    ...new Set([...Object.keys({ ...dependencies, ...optionalDependencies }), ...tools]),
  ];
  await namespace.kubectl([
    ...["run", "report", "--image", sluiceImage(), "--restart=Never", "--command", "--"],
    ...["node", "--input-type=module", "--eval", REPORT, ...packages],
  ]);
  await namespace.until("pod/report", {
    status: { phase: expect.stringMatching(/Succeeded|Failed/) },
  });

  const log = await namespace.kubectl(["logs", "report"]);
  expect(log).toMatch(/^\{/);
  const report = JSON.parse(log);
  expect(report).toMatchObject({ user: 1000, version });
  expect(report.exports).toBeGreaterThan(0);
  expect(report.packages.filter((name) => name in dependencies)).toEqual(Object.keys(dependencies));
  expect(report.packages.filter((name) => !(name in dependencies))).toEqual([]);
});
