import { conditionIn } from "../../children/conditions.ts";
import type { Session } from "../../dev-sessions.ts";
import type { User } from "../access/reviews.ts";
import type { SessionPage, SessionRow } from "../views.ts";

export const isOwner = (user: User, { spec }: Session) => user.username === spec.owner;

export function sessionRow(session: Session, user: User): SessionRow {
  const { metadata, spec, status } = session;
  const { phase = "Starting" } = status ?? {};
  const ready = conditionIn(status, "Ready");
  const others = (status?.conditions ?? []).filter(
    ({ type }) => !["Ready", "Stalled"].includes(type),
  );
  return {
    namespace: metadata.namespace,
    name: metadata.name,
    owner: spec.owner,
    own: isOwner(user, session),
    phase,
    cause: ready?.reason === "Running" || ready?.reason === "Stopped" ? undefined : ready?.message,
    branch: spec.repository.branch,
    deployment: spec.deployment,
    notices: others.flatMap(({ status, message }) =>
      status === "True" || message === ready?.message ? [] : [message],
    ),
  };
}

export function sessionPage(session: Session, user: User): SessionPage {
  const row = sessionRow(session, user);
  const { metadata, spec, status } = session;
  const upToDate = conditionIn(status, "UpToDate");
  return {
    ...row,
    spec,
    generation: metadata.generation ?? 0,
    outdated: upToDate?.status === "False" ? upToDate.message : undefined,
    url: row.own ? status?.url : undefined,
  };
}
