import { KINDS } from "../../../crds/kinds.ts";
import { GROUP, PLURAL } from "../../../crds/stream-deployment/api.ts";
import { RECORD_NAME } from "../../../filters/config-map.ts";
import { HISTORY_NAME } from "../../history/format.ts";
import type { Named } from "../views.ts";
import type { Action, Reviews, User } from "./reviews.ts";

export type Rights = ReturnType<typeof rightsOf>;

/** What a user may see: the same as with kubectl. Without `reviews`, everything. */
export function rightsOf(user: User, reviews: Reviews | undefined) {
  /** Asking about the whole cluster first spares an administrator a review for each namespace. */
  const may = async (action: Action) =>
    !reviews ||
    (await reviews.allows(user, { ...action, namespace: undefined, name: undefined })) ||
    reviews.allows(user, action);
  const onDeployments = (verb: string, { namespace, name }: Partial<Named>, subresource?: string) =>
    may({ verb, group: GROUP, resource: PLURAL, subresource, namespace, name });

  const list = (namespace: string) => onDeployments("list", { namespace });
  // A list holds every object in full.
  const read = async (ref: Named) => (await list(ref.namespace)) || onDeployments("get", ref);
  const onSessions = (verb: string, ref: Partial<Named>) =>
    may({ verb, group: GROUP, resource: KINDS.DevSession.plural, ...ref });
  const listSessions = (namespace: string) => onSessions("list", { namespace });
  return {
    listSessions,
    readSession: async (ref: Named) =>
      (await listSessions(ref.namespace)) || onSessions("get", ref),
    onDeployments,
    list,
    read,
    openPlugin: async (ref: Named) => (await read(ref)) || onDeployments("get", ref, "plugin"),
    readReleases: (namespace: string) =>
      may({ verb: "get", group: "", resource: "configmaps", namespace, name: RECORD_NAME }),
    readHistory: (namespace: string) =>
      may({ verb: "get", group: "", resource: "configmaps", namespace, name: HISTORY_NAME }),
    readEvents: (namespace: string) =>
      may({ verb: "list", group: "", resource: "events", namespace }),
  };
}
