// Both checkpointers run the same pipelines, through crashes and the faults of a seeded schedule.
import { describe, test } from "vitest";
import { drawScenario } from "./scenario.ts";
import { runTrial } from "./trial.ts";

const PIPELINES = [
  "filter",
  "running sum",
  "count window",
  "tumbling",
  "sliding",
  "session",
  "current",
  "downsample",
  "keyBy, tumbling",
];

describe.concurrent.each([
  ["in SQLite", "kafka"],
  ["in Kafka", "group"],
] as const)("with its state %s", (_, mode) => {
  test.each(PIPELINES)("a Job gives the plain calculation's result: %s", (pipeline) =>
    runTrial({ ...drawScenario(pipeline, mode, pipeline), job: true, sources: ["kafka"] }),
  );

  test.each(PIPELINES.slice(0, 7))(
    "so does a Service whose keys keep their partition: %s",
    (pipeline) =>
      runTrial({
        ...drawScenario(`${pipeline}, live`, mode, pipeline),
        ...{ job: false, sources: ["kafka"], scattered: false, closings: ["key", "key"] },
      }),
  );
});
