import type { Desired, Ingress, KubeObject } from "../kube/index.ts";
import type { Options } from "../options.ts";
import { childMetadata, childName, serviceName } from "./names.ts";

/** How a browser reaches a public host. */
export const publicOrigin = (
  host: string,
  { publicScheme, publicPort }: Pick<Options, "publicScheme" | "publicPort">,
) => `${publicScheme}://${host}${publicPort ? `:${publicPort}` : ""}`;

interface Route {
  host: string;
  port: number;
  className?: string;
  tls?: { secretName?: string };
  annotations?: Record<string, string>;
}

/** Leads `host` to the resource's Service. */
export function ingress(
  resource: KubeObject,
  { host, port, className, tls, annotations }: Route,
): Desired<Ingress> {
  const backend = { service: { name: serviceName(resource), port: { number: port } } };
  return {
    metadata: { ...childMetadata(resource, childName(resource)), annotations },
    spec: {
      ingressClassName: className,
      tls: tls && [{ hosts: [host], ...tls }],
      rules: [{ host, http: { paths: [{ path: "/", pathType: "Prefix", backend }] } }],
    },
  };
}
