import type { Desired, Ingress, KubeObject } from "../kube/index.ts";
import type { Options } from "../options.ts";
import { childMetadata, childName, serviceName } from "./names.ts";

/** How a browser reaches a public host. */
export const publicOrigin = (
  host: string,
  { publicScheme, publicPort }: Pick<Options, "publicScheme" | "publicPort">,
) => `${publicScheme}://${host}${publicPort ? `:${publicPort}` : ""}`;

/** Leads `host` to the resource's Service. */
export function ingress(
  resource: KubeObject,
  { host, port, className }: { host: string; port: number; className?: string },
): Desired<Ingress> {
  const backend = { service: { name: serviceName(resource), port: { number: port } } };
  return {
    metadata: childMetadata(resource, childName(resource)),
    spec: {
      ingressClassName: className,
      rules: [{ host, http: { paths: [{ path: "/", pathType: "Prefix", backend }] } }],
    },
  };
}
