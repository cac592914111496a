import { imagesIn } from "../../../crds/stream-deployment/pod-template/images.ts";
import { revisionName } from "../../children/names.ts";
import type { Resource } from "../../stream-deployments.ts";
import type { Children } from "../observed.ts";
import { storedRevision } from "../rollout/revision.ts";

/** The images in the pod template of the healthy revision. The gate takes them for those that run. */
export function healthyTemplateImages(
  resource: Resource,
  healthyRevision: string | undefined,
  { revisions }: Children,
): Record<string, string> | undefined {
  const { rollout, podTemplateImages } = resource.status ?? {};
  if (healthyRevision === rollout?.healthyRevision) return podTemplateImages;
  const name = revisionName(resource, healthyRevision ?? "");
  const stored = revisions.find(({ metadata }) => metadata.name === name);
  const images = imagesIn(stored && storedRevision(stored)?.template.pod.podTemplate);
  const entries = images.map(({ place, image }) => [place, image] as const);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
