/**
 * An offset names a message only within one history of its partition. An unclean election cuts the
 * log back, and a topic that is made again starts from 0. Both then give the same offsets to other
 * messages. So a reader keeps the topic's id and the leader's epoch with its offset, and asks each
 * later leader where that epoch ended in its own log.
 */
import { Outage } from "../errors.ts";
import {
  byTopic,
  type Cluster,
  partitionName,
  type Topic,
  type TopicPartition,
  topicsOf,
} from "./cluster.ts";
import { retryBriefly } from "./retry.ts";
import { findTopic } from "./topics.ts";

/** The history that an offset belongs to. It is stored as it is. */
export interface Lineage {
  /** Absent if the brokers give topics no ids. */
  readonly topicId?: string;
  /** That of a leader whose log had all that was read; -1 if none is known. */
  readonly epoch: number;
  /** Present once the reader has had to go back. It tells the offsets from those that were lost. */
  readonly fork?: string;
}

export const UNKNOWN_LINEAGE: Lineage = { epoch: -1 };

/** The next offset to read in a partition. */
export interface Bookmark extends TopicPartition {
  readonly offset: number;
  readonly lineage: Lineage;
}

/** A bookmark in the log as it is now. */
export interface Located extends Bookmark {
  /** Present if it had to go back: from where, and why. */
  readonly loss?: { readonly from: Bookmark; readonly cause: string };
}

/** A log has changed under a reader, which must start over from what it has committed. */
export class LogChanged extends Outage {
  constructor(topicPartition: TopicPartition) {
    super(`${partitionName(topicPartition)} has been cut back or made again`);
  }
}

export const isRemade = ({ topicId }: Lineage, { id }: Topic) =>
  topicId !== undefined && id !== undefined && topicId !== id;

/** Whether a leader with this epoch may lack what was read. An earlier epoch is stale metadata. */
export const isOutlived = ({ epoch }: Lineage, leaderEpoch = -1) =>
  epoch >= 0 && leaderEpoch > epoch;

/** Finds where reading goes on from each bookmark. */
export function locate(cluster: Cluster, bookmarks: readonly Bookmark[]): Promise<Located[]> {
  return retryBriefly(async () => {
    const topics = new Map<string, Topic>();
    for (const name of new Set(bookmarks.map(({ topic }) => topic))) {
      topics.set(name, await findTopic(cluster, name, false));
    }
    const topicOf = ({ topic }: TopicPartition) => topics.get(topic) as Topic;
    const doubtful = bookmarks
      .map((one) => ({ ...one, leaderEpoch: topicOf(one).epochs[one.partition] ?? -1 }))
      .filter((one) => !isRemade(one.lineage, topicOf(one)))
      .filter(({ lineage, leaderEpoch }) => isOutlived(lineage, leaderEpoch));
    const ends = await epochEnds(cluster, doubtful);
    return bookmarks.map((one) => moved(one, topicOf(one), ends.get(partitionName(one))));
  });
}

/** `end` is given if the partition has a later leader: where the bookmark's epoch ends in its log. */
function moved(from: Bookmark, topic: Topic, end: number | undefined): Located {
  const { id: topicId } = topic;
  if (isRemade(from.lineage, topic)) {
    const cause = "the topic was deleted and made again, and what it held is gone";
    const lineage = { topicId, epoch: -1, fork: topicId };
    return { ...from, offset: 0, lineage, loss: { from, cause } };
  }
  const lineage = { ...from.lineage, ...(topicId !== undefined && { topicId }) };
  if (end === undefined) return { ...from, lineage };
  const epoch = topic.epochs[from.partition] as number;
  if (end < 0 || end >= from.offset) return { ...from, lineage: { ...lineage, epoch } };
  const cause = `offsets ${end} to ${from.offset - 1} were read, and have since been cut from the log, as by an unclean leader election`;
  const fork = `${topicId ?? ""}/${epoch}`;
  return { ...from, offset: end, lineage: { ...lineage, epoch, fork }, loss: { from, cause } };
}

/** By the partition's name. A leader that cannot tell gives -1. */
async function epochEnds(cluster: Cluster, asked: readonly (Bookmark & { leaderEpoch: number })[]) {
  const ends = new Map<string, number>();
  for (const [broker, led] of await cluster.byLeader(asked)) {
    const purpose = { to: `check the offsets in ${topicsOf(led)}`, needs: "Describe there" };
    const wanted = byTopic(led, ({ partition, lineage, leaderEpoch }) => ({
      partitionIndex: partition,
      currentLeaderEpoch: leaderEpoch,
      leaderEpoch: lineage.epoch,
    }));
    const { topics } = await cluster.send({ broker }, purpose, (connection) =>
      connection.ask("offsetForLeaderEpoch", -1, wanted),
    );
    for (const { topic, partitions } of topics) {
      for (const { partition, endOffset } of partitions) {
        ends.set(partitionName({ topic, partition }), Number(endOffset));
      }
    }
  }
  return ends;
}
