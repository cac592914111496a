import { nodesOf } from "../../../topology/index.ts";
import type { TopicPartition } from "../../kafka/cluster.ts";
import { Cursor } from "../../kafka/cursor.ts";
import { beyondEnd } from "../../kafka/fetcher.ts";
import { committedOffsets, type Offset, offsetsAt } from "../../kafka/offsets.ts";
import { PipelineError } from "../../errors.ts";
import { type ChangelogTopic, type Layout, repartitioned, repartitionTopic } from "./layout.ts";
import { groupTable, type LastCommit, latestEpoch, readMetadata, standing } from "./commit-id.ts";
import type { Replica } from "./replica.ts";
import { restore } from "./restore.ts";

/** A partition whose state in the store is that of its last committed transaction. */
export interface Start {
  readonly partition: number;
  /** At its starting offset in each topic that has this partition. */
  readonly cursors: readonly Cursor[];
  /** True if the group lacks an offset for one of them. */
  readonly uncommitted: boolean;
  /** The epoch that the group's last reset began. */
  readonly resetEpoch: string | undefined;
  /** True if its state is from before that reset, and must be cleared. */
  readonly isVoid: boolean;
}

interface Claim {
  readonly partition: number;
  readonly topicPartitions: readonly TopicPartition[];
  readonly committed: readonly (Offset | undefined)[];
  last?: LastCommit;
}

/** The topics that a group reads and commits offsets for. */
export function topicsOf(
  { group, topology }: Pick<Replica, "group" | "topology">,
  { sources }: Layout,
): string[] {
  const steps = nodesOf(topology, "repartition");
  return [...sources.keys(), ...steps.map(({ name }) => repartitionTopic(group.name, name))];
}

/**
 * Takes partitions over from whoever had them. The offsets are asked for first, and that waits for
 * any transaction that holds one. A former owner's transaction that holds none yet can never
 * commit, since the group refuses its generation. So from then on, the changelog is final.
 */
export async function takeOver(
  replica: Replica,
  layout: Layout,
  partitions: readonly number[],
  check: () => void,
): Promise<Start[]> {
  const topics = topicsOf(replica, layout);
  const topicPartitions = partitions.flatMap((partition) =>
    topics
      .filter((topic) => partition < (layout.sources.get(topic) ?? layout.count))
      .map((topic) => ({ topic, partition })),
  );
  const committed = await committedOffsets(replica.cluster, replica.group.name, topicPartitions);
  const claims = partitions.map((partition): Claim => {
    const own = (_: unknown, index: number) => topicPartitions[index]?.partition === partition;
    return {
      partition,
      topicPartitions: topicPartitions.filter(own),
      committed: committed.filter(own),
    };
  });
  if (layout.changelog) {
    await restoreClaims(replica, layout.changelog, claims, check);
    const moved = claims.find(({ last }) => last?.count && last.count !== layout.count);
    if (moved?.last) throw repartitioned(layout.changelog.name, moved.last.count, layout.count);
  }
  const starts: Start[] = [];
  for (const claim of claims) {
    const uncommitted = claim.committed.includes(undefined);
    starts.push({
      partition: claim.partition,
      cursors: await cursorsFor(replica, claim),
      uncommitted,
      resetEpoch: latestEpoch([claim.last, ...claim.committed.map(readMetadata)]),
      isVoid: claim.last?.count === 0,
    });
  }
  return starts;
}

/** A copy on the disk is kept only if it ends in the very transaction that committed the offsets. */
async function restoreClaims(
  replica: Replica,
  topic: ChangelogTopic,
  claims: Claim[],
  check: () => void,
) {
  const { store, cache } = replica;
  const load = async (some: Claim[]) => {
    await restore(
      replica,
      topic,
      some.map(({ partition }) => partition),
      check,
    );
    for (const claim of some) {
      claim.last = store.peek(groupTable(claim.partition, "progress"), "") as
        LastCommit | undefined;
    }
  };
  const standingOf = ({ last, committed }: Claim) => standing(last, committed.map(readMetadata));
  await load(claims);
  const doubtful = claims.filter((claim) => standingOf(claim) !== "level");
  for (const { partition } of doubtful) await cache.drop(partition);
  if (doubtful.length > 0) await load(doubtful);
  const short = doubtful.find((claim) => standingOf(claim) === "behind");
  if (!short) return;
  throw new PipelineError(
    `the topic "${topic.name}" lacks state that was committed for partition ${short.partition}: it has been deleted or cut back. Give the source a new group, or set state.reset, to build the state anew.`,
  );
}

async function cursorsFor(
  replica: Replica,
  { topicPartitions, committed, last }: Claim,
): Promise<Cursor[]> {
  const cursors: Cursor[] = [];
  for (const [index, topicPartition] of topicPartitions.entries()) {
    const position = committed[index]?.offset ?? last?.offsets.get(topicPartition.topic);
    cursors.push(await cursorAt(replica, topicPartition, position));
  }
  return cursors;
}

async function cursorAt(
  { cluster, sources }: Replica,
  topicPartition: TopicPartition,
  position: number | undefined,
) {
  const source = sources.find(({ options }) => options.topic === topicPartition.topic);
  const stop = source?.ends ? (source.ends[topicPartition.partition] ?? 0) : Infinity;
  const offsetAt = async (moment = "earliest") =>
    (await offsetsAt(cluster, [topicPartition], moment))[0] ?? 0;
  if (position === undefined) {
    const original = source && topicPartition.partition < source.first;
    return new Cursor(
      topicPartition,
      await offsetAt(original ? source.options.startAt : undefined),
      stop,
    );
  }
  // A Job makes no fetch past its end, so no broker would tell it that the offset is out of range.
  const end = position > stop ? await offsetAt("latest") : Infinity;
  if (position > end) throw beyondEnd(topicPartition, position, end);
  return new Cursor(topicPartition, position, stop);
}
