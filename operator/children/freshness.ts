import { ApiError, type Client, type Kind, PersistentVolumeClaims } from "../kube/index.ts";
import type { Change, Changes, Parent } from "./change.ts";
import { controllerOf } from "./names.ts";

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
export async function requireFresh(
  client: Client,
  kind: Kind,
  resource: Parent,
  changes: Changes<string>,
) {
  if (
    !resource.status?.phase ||
    !Object.values(changes)
      .flatMap((part = []) => part)
      .some(takesOn)
  )
    return;
  const fresh = await client.get(kind, resource.metadata);
  if (fresh?.metadata.resourceVersion !== resource.metadata.resourceVersion) {
    throw new ApiError(409, { message: "the resource has changed since it was cached" });
  }
}
