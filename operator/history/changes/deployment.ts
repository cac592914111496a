import type { Run } from "../../../crds/stream-deployment/status.ts";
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

type Facts = Partial<SeenDeployment>;

/** A schedule goes on after a run that failed. Its release is in use from the first run on. */
const endingOf = ({ status }: Resource) =>
  status?.schedule && status.phase !== "Stopped" ? undefined : ENDINGS.get(status?.phase ?? "");

/** After a stop, a schedule runs nothing until its next run. */
function runningSince({ image, revision, result }: Run, seen: Facts): Facts {
  const isOver = seen.running === undefined && seen.revision === revision && result !== "Running";
  return { running: isOver ? undefined : image, revision };
}

/** While pods roll, the status names either image. Only the first change under a revision counts. */
function runningIn(resource: Resource, { running, revision }: Facts): Facts {
  if (endingOf(resource)) return { revision };
  const run = resource.status?.schedule?.runs?.[0];
  if (run) return runningSince(run, { running, revision });
  const { phase, readyReplicas, image, rollout = {} } = resource.status ?? {};
  const flaps = running !== undefined && revision === rollout.revision && phase !== "Running";
  const isNew = Boolean(readyReplicas) && image !== undefined && image !== running && !flaps;
  return isNew ? { running: image, revision: rollout.revision } : { running, revision };
}

/** What the status says of the images that run. */
export function factsOf(resource: Resource, seen: Facts = {}) {
  const { spec, status, metadata } = resource;
  const facts: SeenDeployment = {
    uid: metadata.uid,
    resourceVersion: metadata.resourceVersion,
    service: spec.image === undefined ? spec.service : undefined,
    ...runningIn(resource, seen),
    proven: status?.rollout?.healthyImage ?? seen.proven,
    failed: status?.rollout?.failedRevision,
  };
  return { facts, ending: endingOf(resource) };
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

function rollback(resource: Resource, facts: Facts, { now, imageOf }: Circumstances): Draft[] {
  const {
    failedRevision: revision,
    failure = "",
    waitingSince = now,
  } = resource.status?.rollout ?? {};
  if (revision === undefined) return [];
  const release = imageOf(resource, revision);
  const edit = release === facts.proven ? "an edit failed, and the image stays: " : "";
  const reason = edit + clip(failure, 600);
  return [{ time: timeOf(waitingSince), type: "rolledBack", release, revision, reason }];
}

function starts(resource: Resource, before: Facts, facts: Facts, now: string): Draft[] {
  const { healthyRevision, healthySince = now } = resource.status?.rollout ?? {};
  const proven = facts.proven === before.proven ? undefined : facts.proven;
  // A short Job can complete with no status that shows it running.
  const unseen = endingOf(resource) && before.running === undefined ? proven : undefined;
  const running = facts.running ?? unseen;
  const time = proven === undefined ? now : timeOf(healthySince);
  const drafts: Draft[] = [];
  if (running !== undefined && running !== before.running) {
    const { revision } = facts;
    drafts.push({
      time: running === proven ? time : now,
      type: "running",
      release: running,
      revision,
    });
  }
  if (proven) drafts.push({ time, type: "proven", release: proven, revision: healthyRevision });
  return drafts;
}

/** The entries that lead from `seen` to the status of `resource`. */
export function deploymentChanges(
  resource: Resource,
  seen: SeenDeployment | undefined,
  circumstances: Circumstances,
): { drafts: Draft[]; seen: SeenDeployment | undefined } {
  const { facts, ending } = factsOf(resource, seen);
  if (sameFacts(facts, seen)) return { drafts: [], seen };
  const { now } = circumstances;
  const before: Facts = seen ?? {};
  const started = starts(resource, before, facts, now);
  const drafts = [
    ...(facts.failed === before.failed ? [] : rollback(resource, facts, circumstances)),
    ...started,
  ];
  const release = before.running ?? started[0]?.release;
  if (ending && release) drafts.push({ time: now, type: "stopped", release, reason: ending });
  const about = { service: facts.service, deployment: resource.metadata.name };
  return { drafts: drafts.map((draft) => ({ ...draft, ...about })), seen: facts };
}

export function deletion(deployment: string, seen: SeenDeployment, time: string): Draft[] {
  const { service, running: release } = seen;
  const reason = "the deployment was deleted";
  return release ? [{ time, type: "stopped", service, deployment, release, reason }] : [];
}
