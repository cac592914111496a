import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { options } from "./options.ts";
import { measureNode, SLUICE } from "./process.ts";

/** Runs a manifest in `folder`, with this clone's build or with another's `command`. */
export function sluice(manifest: string, folder: string, command = SLUICE, flags: string[] = []) {
  writeFileSync(join(folder, "bench.yaml"), manifest);
  const profile = options.profile ? ["--cpu-prof", `--cpu-prof-dir=${process.cwd()}`] : [];
  return measureNode([...profile, command, "run", "-f", "bench.yaml", ...flags], folder);
}
