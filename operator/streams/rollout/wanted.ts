import { managerPortOf, portsOf } from "../../../crds/stream-deployment/exposure.ts";
import {
  programOf,
  stateOf,
  type StreamDeploymentSpec as Spec,
} from "../../../crds/stream-deployment/index.ts";
import { type PodSettings, podSettings } from "../../../crds/stream-deployment/pod.ts";
import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import { imagesIn, withImage } from "../../../crds/stream-deployment/pod-template/images.ts";
import { withoutNulls } from "../../../crds/stream-deployment/pod-template/merge.ts";
import type { Observed } from "../observed.ts";
import { type Finding, type Resource, revisionOf } from "../../stream-deployments.ts";
import { CONTAINER, serviceName } from "../../children/names.ts";
import { configurationDigest, missingReference } from "../../children/references.ts";
import { isRecalled } from "./recall.ts";
import { createRevision, type Revision, storedRevision, type Template } from "./revision.ts";

const POD_FIELDS = podSettings.keyof().options;

/** An empty list or map says nothing, so adding or removing one restarts nothing. */
function podSettingsOf(spec: Spec): PodSettings {
  const given = POD_FIELDS.filter((field) => Object.keys(spec[field] ?? {}).length > 0);
  const settings: PodSettings = Object.fromEntries(given.map((field) => [field, spec[field]]));
  const { podTemplate } = settings;
  return podTemplate ? { ...settings, podTemplate: withoutNulls(podTemplate) } : settings;
}

function managerOf(resource: Resource, spec: Spec, { options }: Observed) {
  const host = `${serviceName(resource)}.${resource.metadata.namespace}.svc`;
  return {
    port: managerPortOf(spec),
    publicUrl: new URL(`http://${host}:${portsOf(spec)[0]?.port ?? 80}`).origin,
    portalUrl: options.portalServiceUrl,
    probes: spec.configManager?.probes ?? true,
  };
}

const namesNoImage = ({ image, service }: Spec) => (image ?? service) === undefined;

function templateOf(resource: Resource, spec: Spec, observed: Observed) {
  const { references } = observed;
  const { enabled, path } = stateOf(spec);
  return {
    job: spec.deploymentType === "Job",
    scheduled: spec.schedule && true,
    defaultImage: namesNoImage(spec) || undefined,
    state: enabled || programOf(spec) ? { path, persistent: enabled } : undefined,
    snapshots: spec.state?.snapshots,
    reset: spec.state?.reset,
    pod: podSettingsOf(spec),
    configuration: configurationDigest(references, resource.metadata.uid),
    configManager: spec.configManager && managerOf(resource, spec, observed),
  } satisfies Omit<Template, "image">;
}

const pipelineOf = ({ spec }: Resource) => programOf(spec) && JSON.stringify(programOf(spec));

/** Makes a revision whose ConfigMap is lost anew, if the spec differs from it only by the image. */
function rebuiltRevision(
  resource: Resource,
  spec: Spec,
  observed: Observed,
  id: string,
): Revision[] {
  const { statefulSet, deployment, job } = observed.children;
  const containers = (statefulSet ?? deployment ?? job)?.spec?.template.spec?.containers;
  const image = containers?.find(({ name }) => name === CONTAINER)?.image ?? "";
  const revision = createRevision(
    { ...templateOf(resource, spec, observed), image },
    pipelineOf(resource),
  );
  return revision.id === id ? [revision] : [];
}

/** The revisions that the state names. */
export function knownRevisions(
  resource: Resource,
  spec: Spec,
  observed: Observed,
  { revision, healthyRevision, failedRevision }: RolloutStatus,
): Revision[] {
  const stored = observed.children.revisions
    .filter((one) => [revision, healthyRevision, failedRevision].includes(revisionOf(one)))
    .flatMap((one) => storedRevision(one) ?? []);
  return revision && !stored.some(({ id }) => id === revision)
    ? [...stored, ...rebuiltRevision(resource, spec, observed, revision)]
    : stored;
}

/** Why new pods of a stored revision could not start: something that they read is gone. */
export function cannotStart(id: string | undefined, observed: Observed): Finding | undefined {
  const missing = missingReference(observed.revisionReferences.get(id ?? "") ?? []);
  // The advice to mark it optional is of no use for a revision that the spec has left behind.
  const cause = missing?.message.replace(/, or mark .*/, "");
  return (
    missing && { ...missing, message: `revision ${id ?? ""} cannot start a pod: ${cause ?? ""}` }
  );
}

