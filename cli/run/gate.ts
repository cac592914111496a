import { formatRecord, type Judgement } from "../../filters/index.ts";
import { releaseFor } from "../../filters/release-for.ts";
import { judgeManifests } from "../filter/judge-manifests.ts";
import type { Deployment, Namespace } from "../validate/validate.ts";
import { admit, type Admission } from "./admit.ts";
import type { StateFolder } from "./state-folder.ts";

/** Judges a namespace's releases against the record in its state folder, and updates that. */
export function judgeReleases(
  { manifests }: Namespace,
  folder: StateFolder,
  clusterVersion: string | undefined,
): Judgement {
  const before = folder.loadRecord();
  const circumstances = { now: new Date(), record: before, clusterVersion };
  const { judgement } = judgeManifests(manifests, circumstances);
  // A deployment that this run was not given has not been deleted.
  const deployments = new Map([...before.deployments, ...judgement.record.deployments]);
  const record = { ...judgement.record, deployments };
  if (formatRecord(record) !== formatRecord(before)) folder.saveRecord(record);
  return judgement;
}

/** Decides whether a deployment runs, and keeps the spec that an accepted image runs with. */
export function passGate(
  deployment: Deployment,
  { record }: Judgement,
  folder: StateFolder,
): Admission {
  const { metadata, spec } = deployment;
  const release = releaseFor({ metadata, spec }, record);
  const isGated = spec.image !== undefined || release.inTemplate !== undefined;
  if (isGated && !release.holdsTemplate) folder.saveRevision(metadata.name, spec);
  const revision = release.holdsTemplate ? folder.loadRevision(metadata.name) : undefined;
  return admit(spec, release, revision);
}
