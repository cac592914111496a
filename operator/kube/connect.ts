import { Client } from "./client.ts";
import { findCluster } from "./cluster.ts";
import { Transport } from "./transport.ts";

/** A client for a command that runs no controller, on the cluster that `findCluster` gives. */
export async function connect(fieldManager: string, env = process.env, context?: string) {
  const cluster = await findCluster(env, context);
  const transport = new Transport(cluster);
  return {
    client: new Client(transport, { fieldManager }),
    context: cluster.context,
    namespace: cluster.namespace,
    close: () => transport.close(),
  };
}
