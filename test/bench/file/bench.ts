// npm run bench -- file [speed] [memory] [keys] [idle]
import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { streamDeployment, yamlOf } from "../../support/manifests.ts";
import { compare } from "../compare.ts";
import { measureNode, SLUICE } from "../process.ts";
import { STEPS, writeReadings } from "../workload.ts";

const RECORDS = 2_000_000;
const folder = mkdtempSync(join(tmpdir(), "sluice-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

function input(count: number, keys = 1000): string {
  const name = `${count}-${keys}.jsonl`;
  if (!readdirSync(folder).includes(name)) writeReadings(join(folder, name), count, keys);
  return name;
}

function sluice(path: string, deploymentType = "Job", ...flags: string[]) {
  for (const old of [".sluice", "out"]) rmSync(join(folder, old), { recursive: true, force: true });
  const pipeline = {
    sources: [{ file: { path, key: "sensor", timestamp: "time" } }],
    steps: STEPS,
    sinks: [{ file: { path: "out" } }],
  };
  writeFileSync(
    join(folder, "bench.yaml"),
    yamlOf(streamDeployment("bench", { deploymentType, pipeline })),
  );
  return measureNode([SLUICE, "run", "-f", "bench.yaml", ...flags], folder);
}

function written() {
  const total = { windows: 0, records: 0, means: 0 };
  for (const name of readdirSync(join(folder, "out"))) {
    for (const line of readFileSync(join(folder, "out", name), "utf8")
      .trimEnd()
      .split("\n")) {
      const { mean, count } = JSON.parse(line)._value;
      total.windows++;
      total.records += count;
      total.means += mean;
    }
  }
  return total;
}

const parts = {
  async speed() {
    const path = input(RECORDS);
    const loop = () => measureNode([join(import.meta.dirname, "loop.js"), path], folder);
    await compare("2 million records", { Sluice: () => sluice(path), "bare loop": loop }, 5);
    const [ours, theirs] = [written(), JSON.parse(loop().stdout)];
    assert.deepEqual([ours.windows, ours.records], [theirs.windows, theirs.records]);
    assert.ok(Math.abs(ours.means / theirs.means - 1) < 1e-9);
  },

  async memory() {
    const [large, small] = [input(RECORDS * 10), input(RECORDS)];
    const sizes = { "20 million": () => sluice(large), "2 million": () => sluice(small) };
    await compare("Ten times the input", sizes, 1);
  },

  async keys() {
    // An eighth of the readings are filtered out, which leaves 5 million open windows.
    const path = input(5_730_000, Infinity);
    await compare("A key for each record", { Sluice: () => sluice(path) }, 1);
    assert.ok(written().windows >= 5_000_000);
  },

  idle() {
    const cpu = (timeout: string) => sluice(input(10), "Service", "--timeout", timeout).cpuSeconds;
    const share = (cpu("62s") - cpu("2s")) / 60;
    console.log(`\nAn idle Service takes ${(share * 100).toFixed(2)}% of a core over a minute`);
  },
};

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : Object.keys(parts)) await parts[name]();
