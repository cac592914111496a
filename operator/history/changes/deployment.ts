import { clip } from "../../../filters/words.ts";
import type { Resource } from "../../stream-deployments.ts";
import { type Draft, timeOf } from "../entry.ts";
import type { SeenDeployment } from "../format.ts";

export interface Circumstances {
  /** The time of what the status gives no time for. */
  now: string;
  /** The image of one of a deployment's revisions, if that is still stored. */
  imageOf: (resource: Resource, revision: string) => string | undefined;
}

const ENDINGS = new Map([
  ["Stopped", "the deployment was stopped"],
  ["Completed", "the Job completed"],
  ["Failed", "the Job failed"],
]);

/** What the status says of the images that run. */
export function factsOf({ spec, status, metadata }: Resource, seen?: SeenDeployment) {
  const { phase = "", readyReplicas, image, rollout = {} } = status ?? {};
  const ending = ENDINGS.get(phase);
  const live = !ending && Boolean(readyReplicas) ? image : undefined;
  // While pods roll, the status names either image. Only the first change under a revision counts.
  const settled = seen?.running !== undefined && seen.revision === rollout.revision;
  const starts = live !== undefined && live !== seen?.running && (!settled || phase === "Running");
  const facts: SeenDeployment = {
    uid: metadata.uid,
    resourceVersion: metadata.resourceVersion,
    service: spec.image === undefined ? spec.service : undefined,
    running: starts ? live : ending ? undefined : seen?.running,
    revision: starts ? rollout.revision : seen?.revision,
    proven: rollout.healthyImage ?? seen?.proven,
    failed: rollout.failedRevision,
  };
  return { facts, ending };
}

export const sameFacts = (a: SeenDeployment, b: SeenDeployment | undefined) =>
  a.running === b?.running && a.proven === b?.proven && a.failed === b?.failed;

/** Whether a change of status can lead to an entry. */
export function mayBeNews(now: Resource, before: Resource): boolean {
  const summary = (resource: Resource) => {
    const { facts, ending } = factsOf(resource);
    const { running, revision, proven, failed } = facts;
    return [running, revision, proven, failed, ending, resource.status?.phase === "Running"].join();
  };
  return summary(now) !== summary(before);
}

/** The entries that lead from `seen` to the status of `resource`. */
export function deploymentChanges(
  resource: Resource,
  seen: SeenDeployment | undefined,
  { now, imageOf }: Circumstances,
): { drafts: Draft[]; seen: SeenDeployment | undefined } {
  const { facts, ending } = factsOf(resource, seen);
  if (sameFacts(facts, seen)) return { drafts: [], seen };
  const { service, running, proven, failed } = facts;
  const { healthyRevision, healthySince, waitingSince, failure } = resource.status?.rollout ?? {};
  const drafts: Draft[] = [];
  const add = (type: Draft["type"], time: string, rest: Partial<Draft>) =>
    drafts.push({ time: timeOf(time), type, service, deployment: resource.metadata.name, ...rest });

  const newlyProven = proven !== undefined && proven !== seen?.proven;
  const provenAt = (newlyProven && healthySince) || now;
  if (failed !== undefined && failed !== seen?.failed) {
    const release = imageOf(resource, failed);
    const edit = release === proven ? "an edit failed, and the image stays: " : "";
    const reason = edit + clip(failure ?? "", 600);
    add("rolledBack", waitingSince ?? now, { release, revision: failed, reason });
  }
  if (running !== undefined && running !== seen?.running) {
    const time = running === proven ? provenAt : now;
    add("running", time, { release: running, revision: facts.revision });
  }
  // A short Job can complete with no status that shows it running.
  const ran = seen?.running ?? (newlyProven && ending ? proven : undefined);
  if (ran !== undefined && seen?.running === undefined) add("running", provenAt, { release: ran });
  if (newlyProven) add("proven", provenAt, { release: proven, revision: healthyRevision });
  if (ran !== undefined && ending) add("stopped", now, { release: ran, reason: ending });
  return { drafts, seen: facts };
}

export function deletion(deployment: string, seen: SeenDeployment, time: string): Draft[] {
  const { service, running: release } = seen;
  const reason = "the deployment was deleted";
  return release ? [{ time, type: "stopped", service, deployment, release, reason }] : [];
}
