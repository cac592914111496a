import { type Change, converge } from "../children/change.ts";
import { childLabels, childMetadata, childName } from "../children/names.ts";
import { ingress, publicOrigin } from "../children/ingress.ts";
import { hostPrefixOf, type Session } from "../dev-sessions.ts";
import { Ingresses, Services } from "../kube/index.ts";
import type { Observed } from "./observe.ts";

const PORT = 80;

/** Only the portal leads to a session's host, so without the portal there is none. */
const hostOf = (session: Session, { portalPort, publicDomain }: Observed["options"]) =>
  portalPort !== undefined && publicDomain ? `${hostPrefixOf(session)}.${publicDomain}` : undefined;

/** The portal sends tokens there, so it is only ever a host that the session's own Ingress has. */
export function urlOf(session: Session, { ingress, options }: Observed): string | undefined {
  const host = hostOf(session, options);
  return host && host === ingress?.spec?.rules?.[0]?.host ? publicOrigin(host, options) : undefined;
}

/** The Service comes before the Ingress, which must never lead to someone else's. */
export function planNetwork(session: Session, observed: Observed): Change[] {
  const { options } = observed;
  const host = hostOf(session, options);
  if (host === undefined) {
    return [
      ...converge(Ingresses, undefined, observed.ingress),
      ...converge(Services, undefined, observed.service),
    ];
  }
  const service = {
    metadata: childMetadata(session, childName(session)),
    spec: {
      selector: childLabels(session),
      ports: [{ name: "http", port: PORT, targetPort: "editor", protocol: "TCP" }],
    },
  };
  const route = ingress(session, { host, port: PORT, className: options.ingressClass });
  return [
    ...converge(Services, service, observed.service),
    ...converge(Ingresses, route, observed.ingress),
  ];
}
