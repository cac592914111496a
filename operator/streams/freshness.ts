import { ApiError, type Client, PersistentVolumeClaims } from "../kube/index.ts";
import type { Change } from "./change.ts";
import { controllerOf } from "./names.ts";
import type { Changes } from "./plan.ts";
import { type Resource, StreamDeployments } from "../stream-deployments.ts";

/** Whether the change makes a child, or makes the resource the owner of one. */
function takesOn(change: Change): boolean {
  if (change.verb === "apply") return !change.live || !controllerOf(change.live);
  return change.verb === "patch" && change.kind === PersistentVolumeClaims;
}

/**
 * Each kind has its own watch, so a child can be seen to go, or to be orphaned, before its resource
 * is. Mending that would bring a deleted claim back empty, or have an orphaned one deleted. So the
 * resource is read afresh first, and a cache that is behind is a conflict. A new resource has no
 * children to lose, and is spared the request.
 */
export async function requireFresh(client: Client, resource: Resource, changes: Changes) {
  if (!resource.status?.phase || !Object.values(changes).flat().some(takesOn)) return;
  const fresh = await client.get(StreamDeployments, resource.metadata);
  if (fresh?.metadata.resourceVersion !== resource.metadata.resourceVersion) {
    throw new ApiError(409, { message: "the resource has changed since it was cached" });
  }
}
