// sluice-history, as the operator writes it after a release and a rollback.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { below } from "../../filters/environment.ts";
import { story } from "../../operator/history/story.ts";
import { FIXTURES } from "./formats.ts";

const RULES = { app: [below("3")] };

/** Takes a namespace through its past, and calls `record` after each step. */
export function past(here: ReturnType<typeof story>, record: () => unknown = () => undefined) {
  const failed = { failedRevision: "2", failure: "all failed" };
  for (const step of [
    () => here.gate({ app: "app:1" }, RULES).status("Running", 1, 1, 1),
    () => here.gate({ app: "app:2" }, RULES).status("Running", 2, 2, 1),
    () => here.gate({ app: "app:3" }, RULES).status("RolledBack", 1, 1, 1, failed),
  ]) {
    step();
    record();
  }
  return here;
}

export function recordHistory(path: string): void {
  const here = story();
  past(here, here.news);
  const stored = { apiVersion: "v1", kind: "ConfigMap", metadata: { name: "sluice-history" } };
  const text = stringify({ ...stored, ...here.contents() }, { lineWidth: 0 });
  writeFileSync(join(FIXTURES, path, "history.yaml"), text);
}
