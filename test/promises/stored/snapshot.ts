import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { streamDeployment, yamlOf } from "../../support/manifests.ts";
import { run } from "./scenario.ts";

const MANIFEST = streamDeployment("sums", {
  deploymentType: "Job",
  state: { snapshots: { to: "state", keep: 1 } },
  pipeline: {
    sources: [{ file: { path: "in.jsonl", key: "room" } }],
    steps: [{ aggregate: { aggregates: { sum: { fn: "sum", field: "n" } } } }],
    sinks: [{ file: { path: "out/sums" } }],
  },
});

/** Sums `numbers` in `folder`, with an empty store and its snapshots in state/. */
export function sumWithSnapshots(folder: string, numbers: number[]) {
  writeFileSync(join(folder, "sums.yaml"), yamlOf(MANIFEST));
  writeFileSync(join(folder, "in.jsonl"), numbers.map((n) => `{"room":"a","n":${n}}\n`).join(""));
  return run("sluice run -f sums.yaml", folder);
}
