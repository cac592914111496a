import { setTimeout as sleep } from "node:timers/promises";
import { DevSessions } from "../../operator/dev-sessions.ts";
import { kubeconfigFiles } from "../../operator/kube/cluster.ts";
import type { Kind } from "../../operator/kube/index.ts";
import { Namespaces } from "../../operator/kube/kinds.ts";
import { contextsIn } from "../../operator/kube/kubeconfig.ts";
import { StreamDeployments } from "../../operator/stream-deployments.ts";
import { environmentOf, withCluster } from "../cluster.ts";
import type { ClusterOptions } from "../options.ts";

export type Listing = "contexts" | "namespaces" | "deployments" | "sessions";

const KINDS = { namespaces: Namespaces, deployments: StreamDeployments, sessions: DevSessions };

/** For how many milliseconds a Tab may wait for the cluster. */
const PATIENCE = 5000;

async function list(listing: Listing, options: ClusterOptions): Promise<string[]> {
  if (listing === "contexts") return contextsIn(kubeconfigFiles(environmentOf(options)));
  let names: string[] = [];
  await withCluster(options, async ({ client, namespace }) => {
    const objects = await client.list(KINDS[listing] as Kind, { namespace, metadataOnly: true });
    names = objects.map(({ metadata }) => metadata.name);
  });
  return names;
}

/** The names that the user could mean. There are none if the cluster refuses, or is slow. */
export async function namesOf(listing: Listing, options: ClusterOptions): Promise<string[]> {
  const names = await Promise.race([list(listing, options).catch(() => []), sleep(PATIENCE, [])]);
  // A shell puts a choice on the command line as it is.
  return names.filter((name) => /^[\w@%+=:,./-]+$/.test(name));
}
