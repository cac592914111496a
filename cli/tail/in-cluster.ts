import { isApiError } from "../../operator/kube/index.ts";
import { StreamDeployments } from "../../operator/stream-deployments.ts";
import { namedDeployment, withCluster } from "../cluster.ts";
import { enginePods, tapOf } from "../engine-pods.ts";
import { CommandError, EXIT } from "../exit.ts";
import type { TailOptions } from "./command.ts";
import { follow } from "./follow.ts";

/** The phases in which no pod will start by itself. */
const ENDED = ["Completed", "Failed", "Stopped"];

/** `sluice tail` on a cluster. It follows the pods until the deployment ends. */
export function tailInCluster(name: string, options: TailOptions): Promise<void> {
  return withCluster(options, async ({ cluster, client, namespace }) => {
    const deployment = await namedDeployment(client, { namespace, name });
    if (!deployment.spec.pipeline)
      throw new CommandError(`${name} has no pipeline, so it has no records to show`, EXIT.failed);

    async function replicas() {
      const pods = await enginePods(client, namespace, deployment);
      if (pods.length > 0)
        return new Map(pods.map((pod) => [pod.metadata.name, tapOf(cluster, pod)]));
      const now = await client.get(StreamDeployments, { namespace, name });
      const phase = now ? (now.status?.phase ?? "Pending") : "deleted";
      return !now || ENDED.includes(phase) ? `${name} is ${phase}` : new Map<string, never>();
    }

    await follow(options, replicas).catch((error: unknown) => {
      if (!isApiError(error, 403)) throw error;
      throw new CommandError(
        `reading records takes the rights to list pods, and to get and create pods/portforward: ${error.message}`,
        EXIT.failed,
      );
    });
  });
}