/** A stored revision with the values that its Secrets and ConfigMaps have now, if they are others. */
export function rotatedRevision(
  resource: Resource,
  { id, template, pipeline }: Revision,
  observed: Observed,
): Revision | undefined {
  const references = observed.revisionReferences.get(id);
  if (!references || missingReference(references)) return undefined;
  const configuration = configurationDigest(references, resource.metadata.uid);
  return configuration === template.configuration
    ? undefined
    : createRevision({ ...template, configuration }, pipeline);
}

/** Whether the gate gives the spec no image to roll out. */
function isHeld({ status }: Resource, spec: Spec, observed: Observed): boolean {
  const { holdsTemplate, image, state } = observed.release;
  if (namesNoImage(spec)) return holdsTemplate;
  // The release that is kept out may have the fix, and the reset would be spent on the one before.
  const resets = spec.state?.reset && !status?.rollout?.resets?.includes(spec.state.reset.id);
  if (resets && (state === "held" || state === "rejected")) return true;
  return holdsTemplate || image === undefined || isRecalled(image, observed);
}

/** Whether the gate holds the spec back, and it differs from `running` by more than its images. */
export function isEditHeld(
  resource: Resource,
  spec: Spec,
  observed: Observed,
  running: Revision,
): boolean {
  if (!isHeld(resource, spec, observed) || observed.release.state === "pending") return false;
  const { image, defaultImage, configuration } = running.template;
  const own = templateOf(resource, spec, observed);
  const pod = imagesIn(running.template.pod.podTemplate).reduce(withImage, own.pod);
  const template = { ...own, pod, image, defaultImage, configuration };
  return createRevision(template, pipelineOf(resource)).id !== running.id;
}

export interface Wanted {
  /** Without one, the pods stay as they are: the gate or an `obstacle` is in the way. */
  revision?: Revision;
  obstacle?: Finding;
}

const NO_ENGINE_IMAGE = {
  reason: "NoEngineImage",
  message: "the operator has no default image: start it with --engine-image, or set spec.image",
};

/** What becomes of the current revision while the spec's cannot take its place. */
function keptRevision(resource: Resource, observed: Observed, known: Revision[]): Wanted {
  const {
    revision = known[0]?.id,
    healthyRevision,
    failedRevision,
  } = resource.status?.rollout ?? {};
  const current = known.find(({ id }) => id === revision);
  // A Secret that came with an image which is about to be accepted rolls out with that image.
  if (!current || observed.release.state === "pending") return {};
  if (current.template.job && revision === healthyRevision) return {};
  const obstacle = cannotStart(revision, observed);
  const rotated = rotatedRevision(resource, current, observed);
  if (obstacle || rotated) return { revision: rotated, obstacle };
  // A rotation that was rolled back is forgotten once the values are back as they were.
  const failed = known.find(({ id }) => id === failedRevision);
  const reverted = failed && rotatedRevision(resource, failed, observed)?.id === revision;
  return reverted ? { revision: current } : {};
}

/**
 * The revision that the spec asks for. If one in `known` differs only by an older default image,
 * or is a completed Job whose Secrets have changed since, the spec still means that one. While the
 * spec is held back, the current revision still follows its Secrets and ConfigMaps.
 */
export function wantedRevision(
  resource: Resource,
  spec: Spec,
  observed: Observed,
  known: Revision[],
): Wanted {
  const { release, references, options } = observed;
  const template = templateOf(resource, spec, observed);
  const pipeline = pipelineOf(resource);
  const image = template.defaultImage ? options.engineImage : release.image;
  if (isHeld(resource, spec, observed)) return keptRevision(resource, observed, known);

  const { revision, healthyRevision } = resource.status?.rollout ?? {};
  const completed = (id: string) => template.job && id === revision && id === healthyRevision;
  const unchanged = known.find(({ id, template: old }) => {
    const configuration = completed(id) ? old.configuration : template.configuration;
    const kept = template.defaultImage ? old.image : (image ?? "");
    return createRevision({ ...template, image: kept, configuration }, pipeline).id === id;
  });
  if (unchanged) return { revision: unchanged };

  const obstacle = missingReference(references);
  if (obstacle || image === undefined) {
    return { ...keptRevision(resource, observed, known), obstacle: obstacle ?? NO_ENGINE_IMAGE };
  }
  return { revision: createRevision({ ...template, image }, pipeline) };
}
