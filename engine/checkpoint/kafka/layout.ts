import { randomUUID } from "node:crypto";
import {
  directSources,
  isKeyed,
  type Node,
  nodesOf,
  type Topology,
} from "../../../topology/index.ts";
import type { Cluster, Topic, TopicPartition } from "../../kafka/cluster.ts";
import { findTopic, partitionsOf, topicConfigs } from "../../kafka/topics.ts";
import { PipelineError, TopicMismatch } from "../../errors.ts";
import type { Group } from "./choose.ts";
import { ensureInternal } from "./replication.ts";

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
  /** Those of its leaders when it was looked up. */
  readonly epochs: Topic["epochs"];
  /** For how many milliseconds it remembers that an entry was deleted. */
  readonly deleteRetention: number;
}

/**
 * The topics of a group, and how its tasks divide them. Task 3 has partition 3 of all of them. State
 * cannot move between tasks, so a group with a changelog keeps the number that it began with. If its
 * input grows from 4 partitions to 8, task 3 reads partition 7 too.
 */
export interface Layout {
  /** How many tasks there are. */
  readonly count: number;
  /** The partitions of each topic that the sources read. */
  readonly sources: ReadonlyMap<string, number>;
  /** Absent if no step has state. */
  readonly changelog: ChangelogTopic | undefined;
  /** The changelog and the repartition topics. */
  readonly internal: readonly Topic[];
}

/** The partitions of a topic that one task reads. */
export function partitionsFor(
  { count, sources }: Layout,
  topic: string,
  task: number,
): TopicPartition[] {
  const all = partitionsOf(topic, sources.get(topic) ?? count);
  return all.filter(({ partition }) => partition % count === task);
}

/** The topics whose records reach a step without a repartition. */
export function directTopics(group: Group, topology: Topology, step: Node): string[] {
  return directSources(topology, step).flatMap(
    (name) => group.sources.get(name)?.options.topic ?? [],
  );
}

export const changelogTopic = (group: string) => `${group}-changelog`;

export const repartitionTopic = (group: string, step: string) => `${group}-${step}-repartition`;

/** The step that `topic` leads to, if it is one of the group's repartition topics. */
export function repartitionedStep(group: string, topic: string): string | undefined {
  const step = topic.slice(group.length + 1, topic.lastIndexOf("-"));
  return repartitionTopic(group, step) === topic ? step : undefined;
}

async function countPartitions(cluster: Cluster, group: Group) {
  const counts = new Map<string, number>();
  for (const { options } of group.sources.values()) {
    counts.set(options.topic, (await findTopic(cluster, options.topic, false)).leaders.length);
  }
  return counts;
}

/** Finds the sources' topics, and makes or checks the internal ones. */
export async function layOut(cluster: Cluster, group: Group, topology: Topology): Promise<Layout> {
  const sources = await countPartitions(cluster, group);
  const widest = Math.max(...sources.values());
  const keyed = topology.nodes.filter(({ traits }) => isKeyed(traits));
  const stores = keyed.length > 0 || topology.nodes.some(({ traits }) => traits.retimes);
  if (!stores) return { count: widest, sources, changelog: undefined, internal: [] };

  for (const step of keyed) {
    const topics = directTopics(group, topology, step);
    if (new Set(topics.map((topic) => sources.get(topic))).size <= 1) continue;
    const counts = topics.map((topic) => `"${topic}" has ${sources.get(topic) ?? 0}`);
    throw new TopicMismatch(
      `its topics differ in their partitions (${counts.join(", ")}), so a key would reach the step "${step.name}" in two places. Put the step "keyBy: key" before it.`,
    );
  }
  const ensure = (name: string, partitions: number, configs: Record<string, string>) =>
    ensureInternal(cluster, group, name, { partitions, configs });
  const changelog = await ensure(changelogTopic(group.name), widest, CHANGELOG);
  const { name, id = UNKNOWN_ID, epochs } = changelog;
  const count = changelog.leaders.length;
  const configs = await compactedSettings(cluster, name);
  const internal = [changelog];
  for (const step of nodesOf(topology, "repartition")) {
    const topic = await ensure(repartitionTopic(group.name, step.name), count, REPARTITION);
    if (topic.leaders.length !== count) throw unequal(topic, changelog);
    internal.push(topic);
  }
  const deleteRetention = Number(configs.get("delete.retention.ms") ?? 0);
  return { count, sources, internal, changelog: { name, id, epochs, deleteRetention } };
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

function unequal(...topics: Topic[]): PipelineError {
  const counts = topics.map(({ name, leaders }) => `"${name}" has ${leaders.length}`);
  return new TopicMismatch(
    `the group's own topics differ in their partitions (${counts.join(", ")}). Give the source a new group, and add partitions only to the input.`,
  );
}
