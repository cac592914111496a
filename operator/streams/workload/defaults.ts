/**
 * What the operator's settings add to the pods of a revision. It is fixed when the revision is
 * first stored, and kept in an annotation, so new settings restart no pod and a rollback restores
 * the pods as they were. It is no part of the hash, on which the first release's operator must agree.
 */
import { z } from "zod";
import { isOwnKey, labelMap } from "../../../crds/stream-deployment/names.ts";
import { quantity } from "../../../crds/stream-deployment/quantity.ts";
import { inheritedLabels, revisionName } from "../../children/names.ts";
import { canonicalJson, type KubeObject } from "../../kube/index.ts";
import { type Resource, revisionOf } from "../../stream-deployments.ts";
import type { Observed } from "../observed.ts";
import type { Revision } from "../rollout/revision.ts";
import { workloadsOf } from "./progress.ts";

const ANNOTATION = "sluice.dev/defaults";

const defaultsSchema = z.object({
  requests: z.record(z.string(), quantity).optional(),
  // A tenant may annotate a workload, but may not give its pods the label of another resource.
  labels: labelMap.refine((labels) => !Object.keys(labels).some(isOwnKey)).optional(),
});

export type Defaults = z.infer<typeof defaultsSchema>;

/** An annotation that someone has spoilt counts as none. */
function keptIn({ metadata }: KubeObject): Defaults {
  try {
    return defaultsSchema.parse(JSON.parse(metadata.annotations?.[ANNOTATION] ?? "{}"));
  } catch {
    return {};
  }
}

export function defaultsOf(
  resource: Resource,
  { id, pipeline }: Revision,
  { children, options }: Observed,
): Defaults {
  const keeper =
    workloadsOf(children).find(({ live }) => revisionOf(live) === id)?.live ??
    children.revisions.find(({ metadata }) => metadata.name === revisionName(resource, id));
  if (keeper) return keptIn(keeper);
  const labels = inheritedLabels(resource, options);
  return {
    requests: pipeline === undefined ? undefined : options.engineRequests,
    labels: Object.keys(labels).length > 0 ? labels : undefined,
  };
}

/** The annotations in which a revision's ConfigMap and its workload keep `defaults`. */
export const keeping = (defaults: Defaults) =>
  (defaults.requests ?? defaults.labels) && { [ANNOTATION]: canonicalJson(defaults) };
