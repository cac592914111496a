import type { Context } from "../context.ts";
import { type ConfigMap, ConfigMaps, isApiError, type Live, messageOf } from "../kube/index.ts";
import type { AnnotationPatch } from "./annotations.ts";

/** Nothing announces a cluster's upgrade, or that a refused annotation would now be taken. */
export const LOOK_AGAIN = 60_000;

/** False if it is refused. Otherwise a new version of the ConfigMap is on its way here. */
export async function annotate(
  { client, log }: Context,
  { metadata }: Live<ConfigMap>,
  annotations: AnnotationPatch,
): Promise<boolean> {
  const { namespace, name, resourceVersion } = metadata;
  try {
    // With the version in it, a ConfigMap never gets the annotations of an earlier one.
    await client.patch(ConfigMaps, metadata, { metadata: { resourceVersion, annotations } });
    return true;
  } catch (error) {
    if (isApiError(error, 404, 409)) return true;
    log.warn({ namespace, name, error: messageOf(error) }, "cannot annotate the ConfigMap");
    return false;
  }
}
