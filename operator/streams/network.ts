import type { StreamDeploymentSpec as Spec } from "../../crds/stream-deployment/index.ts";
import { pluginOf, type Ports, portsOf } from "../../crds/stream-deployment/exposure.ts";
import { embeddedViewOf } from "../../crds/stream-deployment/plugin.ts";
import {
  type Desired,
  type Ingress,
  Ingresses,
  keyOf,
  type KubeObject,
  type Live,
  type Service,
  Services,
} from "../kube/index.ts";
import { type Change, converge } from "../children/change.ts";
import { childLabels, childMetadata, serviceName } from "../children/names.ts";
import { ingress, publicOrigin } from "../children/ingress.ts";
import { isSessionPrefix } from "../dev-sessions.ts";
import type { Observed } from "./observed.ts";
import type { Finding, Resource } from "../stream-deployments.ts";

export const urlPrefixOf = ({ publicAccess }: Spec) =>
  publicAccess?.enabled ? publicAccess.urlPrefix : undefined;

const hostOf = (ingress: Ingress | undefined) => ingress?.spec?.rules?.[0]?.host;

/** The `urlPrefix` that an Ingress of ours was made for. */
export const servedPrefixOf = (ingress: Ingress) => hostOf(ingress)?.split(".")[0] ?? "";

/** Whoever reads `resource` may have no right to know of other namespaces. */
const wordsFor = ({ metadata }: KubeObject, resource: Resource) =>
  metadata.namespace === resource.metadata.namespace ? keyOf(metadata) : "in another namespace";

/** Words for the oldest of `claimants`, unless that is `resource`. Ties go by key. */
export function prefixHolder(resource: Resource, claimants: Resource[]): string | undefined {
  const rank = ({ metadata }: Resource) => `${metadata.creationTimestamp} ${keyOf(metadata)}`;
  const oldest = claimants.reduce((a, b) => (rank(b) < rank(a) ? b : a), resource);
  return oldest === resource ? undefined : wordsFor(oldest, resource);
}

/**
 * Words for the Ingress that serves the resource's host, unless its `own` does. That of an invalid
 * or orphaned resource stays, and would get the traffic and the plugin tokens of a second one.
 */
export function rivalIngress(resource: Resource, serving: KubeObject[], own?: KubeObject) {
  const [rival] = own && serving.includes(own) ? [] : serving;
  return rival && wordsFor(rival, resource);
}

/** Whether the resource gets the public host that it asks for, and why. */
export interface PublicAccess extends Finding {
  host?: string;
}

function publicAccessOf(prefix: string, observed: Observed): PublicAccess {
  const { options, prefixHolder, rivalIngress } = observed;
  if (!options.publicDomain) {
    const message = "the operator has no public domain: set the chart's publicDomain";
    return { reason: "NoPublicDomain", message };
  }
  const host = `${prefix}.${options.publicDomain}`;
  if (host === options.portalHost) {
    return { reason: "UrlPrefixTaken", message: `${host} is the portal: choose another urlPrefix` };
  }
  if (isSessionPrefix(prefix)) {
    return {
      reason: "UrlPrefixTaken",
      message: `${host} is for a dev session: choose another urlPrefix`,
    };
  }
  if (prefixHolder) {
    const message = `the older StreamDeployment ${prefixHolder} has the urlPrefix "${prefix}": choose another`;
    return { reason: "UrlPrefixTaken", message };
  }
  if (rivalIngress) {
    const message = `the Ingress ${rivalIngress} still serves ${host}: remove it, or choose another urlPrefix`;
    return { reason: "UrlPrefixTaken", message };
  }
  return { host, reason: "Published", message: `the Ingress serves ${host}` };
}

/** The portal sends tokens there, so it is only ever a host that the resource's own Ingress has. */
export function pluginUrlOf({ spec }: Resource, observed: Observed): string | undefined {
  const prefix = embeddedViewOf(pluginOf(spec)).enabled ? urlPrefixOf(spec) : undefined;
  const host = prefix && publicAccessOf(prefix, observed).host;
  const served = hostOf(observed.children.ingress);
  return host && host === served ? publicOrigin(host, observed.options) : undefined;
}

function service(resource: Resource, ports: Ports, type = "ClusterIP"): Desired<Service> {
  return {
    metadata: childMetadata(resource, serviceName(resource)),
    spec: {
      type,
      selector: childLabels(resource),
      ports: ports.map(({ port, targetPort = port, protocol = "TCP", name }) => ({
        name: name ?? `${protocol.toLowerCase()}-${port}`,
        port,
        targetPort,
        protocol,
      })),
    },
  };
}

/** An apply would put our port beside one that someone has renumbered, and the names would clash. */
function removeStrayPorts(
  desired: Desired<Service> | undefined,
  live: Live<Service> | undefined,
): Change[] {
  const ports = desired?.spec?.ports;
  const isWanted = ({ port, protocol }: { port: number; protocol?: string }) =>
    ports?.some((ours) => ours.port === port && ours.protocol === protocol);
  if (!ports || !live?.spec?.ports || live.spec.ports.every(isWanted)) return [];
  return [{ verb: "patch", kind: Services, live, patch: { spec: { ports } } }];
}

/** The Service comes before the Ingress, which must never lead to someone else's. */
export function planNetwork(
  resource: Resource,
  spec: Spec,
  observed: Observed,
): { changes: Change[]; publicAccess?: PublicAccess } {
  const { children, options } = observed;
  const prefix = urlPrefixOf(spec);
  const publicAccess = prefix === undefined ? undefined : publicAccessOf(prefix, observed);
  const ports = portsOf(spec);
  const [first] = ports;
  const host = publicAccess?.host;

  const desired = first && service(resource, ports, spec.network?.type);
  const front = [
    ...removeStrayPorts(desired, children.service),
    ...converge(Services, desired, children.service),
  ];
  if (!first || host === undefined) {
    return {
      publicAccess,
      changes: [...converge(Ingresses, undefined, children.ingress), ...front],
    };
  }
  const { tls, annotations } = spec.publicAccess ?? {};
  const className = options.ingressClass;
  const route = ingress(resource, { host, port: first.port, className, tls, annotations });
  return { publicAccess, changes: [...front, ...converge(Ingresses, route, children.ingress)] };
}
