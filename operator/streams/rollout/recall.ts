import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import { imagesIn, withImage } from "../../../crds/stream-deployment/pod-template/images.ts";
import { sameImage } from "../../../filters/release.ts";
import { CONTAINER } from "../../children/names.ts";
import type { Finding } from "../../stream-deployments.ts";
import type { Observed, Pod } from "../observed.ts";
import { hasEnded } from "../workload/progress.ts";
import { createRevision, type Revision } from "./revision.ts";

export const isRecalled = (image: string | undefined, { release }: Observed) =>
  release.recalled?.some((one) => sameImage(one, image)) ?? false;

/** Each image of a revision, with what the gate has accepted for its place. */
function imagesOf({ template }: Revision, { release }: Observed) {
  const others = imagesIn(template.pod.podTemplate).map(({ place, image }) => ({
    place,
    image,
    accepted: release.inTemplate?.[place] ?? {},
  }));
  return [{ place: undefined, image: template.image, accepted: release }, ...others];
}

/** The first image of a revision that is recalled. */
export const recalledIn = (revision: Revision | undefined, observed: Observed) =>
  revision && imagesOf(revision, observed).find(({ image }) => isRecalled(image, observed))?.image;

/** Whether a revision has an image to which a recall went back. */
export const followsRecall = (revision: Revision | undefined, observed: Observed) =>
  revision !== undefined &&
  imagesOf(revision, observed).some(
    ({ image, accepted }) => accepted.wentBack && accepted.image === image,
  );

/**
 * A revision with accepted images in place of its recalled ones. A recall thus waits for no spec,
 * not even one that is held or refused.
 */
export function replacementOf(revision: Revision, observed: Observed): Revision | undefined {
  let { template } = revision;
  for (const { place, image, accepted } of imagesOf(revision, observed)) {
    const next = accepted.image;
    if (!isRecalled(image, observed) || next === undefined || isRecalled(next, observed)) continue;
    template = place
      ? { ...template, pod: withImage(template.pod, { place, image: next }) }
      : { ...template, image: next };
  }
  return template === revision.template ? undefined : createRevision(template, revision.pipeline);
}

/** `chosen` or, if that is absent or recalled, any `replacement`. */
export function unlessRecalled(
  chosen: Revision | undefined,
  replacement: Revision | undefined,
  observed: Observed,
): Revision | undefined {
  return chosen && !recalledIn(chosen, observed) ? chosen : (replacement ?? chosen);
}

const imagesRunBy = (pod: Pod) => [
  pod.spec?.containers.find(({ name }) => name === CONTAINER)?.image,
  ...imagesIn(pod).map(({ image }) => image),
];

/** Says so while a recalled image has pods, or is yet to be followed by one that is ready. */
export function unfinishedRecall(
  observed: Observed,
  { healthyImage }: RolloutStatus,
  { target, ready }: { target?: Revision; ready: boolean },
): Finding | undefined {
  const { children, release } = observed;
  const images = children.pods.filter((pod) => !hasEnded(pod)).flatMap(imagesRunBy);
  // An admission webhook may have rewritten the images of the pods.
  if (!ready || images.length > 0) images.push(recalledIn(target, observed));
  if (!ready) images.push(healthyImage);
  const image = images.find((one) => isRecalled(one, observed));
  if (image === undefined) return undefined;
  const places = [target?.template.pod.podTemplate, ...children.pods].flatMap(imagesIn);
  const place = places.find((one) => one.image === image)?.place;
  const next = (release.inTemplate?.[place ?? ""] ?? release).image;
  const cure =
    next === undefined || isRecalled(next, observed)
      ? "no earlier release passes the filters: offer another, or stop the deployment"
      : `${next} has not taken its place yet`;
  return { reason: "Recalled", message: `${image} is recalled, and ${cure}` };
}
