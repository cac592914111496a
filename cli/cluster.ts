// What the commands that read a cluster share.
import { Client } from "../operator/kube/client.ts";
import { type Cluster, findCluster } from "../operator/kube/cluster.ts";
import { ConfigError, isApiError, UnreachableError } from "../operator/kube/errors.ts";
import type { Ref } from "../operator/kube/object.ts";
import { Transport } from "../operator/kube/transport.ts";
import { type Resource, StreamDeployments } from "../operator/stream-deployments.ts";
import { CommandError, EXIT } from "./exit.ts";
import type { ClusterOptions } from "./options.ts";

/** A cluster, as the user's kubeconfig reaches it. */
export interface Reach {
  cluster: Cluster;
  transport: Transport;
  client: Client;
  /** The one that `-n` names, or that of the context. */
  namespace: string;
}

/** Whether an error is an outage of the API server, which a command that polls can wait out. */
export const mayPass = (error: unknown) =>
  error instanceof UnreachableError || isApiError(error, 429, 500, 502, 503, 504);

/** A wrong context is the likeliest cause of any refusal, so each names it. */
function explained(error: unknown, context?: string): unknown {
  if (error instanceof ConfigError) return new CommandError(error.message);
  if (!isApiError(error) && !(error instanceof UnreachableError)) return error;
  const cause = isApiError(error, 404)
    ? "the cluster does not know StreamDeployments: install Sluice"
    : error.message;
  const which =
    context === undefined ? "" : ` (the context is "${context}"; --context picks another)`;
  return new CommandError(cause + which, EXIT.failed);
}

/** The environment, with `--kubeconfig` in place of `KUBECONFIG`. */
export function environmentOf({ kubeconfig }: ClusterOptions): NodeJS.ProcessEnv {
  return { ...process.env, KUBECONFIG: kubeconfig ?? process.env.KUBECONFIG };
}

/** Runs `work` on the cluster that kubectl would use, and words the API server's refusals. */
export async function withCluster(
  options: ClusterOptions,
  work: (reach: Reach) => Promise<void>,
): Promise<void> {
  const cluster = await findCluster(environmentOf(options), options.context).catch(
    (error: unknown) => {
      throw explained(error);
    },
  );
  const transport = new Transport(cluster);
  const client = new Client(transport, { fieldManager: "sluice" });
  try {
    await work({ cluster, transport, client, namespace: options.namespace || cluster.namespace });
  } catch (error) {
    throw explained(error, cluster.context);
  } finally {
    await transport.close();
  }
}

/** The deployment that the user has named. */
export async function namedDeployment(client: Client, ref: Ref): Promise<Resource> {
  const resource = ref.name === "" ? undefined : await client.get(StreamDeployments, ref);
  if (resource) return resource;
  throw new CommandError(
    `there is no StreamDeployment ${JSON.stringify(ref.name)} in the namespace ${ref.namespace}: "sluice status" lists them, and -n picks another namespace`,
    EXIT.failed,
  );
}
