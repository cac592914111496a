import { hash } from "node:crypto";
import type { PipelineSpec } from "../../crds/pipeline/index.ts";
import type { SnapshotSettings } from "../../crds/stream-deployment/snapshots.ts";
import { parseCron } from "../../validation/cron.ts";
import { messageOf, PipelineError } from "../errors.ts";
import { ownerOf } from "../snapshots/format.ts";
import type { SnapshotOptions } from "../snapshots/options.ts";
import { Variables } from "./variables.ts";

interface Deployment extends Pick<SnapshotOptions, "revision" | "baseDir"> {
  /** Its namespace and name. */
  readonly deployment: string;
  readonly pipeline: PipelineSpec;
}

/** The API server sorts the fields of a manifest, and `sluice run` does not. */
const sorted = (_key: string, value: unknown) =>
  value?.constructor === Object
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

const fingerprintOf = ({ sources, steps = [], streams = [] }: PipelineSpec) =>
  hash("sha256", JSON.stringify([sources, steps, streams], sorted)).slice(0, 16);

/** What an engine needs of a checked `state.snapshots`. */
export function snapshotOptions(
  { to, s3, azure, schedule, keep }: SnapshotSettings,
  { deployment, pipeline, ...rest }: Deployment,
  values: Readonly<Record<string, string | undefined>> = process.env,
): SnapshotOptions {
  const variables = new Variables(values);
  const cron = parseCron(schedule);
  try {
    return {
      ...rest,
      place: variables.expand({ path: to, s3, azure }),
      owner: ownerOf(deployment),
      fingerprint: fingerprintOf(pipeline),
      keep,
      nextAfter: (time) => cron?.nextRun(new Date(time))?.getTime() ?? Infinity,
      redact: variables.redact,
    };
  } catch (error) {
    throw new PipelineError(`state.snapshots: ${messageOf(error)}`);
  }
}
