import { existsSync, readFileSync } from "node:fs";
import { isIPv6 } from "node:net";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { ConfigError } from "./errors.ts";

export interface Credentials {
  headers: Record<string, string | string[]>;
  tls: {
    ca?: string;
    cert?: string;
    key?: string;
    servername?: string;
    rejectUnauthorized?: boolean;
  };
}

/** How to reach an API server. */
export interface Cluster {
  server: string;
  /** The name of the kubeconfig's context. A pod has none. */
  context?: string;
  /** The namespace of the pod, or of the kubeconfig's context. */
  namespace: string;
  /** The URL of a proxy to go through. */
  proxy?: string;
  /** Asked before every request, since tokens and certificates rotate. */
  credentials(): Credentials | Promise<Credentials>;
}

/** The same cluster, for the holder of `token`. A client certificate would outrank it, and is left out. */
export const withToken = (cluster: Cluster, token: string): Cluster => ({
  ...cluster,
  async credentials() {
    const { cert, key, ...tls } = (await cluster.credentials()).tls;
    return { headers: { authorization: `Bearer ${token}` }, tls };
  },
});

const SERVICE_ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount";

/**
 * The cluster of `KUBECONFIG`, else of this pod, else of `~/.kube/config`. A `context` takes the
 * place of the current one, and is never the pod.
 */
export async function findCluster(env = process.env, context?: string): Promise<Cluster> {
  if (context === undefined && !env.KUBECONFIG && env.KUBERNETES_SERVICE_HOST)
    return podCluster(env);
  const { readKubeconfig } = await import("./kubeconfig.ts");
  return readKubeconfig(kubeconfigFiles(env), env, context);
}

/** The kubeconfigs that kubectl would read. */
export function kubeconfigFiles(env: NodeJS.ProcessEnv): string[] {
  const named = env.KUBECONFIG
    ? env.KUBECONFIG.split(delimiter)
    : [join(homedir(), ".kube/config")];
  const files = named.filter((file) => existsSync(file));
  if (files.length === 0) {
    throw new ConfigError(
      `there is no kubeconfig at ${named.join(" or ")}: set KUBECONFIG to the file that kubectl uses`,
    );
  }
  return files;
}

/**
 * The cluster of the pod whose service account is mounted at `folder`.
 * @internal
 */
export function podCluster(env: NodeJS.ProcessEnv, folder = SERVICE_ACCOUNT): Cluster {
  const { KUBERNETES_SERVICE_HOST: host = "", KUBERNETES_SERVICE_PORT: port = "443" } = env;
  if (!existsSync(join(folder, "token"))) {
    throw new ConfigError(
      `this pod has no token in ${folder}: set automountServiceAccountToken to true, or KUBECONFIG`,
    );
  }
  const token = rotatingFile(join(folder, "token"));
  const ca = rotatingFile(join(folder, "ca.crt"));
  return {
    server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    namespace: readFileSync(join(folder, "namespace"), "utf8").trim(),
    credentials: () => ({ headers: { authorization: `Bearer ${token()}` }, tls: { ca: ca() } }),
  };
}

/** The text of a file that may be replaced at any time, at most a second old. */
export function rotatingFile(path: string): () => string {
  let text = "";
  let readAt = -Infinity;
  return () => {
    if (performance.now() - readAt > 1000) {
      text = readFileSync(path, "utf8").trim();
      readAt = performance.now();
    }
    return text;
  };
}
