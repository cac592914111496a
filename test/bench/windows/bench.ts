// How the cost of windows that overlap grows. See ../options.ts for flags.
//
//   npm run bench -- windows [sliding-collect] [hopping-median] ...
//
// Each part runs as it is, with ten times the input, and with windows that hold ten times as many
// records. The time that the process takes to start is left out.
import { mkdtempDisposableSync, readdirSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildRelease } from "../../promises/release/build.ts";
import { streamDeployment, yamlOf } from "../../support/manifests.ts";
import { chosen, options } from "../options.ts";
import { SLUICE } from "../process.ts";
import { sluice } from "../sluice.ts";
import { reading, writeLines } from "../workload.ts";

const RECORDS = options.records ?? 20_000;
/** A window holds so many records, which are 3 ms apart. */
const HELD = 1000;
const STEPS = 1000;

const windows = {
  sliding: (held: number) => ({ type: "sliding", size: `${3 * held}ms` }),
  hopping: (held: number) => ({
    type: "hopping",
    size: `${3 * held}ms`,
    step: `${(3 * held) / STEPS}ms`,
  }),
};
const FIELDS = { mean: "temp", median: "temp", collect: "temp", mode: "id", countDistinct: "id" };
const PARTS = Object.keys(windows).flatMap((type) =>
  Object.keys(FIELDS).map((fn) => `${type}-${fn}`),
);

function run(command: string, part: string, records: number, held: number) {
  using folder = mkdtempDisposableSync(join(tmpdir(), "sluice-bench-"));
  writeLines(join(folder.path, "in.jsonl"), records, (index) =>
    JSON.stringify({ ...reading(index, 1), id: (index * 7919) % 20_011 }),
  );
  const [type, fn] = part.split("-");
  const aggregates = { result: { fn, field: FIELDS[fn] } };
  const pipeline = {
    sources: [{ file: { path: "in.jsonl", key: "sensor", timestamp: "time" } }],
    steps: [{ window: { ...windows[type](held), aggregates } }],
    sinks: [{ file: { path: "out" } }],
  };
  const manifest = yamlOf(streamDeployment("bench", { deploymentType: "Job", pipeline }));
  const measured = sluice(manifest, folder.path, command);
  const out = join(folder.path, "out");
  const bytes = readdirSync(out).reduce((sum, name) => sum + statSync(join(out, name)).size, 0);
  return { ...measured, bytes };
}

const commands = {
  Sluice: SLUICE,
  ...(options.release && { "the release": await buildRelease() }),
};
for (const [name, command] of Object.entries(commands)) {
  if (!options.only.test(name)) continue;
  const start = run(command, "sliding-mean", 1, HELD).cpuSeconds;
  for (const part of chosen(PARTS)) {
    console.log(`\n${name}: ${part}`);
    let first;
    for (const [records, held] of [
      [RECORDS, HELD],
      [RECORDS * 10, HELD],
      [RECORDS, HELD * 10],
    ]) {
      const { cpuSeconds, mebibytes, bytes } = run(command, part, records, held);
      const cpu = cpuSeconds - start;
      first ??= { cpu, bytes };
      const figures = [
        `${records.toLocaleString("en").padStart(9)} records,`,
        `${held.toLocaleString("en").padStart(6)} in a window:`,
        `${cpu.toFixed(1).padStart(6)} s of CPU (${(cpu / first.cpu).toFixed(1)}×),`.padEnd(25),
        `${mebibytes.toFixed(0).padStart(4)} MiB,`,
        `${(bytes / 1e6).toFixed(1)} MB of results (${(bytes / first.bytes).toFixed(1)}×)`,
      ];
      console.log(figures.join(" "));
    }
  }
}
