import { hash } from "node:crypto";
import { resolve } from "node:path";
import { type PipelineSpec, replicaProblem } from "../../crds/pipeline/index.ts";
import { IN_GROUP, snapshotsSchema } from "../../crds/stream-deployment/snapshots.ts";
import { snapshotOptions } from "../../engine/manifest/snapshots.ts";
import { CommandError } from "../exit.ts";
import { checkedSpec } from "../pod.ts";
import type { EngineOptions } from "./command.ts";

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    // The parser's own words would quote the text, which may hold a secret.
    throw new CommandError('--snapshots is not JSON, such as {"to": "s3://backups/rooms"}');
  }
}

/** What `--snapshots` asks of the engine. */
export function snapshotsOfPod(json: string, options: EngineOptions, pipeline: PipelineSpec) {
  const settings = checkedSpec(parsed(json), "--snapshots", snapshotsSchema);
  if (replicaProblem(pipeline) === undefined) throw new CommandError(`--snapshots: ${IN_GROUP}`);
  return snapshotOptions(settings, {
    deployment: process.env.Quix__Deployment__Id ?? options.name ?? "engine",
    pipeline,
    revision: options.revision ?? hash("sha256", JSON.stringify([pipeline, settings])),
    baseDir: resolve(options.stateDir),
  });
}
