import { hash } from "node:crypto";
import type { Reset } from "../../../crds/pipeline/state/reset.ts";
import type { PodSettings } from "../../../crds/stream-deployment/pod.ts";
import type { SnapshotSettings } from "../../../crds/stream-deployment/snapshots.ts";
import { canonicalJson, type ConfigMap, ConfigMaps, type Live } from "../../kube/index.ts";
import { type Change, converge } from "../../children/change.ts";
import { childMetadata, revisionName } from "../../children/names.ts";
import { revisionOf, type Resource } from "../../stream-deployments.ts";

const FORMAT_VERSION = 1;
const TEMPLATE_KEY = "revision.json";
export const PIPELINE_KEY = "pipeline.json";

/**
 * All that decides what a pod is, but for the pipeline. It is hashed and stored, so a field that is
 * added here must be absent until a user asks for it, or an upgrade would restart every pod.
 */
export interface Template {
  job: boolean;
  /** The Job runs on a schedule, so the end of its input closes no window. */
  scheduled?: true;
  image: string;
  /** The spec names no image: `image` was the operator's default at the time. */
  defaultImage?: true;
  state?: { path: string; persistent: boolean };
  snapshots?: SnapshotSettings;
  reset?: Reset;
  pod: PodSettings;
  /** A salted digest of what the pods read from Secrets and ConfigMaps. */
  configuration?: string;
  /** The pod is a configuration manager, and the revision's `pipeline` holds its settings. */
  configManager?: { port: number; publicUrl: string; portalUrl?: string; probes: boolean };
}

/** One version of a deployment's pods. `id` is the hash of the rest. */
export interface Revision {
  id: string;
  template: Template;
  /** As the user wrote it, in JSON. */
  pipeline?: string;
}

const textOf = (template: Template) =>
  canonicalJson({ formatVersion: FORMAT_VERSION, ...template });

const idOf = (text: string, pipeline = "") => hash("sha256", `${text}\n${pipeline}`).slice(0, 16);

export function createRevision(template: Template, pipeline?: string): Revision {
  return { id: idOf(textOf(template), pipeline), template, pipeline };
}

/**
 * The revision in a ConfigMap, if it is whole. Status names revisions by their hash, so the right
 * to write ConfigMaps is not enough to slip in a pod template.
 */
export function storedRevision(configMap: Live<ConfigMap>): Revision | undefined {
  const { [TEMPLATE_KEY]: text = "", [PIPELINE_KEY]: pipeline } = configMap.data ?? {};
  const id = idOf(text, pipeline);
  if (id !== revisionOf(configMap)) return undefined;
  try {
    const { formatVersion, ...template } = JSON.parse(text) as Template & { formatVersion: number };
    return formatVersion === FORMAT_VERSION ? { id, template, pipeline } : undefined;
  } catch {
    return undefined;
  }
}

/** Keeps `revision` in an immutable ConfigMap, which is also where its pods read the pipeline. */
export function storeRevision(
  resource: Resource,
  { id, template, pipeline }: Revision,
  stored: Live<ConfigMap>[],
  annotations?: Record<string, string>,
): Change[] {
  const metadata = { ...childMetadata(resource, revisionName(resource, id), id), annotations };
  const data = { [TEMPLATE_KEY]: textOf(template), ...(pipeline && { [PIPELINE_KEY]: pipeline }) };
  const desired = { metadata, immutable: true, data };
  const live = stored.find((configMap) => configMap.metadata.name === metadata.name);
  if (
    !live ||
    (live.data?.[TEMPLATE_KEY] === data[TEMPLATE_KEY] && live.data[PIPELINE_KEY] === pipeline)
  ) {
    return converge(ConfigMaps, desired, live);
  }
  return [...converge(ConfigMaps, undefined, live), ...converge(ConfigMaps, desired, undefined)];
}

/** Deletes the stored revisions that are not in `needed`. */
export function pruneRevisions(
  resource: Resource,
  stored: Live<ConfigMap>[],
  needed: (string | undefined)[],
): Change[] {
  return stored
    .filter((one) => one.metadata.name === revisionName(resource, revisionOf(one) ?? ""))
    .filter((one) => !needed.includes(revisionOf(one)))
    .flatMap((one) => converge(ConfigMaps, undefined, one));
}
