/**
 * Resets a group.
 *
 * 1. A member with a reset that the group has not been through says so when it joins, and gets no
 *    partitions. Once every member names the same reset, nobody has any, and one is told to do it.
 * 2. That member commits one transaction: the reset's id, the sources' new offsets, the repartition
 *    topics' ends as their offsets, and a mark in each partition of the changelog that its state is void.
 * 3. All join again. Whoever gets a marked partition deletes its entries first: see `clear.ts`.
 *
 * So a kill before the commit leaves the group as it was, and one after it leaves only the clearing,
 * which the next owner takes up, whether or not its manifest still names the reset.
 */
import { randomBytes } from "node:crypto";
import { Interrupted } from "../../../errors.ts";
import { type Cluster } from "../../../kafka/cluster.ts";
import {
  allCommittedOffsets,
  committedOffsets,
  type Offset,
  offsetsAt,
  startOffsets,
} from "../../../kafka/offsets.ts";
import { findTopic, partitionsOf } from "../../../kafka/topics.ts";
import { doneBefore, doneNow } from "../../../reset/wording.ts";
import { tellOfSinks } from "../../../runtime/repeats.ts";
import { encodeValue } from "../../../state/codec.ts";
import { newEpoch } from "../../../state/epoch.ts";
import { ChangelogBuffer } from "../changelog.ts";
import {
  groupTable,
  inputKey,
  type LastCommit,
  readMetadata,
  writeMetadata,
} from "../commit-id.ts";
import { changelogTopic, type Layout, layOut, repartitionedStep } from "../layout.ts";
import { type Generation, isOutdated, Rebalance } from "../member.ts";
import type { Replica } from "../replica.ts";
import { startProducer } from "../session.ts";
import { topicsOf } from "../takeover.ts";
import { ensureHistory, historyEntry, type PastReset, readHistory } from "./history.ts";

/** How often a member that waits looks whether the reset has been done. */
const POLL = 1000;

type Joiner = Omit<Replica, "sources">;

/**
 * Returns once the group has been through the reset, with the epoch that the group is in. `startOf`
 * is asked only for a reset that is still to be done, and may refuse it.
 */
export async function resetGroup(replica: Joiner, id: string, startOf: () => string) {
  const { cluster, group, caller, scope } = replica;
  const { log } = caller.context;
  const ask = <Result>(work: () => Promise<Result>) => caller.call(() => caller.retry(work));
  await ask(() => ensureHistory(cluster, group));
  let startAt: string | undefined;
  while (!scope.signal.aborted) {
    const history = await ask(() => readHistory(cluster, group.name));
    if (history.some((one) => one.id === id)) {
      log.info(startAt === undefined ? doneBefore(id) : doneNow(id, startAt));
      if (startAt !== undefined) tellOfSinks(replica);
      return history.at(-1)?.epoch;
    }
    if (startAt === undefined) {
      startAt = startOf();
      for (const { options } of group.sources.values())
        await ask(() => findTopic(cluster, options.topic, scope.job));
      log.info(`the reset "${id}" begins once no replica runs without it`);
    }
    const wish = { id, startAt };
    await ask(() => attempt(replica, wish));
  }
  throw new Interrupted();
}

type Wish = Omit<PastReset, "epoch">;

/** Joins the group. Then it either does the reset, or waits a moment for the others. */
async function attempt(replica: Joiner, wish: Wish): Promise<void> {
  const { cluster, group, topology, member, alarm } = replica;
  try {
    const layout = await layOut(cluster, group, topology);
    const generation = await member.joinToReset(topicsOf(replica, layout), layout.count, wish.id);
    if (generation.resets) await commitReset(replica, layout, generation, wish);
    else await alarm.sleepUntil(performance.now() + POLL);
  } catch (error) {
    if (!(error instanceof Rebalance || isOutdated(error))) throw error;
  }
}

async function commitReset(replica: Joiner, layout: Layout, generation: Generation, wish: Wish) {
  const { cluster, group, scope } = replica;
  const { id, startAt } = wish;
  const producer = await startProducer(replica, generation);
  // As at a takeover: once no transaction holds an offset, none of an earlier generation can commit.
  const counted = (topic: string) => partitionsOf(topic, layout.sources.get(topic) ?? layout.count);
  await committedOffsets(cluster, group.name, topicsOf(replica, layout).flatMap(counted));
  const before = await allCommittedOffsets(cluster, group.name, true);
  const history = await readHistory(cluster, group.name, () => {
    if (scope.signal.aborted) throw new Interrupted();
    if (generation.ended) throw generation.ended;
  });
  if (history.some((one) => one.id === id)) return;

  const starts = [
    ...(await sourceStarts(replica, layout, startAt)),
    ...(await repartitionEnds(
      cluster,
      group.name,
      [...topicsOf(replica, layout), ...before.map(({ topic }) => topic)].filter(
        (topic) => !layout.sources.has(topic),
      ),
    )),
  ];
  const epoch = newEpoch(history.at(-1)?.epoch);
  const sequence =
    1 + before.reduce((most, one) => Math.max(most, readMetadata(one).sequence ?? 0), 0);
  const commitId = { sequence, nonce: randomBytes(6).toString("hex") };
  // A changelog is marked even if no step has state now, since a later one would take its state up.
  const changelog = await cluster.describe(changelogTopic(group.name));
  const now = Date.now();
  const tasks = changelog?.leaders.length ?? 0;
  const marks = partitionsOf(changelog?.name ?? "", tasks).map((place) => {
    const own = starts.filter(({ partition }) => partition % tasks === place.partition);
    const offsets = new Map(
      own.map((one) => [inputKey(one.topic, one, place.partition), one.offset]),
    );
    const value = encodeValue({ ...commitId, count: 0, offsets, epoch } satisfies LastCommit);
    const buffer = new ChangelogBuffer();
    buffer.record(groupTable(place.partition, "progress"), { key: "", value, due: null });
    return buffer.take(place, now);
  });
  await producer.commit({
    builders: [historyEntry(group.name, { id, startAt, epoch }, now), ...marks],
    offsets: starts.map((start) => {
      const first = layout.sources.get(start.topic);
      const metadata = writeMetadata({ ...(layout.changelog && commitId), first, epoch });
      return { ...start, metadata };
    }),
    committer: generation.committer,
  });
  // The markers come a moment after the commit, and until then the reset would seem undone.
  await readHistory(cluster, group.name, () => {
    if (scope.signal.aborted) throw new Interrupted();
  });
}

async function sourceStarts({ cluster, caller }: Joiner, { sources }: Layout, startAt: string) {
  const all = [...sources].flatMap(([topic, count]) => partitionsOf(topic, count));
  const offsets = await startOffsets(cluster, all, startAt, caller.context.log);
  return all.map((place, index): Offset => ({ ...place, offset: offsets[index] ?? 0 }));
}

/** The ends of those of `topics` that are the group's repartition topics, also of steps that are gone. */
async function repartitionEnds(cluster: Cluster, group: string, topics: readonly string[]) {
  const ends: Offset[] = [];
  for (const topic of new Set(topics)) {
    if (repartitionedStep(group, topic) === undefined) continue;
    const all = partitionsOf(topic, (await cluster.describe(topic))?.leaders.length ?? 0);
    const offsets = await offsetsAt(cluster, all, "latest");
    ends.push(...all.map((place, index) => ({ ...place, offset: offsets[index] ?? 0 })));
  }
  return ends;
}
