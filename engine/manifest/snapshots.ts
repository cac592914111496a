import type { SnapshotSettings } from "../../crds/stream-deployment/snapshots.ts";
import { parseCron } from "../../validation/cron.ts";
import { messageOf, PipelineError } from "../errors.ts";
import { ownerOf } from "../snapshots/format.ts";
import type { SnapshotOptions } from "../snapshots/options.ts";
import { Variables } from "./variables.ts";

/** What an engine needs of a checked `state.snapshots`. `deployment` is unique among all. */
export function snapshotOptions(
  { to, s3, azure, schedule, keep }: SnapshotSettings,
  { deployment, ...rest }: { deployment: string; revision: string; baseDir: string },
  values: Readonly<Record<string, string | undefined>> = process.env,
): SnapshotOptions {
  const variables = new Variables(values);
  const cron = parseCron(schedule);
  try {
    return {
      ...rest,
      place: variables.expand({ path: to, s3, azure }),
      owner: ownerOf(deployment),
      keep,
      nextAfter: (time) => cron?.nextRun(new Date(time))?.getTime() ?? Infinity,
      redact: variables.redact,
    };
  } catch (error) {
    throw new PipelineError(`state.snapshots: ${messageOf(error)}`);
  }
}
