// npm run bench -- influx [--records POINTS] [--rounds N] [--profile]
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { clientOf } from "../../support/influxdb-client.ts";
import { job, yamlOf } from "../../support/manifests.ts";
import { compare } from "../compare.ts";
import { options } from "../options.ts";
import { measureNode } from "../process.ts";
import { sluice } from "../sluice.ts";

const POINTS = options.records ?? 1_000_000;
const SENSORS = 100;
const PORT = 18088;
const START = Date.UTC(2024, 0, 1);

const servers = (action: string) =>
  execFileSync(join(import.meta.dirname, "../../rig/servers"), [action, `influxdb:${PORT}`]);
const folder = mkdtempSync(join(tmpdir(), "sluice-bench-"));
process.on("exit", () => {
  servers("down");
  rmSync(folder, { recursive: true });
});
servers("down");
servers("up");

const url = `http://127.0.0.1:${PORT}`;
const [raw, rolled] = [clientOf(url, "raw"), clientOf(url, "rolled")];
await raw.query("CREATE DATABASE raw");
await raw.query("CREATE DATABASE rolled");

/** Each sensor gives a point a second. */
function line(n: number): string {
  const fields = `temp=${((n * 7919) % 4000) / 100},hum=${(n * 31) % 101}i`;
  const time = START + Math.floor(n / SENSORS) * 1000 + (n % SENSORS);
  return `readings,sensor=s${n % SENSORS},site=site${n % 4} ${fields} ${time}`;
}

for (let first = 0; first < POINTS; first += 20_000) {
  const length = Math.min(20_000, POINTS - first);
  await raw.write(Array.from({ length }, (_, at) => line(first + at)));
}

const [start, end] = [START, START + 1000 * Math.ceil(POINTS / SENSORS)].map((time) =>
  new Date(time).toISOString(),
);
const pipeline = {
  sources: [{ influxdb: { ...raw.settings, start, end } }],
  steps: [{ downsample: { every: "1m", aggregates: ["mean", "max", "count"] } }],
  sinks: [{ influxdb: rolled.settings }],
};
const manifest = yamlOf(job("bench", { pipeline }));

await compare(
  `${POINTS.toLocaleString("en-US")} points to one a minute`,
  {
    Sluice() {
      rmSync(join(folder, ".sluice"), { recursive: true, force: true });
      return sluice(manifest, folder);
    },
    "only fetching"() {
      const run = measureNode([join(import.meta.dirname, "fetch.js"), url, "raw"], folder);
      assert.equal(Number(run.stdout), POINTS);
      return run;
    },
  },
  options.rounds ?? 5,
);

const [{ points }] = await rolled.rows("SELECT sum(temp_count) AS points FROM readings");
assert.equal(points, POINTS);
