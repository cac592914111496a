// Input that is in order gives the plain calculation's result with nothing late, under any schedule.
import { describe, test } from "vitest";
import { runs } from "../../fuzz/inputs.ts";
import { PIPELINES } from "./pipelines.ts";
import { drawScenario } from "./scenario.ts";
import { runTrial } from "./trial.ts";

const { seed, numRuns } = runs(1);

describe.concurrent.each([
  ["files, with state in SQLite", "files"],
  ["Kafka, with state in SQLite", "kafka"],
  ["a group, with state in Kafka", "group"],
] as const)("ordered input from %s", (_, mode) => {
  for (let round = 0; round < numRuns; round++) {
    test.each(Object.keys(PIPELINES))(`seed ${seed + round}: %s`, (pipeline) =>
      runTrial(drawScenario(`${seed + round} ${mode} ${pipeline}`, mode, pipeline)),
    );
  }
});
