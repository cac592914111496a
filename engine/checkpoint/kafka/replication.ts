/** How many replicas a group's own topics have. With fewer than its input, they stop it sooner. */
import type { Log } from "../../context.ts";
import { messageOf, Outage, PipelineError } from "../../errors.ts";
import type { Cluster, Topic } from "../../kafka/cluster.ts";
import { codeOf } from "../../kafka/failures.ts";
import { ensureTopic, findTopic, type TopicPlan } from "../../kafka/topics.ts";
import type { Group } from "./choose.ts";

/** The greatest that a source sets, or else the greatest that a source's topic has. */
async function wantedReplicas(cluster: Cluster, group: Group) {
  const sources = Array.from(group.sources.values(), ({ options }) => options);
  const set = sources.flatMap(({ replicationFactor }) => replicationFactor ?? []);
  if (set.length > 0) return { factor: Math.max(...set), isSet: true };
  const inputs = await Promise.all(sources.map(({ topic }) => findTopic(cluster, topic, false)));
  return { factor: Math.max(...inputs.map((one) => one.replicationFactor)), isSet: false };
}

/** One of the group's own topics, which is created if it is missing. */
export async function ensureInternal(
  cluster: Cluster,
  group: Group,
  name: string,
  plan: TopicPlan,
): Promise<Topic> {
  const found = await cluster.describe(name);
  if (found) return found;
  const { factor, isSet } = await wantedReplicas(cluster, group);
  // The broker's default is no less than 1, and its min.insync.replicas may ask for more.
  const replicationFactor = factor > 1 || isSet ? factor : undefined;
  try {
    return await ensureTopic(cluster, name, { ...plan, replicationFactor });
  } catch (error) {
    if (codeOf(error) !== "INVALID_REPLICATION_FACTOR" || !replicationFactor) throw error;
    // The cluster has had enough brokers for the input's replicas, so one is only away.
    throw isSet
      ? new PipelineError(`${messageOf(error)} Lower replicationFactor, or add brokers.`)
      : new Outage(
          `the topic "${name}" needs ${factor} brokers for its replicas, as the input has`,
        );
  }
}

/** Sluice changes no topic that exists: that takes rights on the whole cluster, and moves data. */
export async function warnOfFewReplicas(
  cluster: Cluster,
  group: Group,
  internal: readonly Topic[],
  log: Log,
): Promise<void> {
  if (internal.length === 0) return;
  const { factor, isSet } = await wantedReplicas(cluster, group);
  const few = internal
    .filter(({ replicationFactor }) => replicationFactor < factor)
    .map(({ name, replicationFactor }) => `"${name}" has ${replicationFactor}`);
  if (few.length === 0) return;
  log.warn(
    `its topics have fewer replicas than the ${factor} of ${isSet ? "replicationFactor" : "the input"} (${few.join(", ")}), so the loss of a broker may stop it or lose its state. Add replicas with kafka-reassign-partitions, or accept that with a lower replicationFactor.`,
  );
}
