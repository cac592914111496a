// The rig's cluster has no ingress controller. This one listens on the cluster's own loopback, where
// a browser finds every name under localhost, and routes by the cluster's Ingresses.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { forward, refuseUpgrade, tunnel } from "../../session/web/forward.ts";
import { kubeconfig, kubectl } from "./cluster.ts";

async function serviceFor(host: string) {
  const get = async (...args: string[]) =>
    JSON.parse(await kubectl(["get", ...args, "-o", "json"]));
  const { items } = await get("ingresses", "--all-namespaces");
  const { metadata, spec } = items.find(({ spec }) => spec.rules[0].host === host);
  const { name } = spec.rules[0].http.paths[0].backend.service;
  const service = (await get("service", name, "--namespace", metadata.namespace)).spec;
  return { host: service.clusterIP, port: service.ports[0].port, headers: {} };
}

/** Serves HTTPS until the test ends, with a certificate that the browser must be told to accept. */
export async function serveIngresses() {
  const known = new Map();
  const route = ({ headers: { host } }) =>
    known.get(host) ?? known.set(host, serviceFor(host)).get(host);
  const [cert, key] = ["crt", "key"].map((type) =>
    readFileSync(join(dirname(kubeconfig()), `server.${type}`)),
  );
  const server = createServer({ cert, key }, (request, response) =>
    route(request).then(
      (upstream) => forward(request, response, upstream),
      () => response.writeHead(404).end("No Ingress has this host."),
    ),
  );
  server.on("upgrade", (request, socket, head) =>
    route(request).then(
      (upstream) => tunnel(request, head, upstream),
      () => refuseUpgrade(socket, 404),
    ),
  );
  await once(server.listen(443, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
}
