// A real ingress controller, as a plain process beside the cluster.
import { spawn } from "node:child_process";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { kubeconfig } from "../support/cluster.ts";
import { freePort, tools } from "./control-plane.ts";

/**
 * Serves the Ingresses of `namespace` over TLS on loopback, until the test ends. Resolves to the
 * port of each entry point, by its name.
 */
export async function startTraefik(namespace: string, entryPoints: string[]) {
  const ports: Record<string, number> = {};
  const flags = [
    "--global.checkNewVersion=false",
    "--providers.providersThrottleDuration=100ms",
    `--providers.kubernetesIngress.namespaces=${namespace}`,
  ];
  for (const name of entryPoints) {
    ports[name] = await freePort();
    flags.push(`--entryPoints.${name}.address=127.0.0.1:${ports[name]}`);
    flags.push(`--entryPoints.${name}.http.tls=true`);
  }
  const program = join(await tools("traefik"), "traefik");
  const child = spawn(program, flags, { env: { KUBECONFIG: kubeconfig() } });
  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (log += text));
  onTestFinished(({ task }) => {
    child.kill("SIGKILL");
    if (task.result?.state === "fail") console.error(log);
  });
  return ports;
}
