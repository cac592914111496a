import type { Log } from "../context.ts";
import { byTopic, type Cluster, type TopicPartition, partitionName, topicsOf } from "./cluster.ts";
import { retryBriefly } from "./retry.ts";

const MOMENTS = new Map([
  ["earliest", -2],
  ["latest", -1],
]);

export interface Offset extends TopicPartition {
  readonly offset: number;
  readonly metadata?: string;
}

/**
 * Each partition's offset at `earliest`, `latest` or a time. The latest is past any open
 * transaction, and stands in for a time that no message has reached.
 */
export async function offsetsAt(
  cluster: Cluster,
  topicPartitions: readonly TopicPartition[],
  moment: string,
): Promise<number[]> {
  const timestamp = BigInt(MOMENTS.get(moment) ?? Math.max(Date.parse(moment), 0));
  // The end is taken first, or a message that came between the two requests would be passed over.
  const ends = timestamp < 0 ? [] : await offsetsAt(cluster, topicPartitions, "latest");
  const found = new Map<string, number>();
  await retryBriefly(async () => {
    for (const [broker, led] of await cluster.byLeader(topicPartitions)) {
      const purpose = { to: `find offsets in ${topicsOf(led)}`, needs: "Describe there" };
      const wanted = byTopic(led, ({ partition }) => ({
        partitionIndex: partition,
        currentLeaderEpoch: -1,
        timestamp,
      }));
      const { topics } = await cluster.send({ broker }, purpose, (client) =>
        client.ask("listOffsets", -1, 0, wanted),
      );
      for (const { name, partitions } of topics) {
        for (const { partitionIndex, offset } of partitions) {
          if (offset >= 0) found.set(`${name} ${partitionIndex}`, Number(offset));
        }
      }
    }
  });
  return topicPartitions.map(
    (topicPartition, at) =>
      found.get(`${topicPartition.topic} ${topicPartition.partition}`) ?? ends[at] ?? 0,
  );
}

/** As {@link offsetsAt}, with a warning if messages that are wanted may have been deleted. */
export async function startOffsets(
  cluster: Cluster,
  topicPartitions: readonly TopicPartition[],
  moment: string,
  log: Log,
): Promise<number[]> {
  const offsets = await offsetsAt(cluster, topicPartitions, moment);
  if (MOMENTS.has(moment)) return offsets;
  const oldest = await offsetsAt(cluster, topicPartitions, "earliest");
  const cut = topicPartitions.filter((_, at) => offsets[at] === oldest[at] && offsets[at] !== 0);
  if (cut.length > 0) {
    log.warn(
      `Kafka has deleted messages of ${topicsOf(cut)} that may be from after ${moment}: reading from the oldest that it still has`,
    );
  }
  return offsets;
}

/**
 * What a group has committed for each partition, if anything. If `stable`, an open transaction
 * that holds one of the offsets gives the retriable error UNSTABLE_OFFSET_COMMIT.
 */
export async function committedOffsets(
  cluster: Cluster,
  group: string,
  topicPartitions: readonly TopicPartition[],
  stable = true,
): Promise<(Offset | undefined)[]> {
  if (topicPartitions.length === 0) return [];
  const found = await fetchOffsets(cluster, group, topicPartitions, stable);
  const byName = new Map(found.map((offset) => [partitionName(offset), offset]));
  return topicPartitions.map((topicPartition) => byName.get(partitionName(topicPartition)));
}

/** What a group has committed in all the topics that this user may know of. */
export function allCommittedOffsets(
  cluster: Cluster,
  group: string,
  stable = false,
): Promise<Offset[]> {
  return fetchOffsets(cluster, group, undefined, stable);
}

async function fetchOffsets(
  cluster: Cluster,
  group: string,
  topicPartitions: readonly TopicPartition[] | undefined,
  stable: boolean,
): Promise<Offset[]> {
  const purpose = {
    to: `read the offsets of the group "${group}"`,
    needs: `Read on that group${topicPartitions ? ` and on ${topicsOf(topicPartitions)}` : ""}`,
  };
  const wanted = topicPartitions
    ? byTopic(topicPartitions, ({ partition }) => partition).map(({ name, partitions }) => ({
        name,
        partitionIndexes: partitions,
      }))
    : null;
  const { topics } = await retryBriefly(async () => {
    const broker = await cluster.coordinator("group", group, purpose);
    return cluster.send({ broker }, purpose, (client) =>
      client.ask("offsetFetch", [{ groupId: group, topics: wanted }], stable),
    );
  });
  return topics.flatMap(({ name: topic, partitions }) =>
    partitions
      .filter(({ committedOffset }) => committedOffset >= 0)
      .map(({ partitionIndex: partition, committedOffset, metadata }) => {
        return { topic, partition, offset: Number(committedOffset), metadata: metadata ?? "" };
      }),
  );
}

/** Lets the brokers delete what lies before each offset. */
export async function deleteBefore(cluster: Cluster, offsets: readonly Offset[]): Promise<void> {
  for (const [broker, led] of await cluster.byLeader(offsets)) {
    const purpose = { to: `delete used messages from ${topicsOf(led)}`, needs: "Delete there" };
    const topics = byTopic(led, ({ partition, offset }) => ({
      partitionIndex: partition,
      offset: BigInt(offset),
    }));
    await cluster.send({ broker }, purpose, (client) =>
      client.ask("deleteRecords", topics, 10_000),
    );
  }
}
