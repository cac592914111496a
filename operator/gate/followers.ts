// What the gate takes from the status of a StreamDeployment.
import type { Deployment } from "../../filters/judge.ts";
import type { Follower } from "../../filters/proofs.ts";
import { partName } from "../../filters/template-images.ts";
import { conditionIn } from "../children/conditions.ts";
import type { Resource } from "../stream-deployments.ts";

/** A deployment as the filters see it, with the image that it really runs. */
export function deploymentOf({ metadata: { name }, spec, status }: Resource): Deployment {
  const { healthyImage: running, failedRevision } = status?.rollout ?? {};
  const { image, service, podTemplate } = spec;
  const { podTemplateImages } = status ?? {};
  const rolledBack = failedRevision !== undefined;
  return {
    metadata: { name },
    spec: { image, service, podTemplate },
    status: { podTemplateImages },
    running,
    rolledBack,
  };
}

/** Why a deployment proves nothing at present. */
function problemOf({ status }: Resource): string | undefined {
  const { revision, healthyRevision, failedRevision } = status?.rollout ?? {};
  const flowing = conditionIn(status, "Flowing");
  if (status?.phase === "Stopped") return "is stopped";
  if (failedRevision !== undefined) return "was rolled back";
  if (conditionIn(status, "Ready")?.status !== "True") return "is not ready";
  if (status?.schedule) return revision === healthyRevision ? undefined : "has not completed a run";
  if (revision !== healthyRevision) return "is on probation";
  // An idle pipeline is Flowing too, but may never have seen a record.
  return flowing && flowing.reason !== "Processing" ? "has no data flowing" : undefined;
}

/**
 * What a deployment proves: its healthy image, since it was last healthy, ready and flowing.
 * @internal
 */
export function followerOf(resource: Resource): Follower {
  const { metadata, spec, status } = resource;
  const follower = { name: metadata.name, service: spec.service };
  const { healthyImage: image, healthySince } = status?.rollout ?? {};
  const problem = problemOf(resource);
  if (problem || !image || !healthySince) return { ...follower, runs: [], problem };
  // `Flowing` comes and goes with each run of a schedule.
  const changes = (status?.schedule ? ["Ready"] : ["Ready", "Flowing"]).flatMap(
    (type) => conditionIn(status, type)?.lastTransitionTime ?? [],
  );
  const since = new Date(Math.max(...[healthySince, ...changes].map(Date.parse))).toISOString();
  return { ...follower, runs: [{ image, since }] };
}

/** A deployment proves the images in its pod template for as long as it proves its own. */
export function followersOf(resource: Resource): Follower[] {
  const own = followerOf(resource);
  const parts = Object.entries(resource.status?.podTemplateImages ?? {}).map(([place, image]) => ({
    name: partName(own.name, place),
    runs: own.runs.map((run) => ({ ...run, image })),
    problem: own.problem,
  }));
  return [own, ...parts];
}
