import { nodesOf } from "../../../topology/index.ts";
import type { TopicPartition } from "../../kafka/cluster.ts";
import { Cursor } from "../../kafka/cursor.ts";
import { beyondEnd } from "../../kafka/fetcher.ts";
import { type Bookmark, locate, UNKNOWN_LINEAGE } from "../../kafka/lineage.ts";
import { committedOffsets, type Offset, offsetsAt } from "../../kafka/offsets.ts";
import { PipelineError, TopicMismatch } from "../../errors.ts";
import { type ChangelogTopic, type Layout, partitionsFor, repartitionTopic } from "./layout.ts";
import {
  groupTable,
  inputKey,
  type LastCommit,
  latestEpoch,
  readMetadata,
  standing,
} from "./commit-id.ts";
import type { Replica } from "./replica.ts";
import { restore } from "./restore.ts";
import { TopicIds } from "./topic-ids.ts";

/** A partition whose state in the store is that of its last committed transaction. */
export interface Start {
  readonly partition: number;
  /** At its starting offset in each partition that its task reads. */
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
    topics.flatMap((topic) => partitionsFor(layout, topic, partition)),
  );
  const committed = await committedOffsets(replica.cluster, replica.group.name, topicPartitions);
  const claims = partitions.map((partition): Claim => {
    const own = (_: unknown, index: number) =>
      (topicPartitions[index] as TopicPartition).partition % layout.count === partition;
    return {
      partition,
      topicPartitions: topicPartitions.filter(own),
      committed: committed.filter(own),
    };
  });
  if (layout.changelog) {
    await restoreClaims(replica, layout.changelog, claims, check);
    const moved = claims.find(({ last }) => last?.count && last.count !== layout.count);
    if (moved?.last) {
      throw new TopicMismatch(
        `the topic "${layout.changelog.name}" has ${layout.count} partitions, but the group's state is divided over ${moved.last.count}. Give the source a new group, and add partitions only to the input.`,
      );
    }
  }
  const cursors = await cursorsFor(replica, claims);
  return claims.map(({ partition, committed, last }) => ({
    partition,
    cursors: cursors.filter((cursor) => cursor.partition % layout.count === partition),
    uncommitted: committed.includes(undefined),
    resetEpoch: latestEpoch([last, ...committed.map(readMetadata)]),
    isVoid: last?.count === 0,
  }));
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

/** Where the group stands in a claim's partitions. One that it has never read has no offset. */
function storedIn({ partition, topicPartitions, committed, last }: Claim, topicIds: TopicIds) {
  return topicPartitions.map((place, index) => {
    const own = committed[index];
    if (own) return { ...place, offset: own.offset, lineage: readMetadata(own).lineage };
    const key = inputKey(place.topic, place, partition);
    if (last) {
      // If the task has read the topic, a partition without an offset was added since.
      const isAdded = last.offsets.has(place.topic);
      return { ...place, offset: last.offsets.get(key), lineage: last.lineages?.get(key), isAdded };
    }
    const topicId = topicIds.get(place);
    const lineage = topicId === undefined ? undefined : { ...UNKNOWN_LINEAGE, topicId };
    return { ...place, offset: undefined, lineage };
  });
}

async function cursorsFor(replica: Replica, claims: readonly Claim[]): Promise<Cursor[]> {
  const { cluster, sources } = replica;
  const topicIds = new TopicIds(replica);
  const sourceOf = ({ topic }: TopicPartition) =>
    sources.find(({ options }) => options.topic === topic);
  const offsetAt = async (place: TopicPartition, moment = "earliest") =>
    (await offsetsAt(cluster, [place], moment))[0] ?? 0;
  const startOf = (place: TopicPartition & { isAdded?: boolean }) => {
    const source = sourceOf(place);
    const original = source && !place.isAdded && place.partition < source.first;
    return offsetAt(place, original ? source.options.startAt : undefined);
  };

  const bookmarks: Bookmark[] = [];
  for (const stored of claims.flatMap((claim) => storedIn(claim, topicIds))) {
    const { offset = await startOf(stored), lineage = UNKNOWN_LINEAGE } = stored;
    bookmarks.push({ ...stored, offset, lineage });
  }
  const cursors: Cursor[] = [];
  for (const located of await locate(cluster, bookmarks)) {
    const ends = sourceOf(located)?.ends;
    // A Job's end may have been cut off. And as it makes no fetch past its end, no broker would
    // tell it that its offset is out of range.
    const end = ends ? await offsetAt(located, "latest") : Infinity;
    if (located.offset > end) throw beyondEnd(located, located.offset, end);
    cursors.push(Cursor.at(located, ends && Math.min(ends[located.partition] ?? 0, end)));
  }
  return cursors;
}
