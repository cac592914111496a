// The release and this engine keep the values of a full window in runs that they merge differently.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { job, jsonLines, yamlOf } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, startNode } from "../../support/sluice.ts";
import { buildRelease } from "./build.ts";
import { linesFile } from "./readings.ts";

const VALUES = Array.from({ length: 12_000 }, (_, n) => (n * 7919) % 12_000);

test("the release and this engine take turns on windows that are full", async () => {
  const release = await buildRelease();
  const aggregates = { median: { fn: "median", field: "x" }, all: { fn: "collect", field: "x" } };
  const pipeline = {
    sources: [{ file: { path: "in.jsonl", timestamp: "time" } }],
    steps: [{ window: { type: "hopping", size: "2h", step: "1h", aggregates } }],
    sinks: [{ file: { path: "out" } }],
  };
  const cwd = scratch({
    "in.jsonl": linesFile(VALUES.map((x, n) => ({ x, time: Date.UTC(2024, 0, 1) + n }))),
    "job.yaml": yamlOf(job("full", { pipeline })),
  });
  // The release adds a run in its first turn, and none in its second.
  const turns = [
    [SLUICE, "--count", "1000"],
    [release, "--count", "300"],
    [SLUICE, "--count", "4000"],
    [release, "--count", "10"],
    [SLUICE, "--count", "6000"],
    [release],
  ];
  for (const [command, ...flags] of turns) {
    const { exited } = startNode([command, "run", "-f", "job.yaml", ...flags], { cwd });
    expect(await exited).toMatchObject({ code: 0 });
  }
  const results = readdirSync(join(cwd, "out")).flatMap((file) =>
    jsonLines(readFileSync(join(cwd, "out", file), "utf8")),
  );
  const whole = { _value: { median: 5999.5, all: VALUES } };
  expect(results).toMatchObject([whole, whole]);
});
