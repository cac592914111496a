import { randomUUID } from "node:crypto";
import { directSources, isKeyed, nodesOf, type Topology } from "../../../topology/index.ts";
import type { Cluster } from "../../kafka/cluster.ts";
import { ensureTopic, findTopic, topicConfigs } from "../../kafka/topics.ts";
import { PipelineError, TopicMismatch } from "../../errors.ts";
import type { Group } from "./choose.ts";

/** The largest entry of state, or record in a repartition topic. */
export const INTERNAL_MAX_BYTES = 8 * 2 ** 20;

const INTERNAL = {
  "max.message.bytes": String(INTERNAL_MAX_BYTES),
  "message.timestamp.type": "CreateTime",
  // Only whole segments are compacted or deleted, and the default one is a gigabyte.
  "segment.bytes": String(64 * 2 ** 20),
};
const CHANGELOG = { ...INTERNAL, "cleanup.policy": "compact" };
/** Retention could delete what a stopped pipeline has yet to read, so the members do the deleting. */
const REPARTITION = {
  ...INTERNAL,
  "cleanup.policy": "delete",
  "retention.ms": "-1",
  "retention.bytes": "-1",
};

/** Stands for the id of a changelog that has none, so that no other run's copy of it is trusted. */
const UNKNOWN_ID = randomUUID();

export interface ChangelogTopic {
  readonly name: string;
  readonly id: string;
  /** For how many milliseconds it remembers that an entry was deleted. */
  readonly deleteRetention: number;
}

/** The topics of a group. A member that has partition 3 has it of all of them. */
export interface Layout {
  readonly count: number;
  /** The partitions of each topic that the sources read. */
  readonly sources: ReadonlyMap<string, number>;
  /** Absent if no step has state. */
  readonly changelog: ChangelogTopic | undefined;
}

export const changelogTopic = (group: string) => `${group}-changelog`;

export const repartitionTopic = (group: string, step: string) => `${group}-${step}-repartition`;

/** The step that `topic` leads to, if it is one of the group's repartition topics. */
export function repartitionedStep(group: string, topic: string): string | undefined {
  const step = topic.slice(group.length + 1, topic.lastIndexOf("-"));
  return repartitionTopic(group, step) === topic ? step : undefined;
}

export async function countPartitions(cluster: Cluster, group: Group) {
  const counts = new Map<string, number>();
  for (const { options } of group.sources.values()) {
    counts.set(options.topic, (await findTopic(cluster, options.topic, false)).leaders.length);
  }
  return counts;
}

/** Finds the sources' topics, and makes or checks the internal ones. */
export async function layOut(cluster: Cluster, group: Group, topology: Topology): Promise<Layout> {
  const sources = await countPartitions(cluster, group);
  const count = Math.max(...sources.values());
  const keyed = topology.nodes.filter(({ traits }) => isKeyed(traits));
  const stores = keyed.length > 0 || topology.nodes.some(({ traits }) => traits.retimes);
  if (!stores) return { count, sources, changelog: undefined };

  for (const step of keyed) {
    const topics = directSources(topology, step).flatMap(
      (name) => group.sources.get(name)?.options.topic ?? [],
    );
    if (new Set(topics.map((topic) => sources.get(topic))).size <= 1) continue;
    const counts = topics.map((topic) => `"${topic}" has ${sources.get(topic) ?? 0}`);
    throw new TopicMismatch(
      `its topics differ in their partitions (${counts.join(", ")}), so a key would reach the step "${step.name}" in two places. Put the step "keyBy: key" before it.`,
    );
  }
  const internal = async (name: string, configs: Record<string, string>) => {
    const topic = await ensureTopic(cluster, name, { partitions: count, configs });
    if (topic.leaders.length !== count) throw repartitioned(name, topic.leaders.length, count);
    return topic;
  };
  const { name, id = UNKNOWN_ID } = await internal(changelogTopic(group.name), CHANGELOG);
  const configs = await compactedSettings(cluster, name);
  for (const step of nodesOf(topology, "repartition")) {
    await internal(repartitionTopic(group.name, step.name), REPARTITION);
  }
  const deleteRetention = Number(configs.get("delete.retention.ms") ?? 0);
  return { count, sources, changelog: { name, id, deleteRetention } };
}

/** The settings of a topic that must keep the last message of each key for good. */
export async function compactedSettings(cluster: Cluster, name: string) {
  const configs = await topicConfigs(cluster, name);
  const policy = configs.get("cleanup.policy");
  if (policy === "compact") return configs;
  throw new PipelineError(
    `the topic "${name}" has cleanup.policy=${policy ?? ""}, under which Kafka would delete state. Set it to compact.`,
  );
}

export function repartitioned(topic: string, before: number, now: number): PipelineError {
  return new TopicMismatch(
    `the input has ${now} partitions, but "${topic}" was made for ${before}: keys have moved away from their state. Give the source a new group, to build the state anew.`,
  );
}
