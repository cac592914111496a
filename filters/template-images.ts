// Each image in a deployment's `podTemplate` is judged as a `spec.image` is, and has an entry of its
// own in the record, under a name such as `rooms/containers/proxy`.
import { imagesIn } from "../crds/stream-deployment/pod-template/images.ts";
import type { Deployment } from "./judge.ts";

/** One image of a template, as a deployment of its own. */
export interface Part extends Deployment {
  spec: { image: string };
  /** Such as `containers/proxy`. */
  place: string;
  /** Only the healthy revision has it. Nothing offers it, but it still answers to recalls. */
  isFormer: boolean;
}

export const partName = (deployment: string, place: string) => `${deployment}/${place}`;

/** The deployment whose template an entry of the record is about, if it is about one. */
export function deploymentOfPart(name: string): string | undefined {
  const [deployment, ...place] = name.split("/");
  return place.length > 1 ? deployment : undefined;
}

/** The names under which a filter has rules for an entry. A template's images answer to their deployment's. */
export const ruleNamesOf = (name: string) => [name, deploymentOfPart(name) ?? name];

export function partsOf({ metadata, spec, status, rolledBack }: Deployment): Part[] {
  const running = new Map(Object.entries(status?.podTemplateImages ?? {}));
  const offered = new Map(imagesIn(spec.podTemplate).map(({ place, image }) => [place, image]));
  return [...new Map([...running, ...offered])].map(([place, image]) => ({
    metadata: { name: partName(metadata.name, place) },
    spec: { image },
    running: running.get(place),
    rolledBack,
    place,
    isFormer: !offered.has(place),
  }));
}
