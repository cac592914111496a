import { byName, childLabels, watchedLabels } from "../operator/children/names.ts";
import { addressOf } from "../operator/engines/ask.ts";
import type { Cluster } from "../operator/kube/cluster.ts";
import { type Client, type Live, type Pod, Pods } from "../operator/kube/index.ts";
import { portForward } from "../operator/kube/port-forward.ts";
import type { Resource } from "../operator/stream-deployments.ts";
import type { Connect } from "../report/client.ts";
import { TAP_PORT } from "../report/tap.ts";

/** The pods in which an engine runs now: those of one deployment, or all. */
export async function enginePods(
  client: Client,
  namespace: string | undefined,
  deployment?: Resource,
): Promise<Live<Pod>[]> {
  const labels = deployment ? childLabels(deployment) : watchedLabels("StreamDeployment");
  const pods = await client.list(Pods, { namespace, labels });
  return pods.filter((pod) => addressOf(pod)).sort(byName);
}

/** Reaches the tap of a pod's engine, with the rights of the cluster's user. */
export function tapOf(cluster: Cluster, { metadata }: Live<Pod>): Connect {
  return (signal) => portForward(cluster, metadata, TAP_PORT, signal);
}
