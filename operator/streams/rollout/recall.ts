import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import { sameImage } from "../../../filters/release.ts";
import { CONTAINER } from "../../children/names.ts";
import type { Finding } from "../../stream-deployments.ts";
import type { Observed, Pod } from "../observed.ts";
import { hasEnded } from "../workload/progress.ts";
import { createRevision, type Revision } from "./revision.ts";

export const isRecalled = (image: string | undefined, { release }: Observed) =>
  release.recalled?.some((one) => sameImage(one, image)) ?? false;

/**
 * A revision with the accepted image in place of its recalled one. A recall thus waits for no spec,
 * not even one that is held or refused.
 */
export function replacementOf(
  { template, pipeline }: Revision,
  observed: Observed,
): Revision | undefined {
  const { image } = observed.release;
  if (image === undefined || isRecalled(image, observed)) return undefined;
  return isRecalled(template.image, observed)
    ? createRevision({ ...template, image }, pipeline)
    : undefined;
}

/** `chosen` or, if that is absent or recalled, any `replacement`. */
export function unlessRecalled(
  chosen: Revision | undefined,
  replacement: Revision | undefined,
  observed: Observed,
): Revision | undefined {
  return chosen && !isRecalled(chosen.template.image, observed) ? chosen : (replacement ?? chosen);
}

const imageIn = ({ spec }: Pod) => spec?.containers.find(({ name }) => name === CONTAINER)?.image;

/** Says so while a recalled image has pods, or is yet to be followed by one that is ready. */
export function unfinishedRecall(
  observed: Observed,
  { healthyImage }: RolloutStatus,
  { target, ready }: { target?: Revision; ready: boolean },
): Finding | undefined {
  const { children, release } = observed;
  const images = children.pods.filter((pod) => !hasEnded(pod)).map(imageIn);
  // An admission webhook may have rewritten the images of the pods.
  if (!ready || images.length > 0) images.push(target?.template.image);
  if (!ready) images.push(healthyImage);
  const image = images.find((one) => isRecalled(one, observed));
  if (image === undefined) return undefined;
  const cure =
    release.image === undefined || isRecalled(release.image, observed)
      ? "no earlier release passes the filters: offer another, or stop the deployment"
      : `${release.image} has not taken its place yet`;
  return { reason: "Recalled", message: `${image} is recalled, and ${cure}` };
}
