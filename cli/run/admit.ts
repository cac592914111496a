import type { PipelineSpec } from "../../crds/pipeline/index.ts";
import { programOf, type StreamDeploymentSpec } from "../../crds/stream-deployment/index.ts";
import type { DeploymentRelease } from "../../filters/release-for.ts";

export type RunnableSpec = StreamDeploymentSpec & { pipeline: PipelineSpec };

/** Whether a deployment runs here, and as what. */
export interface Admission {
  /** It has a pipeline or a configManager. */
  runs?: StreamDeploymentSpec;
  /** Why it does not run, or not as it is written. */
  note?: string;
  /** It should run, but has no accepted release. */
  refused?: boolean;
}

const NEEDS_CLUSTER = "has no pipeline, so it needs a cluster to run its image";

/** Whether something can run in place of a release that is kept back. */
function hasEarlier(
  spec: StreamDeploymentSpec,
  { image, inTemplate, holdsTemplate }: DeploymentRelease,
  revision: StreamDeploymentSpec | undefined,
): boolean {
  if (inTemplate && holdsTemplate && !revision) return false;
  return image !== undefined || (spec.image ?? spec.service) === undefined;
}

/**
 * Decides as the operator would. `revision` is the spec that last ran with an accepted image: a
 * rejected `spec.image` holds back the changes that came with it.
 */
export function admit(
  spec: StreamDeploymentSpec,
  release: DeploymentRelease,
  revision: StreamDeploymentSpec | undefined,
): Admission {
  if (spec.desiredStatus === "Stopped") return { note: "not started: desiredStatus is Stopped" };
  if (spec.replicas === 0) return { note: "not started: replicas is 0" };
  const { state, image, message, holdsTemplate } = release;
  const current = state === "ungated" || state === "accepted";
  if (!current && !hasEarlier(spec, release, revision)) {
    const none = state === "missing" ? "" : ", and no earlier release was accepted";
    const cluster = programOf(spec) ? "" : `. It also ${NEEDS_CLUSTER}`;
    return { note: `not started: ${message}${none}${cluster}`, refused: true };
  }
  const runs = (holdsTemplate && revision) || spec;
  if (!programOf(runs)) return { note: NEEDS_CLUSTER };
  const note = current ? undefined : `running as ${image ?? "before"}, since ${message}`;
  return { runs, note };
}
