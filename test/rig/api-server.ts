import { afterAll, beforeAll, expect } from "vitest";
import { SLUICE, startNode } from "../support/sluice.ts";
import { type ControlPlane, startControlPlane } from "./control-plane.ts";

const Namespaces = {
  apiVersion: "v1",
  kind: "Namespace",
  plural: "namespaces",
  clusterScoped: true,
};

export type ApiServer = ControlPlane & {
  /** Creates a namespace that no other test uses, and returns its name. */
  namespace(): Promise<string>;
};

/** An API server for the tests of this file. Call it at the top, and use it inside tests and hooks. */
export function useApiServer(): ApiServer {
  let namespaces = 0;
  const api = {
    async namespace() {
      const name = `test-${++namespaces}`;
      await api.client.create(Namespaces, { metadata: { name } });
      return name;
    },
  } as ApiServer;
  beforeAll(async () => void Object.assign(api, await startControlPlane()));
  afterAll(() => api.stop?.());
  return api;
}

/**
 * Starts the built `sluice operator` and waits until its caches are full. It is killed when the
 * test ends. Give each test a `--namespace` of its own.
 */
export async function startOperator(
  { kubeconfig }: { kubeconfig: string },
  args: string[] = [],
  command = SLUICE,
  env: Record<string, string> = {},
) {
  const process = startNode([command, "operator", "--metrics-port=0", ...args], {
    env: { KUBECONFIG: kubeconfig, ...env },
  });
  /** The whole lines that it has logged so far. */
  const logs = () =>
    process.output.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const logged = (msg: string) => logs().find((line) => line.msg === msg);
  const ended = () => process.child.exitCode !== null;

  await expect.poll(() => logged("caches are full") ?? ended()).toBeTruthy();
  if (ended()) throw new Error(`the operator ended:\n${JSON.stringify(await process.exited)}`);
  const url = `http://127.0.0.1:${logged("starting").metricsPort}`;

  // A connection that is kept could be closed as idle just when a slow test uses it again.
  const metrics = async () =>
    (await fetch(`${url}/metrics`, { headers: { connection: "close" } })).text();

  return {
    ...process,
    /** Where `/metrics`, `/healthz` and `/readyz` are. */
    url,
    logs,
    metrics,
    /** The sum of the series of `name` that have these labels; undefined if there are none. */
    async metric(name: string, labels: Record<string, string> = {}) {
      const wanted = Object.entries(labels).map(([label, value]) => `${label}="${value}"`);
      const values = (await metrics())
        .split("\n")
        .filter((line) => line.split(/[{ ]/)[0] === name)
        .filter((line) => wanted.every((pair) => line.split(/[{},]/).includes(pair)))
        .map((line) => Number(line.split(" ").at(-1)));
      return values.length > 0 ? values.reduce((sum, value) => sum + value) : undefined;
    },
  };
}
