import { setImmediate as yieldToEvents } from "node:timers/promises";
import { partitionName } from "../../kafka/cluster.ts";
import { Cursor } from "../../kafka/cursor.ts";
import { Fetcher } from "../../kafka/fetcher.ts";
import { offsetsAt } from "../../kafka/offsets.ts";
import { PipelineError } from "../../errors.ts";
import { canCatchUp, type Copy } from "./cache.ts";
import { readChange } from "./changelog.ts";
import type { ChangelogTopic } from "./layout.ts";
import type { Replica } from "./replica.ts";

/** How many entries are applied between two turns of the event loop, which sends the heartbeats. */
const SLICE = 10_000;

/**
 * Brings the store's copy of each partition to the end of the changelog. That end is past any open
 * transaction, whose outcome is thus waited for. What is applied is kept if `check` throws.
 */
export async function restore(
  replica: Replica,
  topic: ChangelogTopic,
  partitions: readonly number[],
  check: () => void,
): Promise<void> {
  const { cluster, cache, store, caller } = replica;
  const topicPartitions = partitions.map((partition) => ({ topic: topic.name, partition }));
  const now = Date.now();
  const ends = await offsetsAt(cluster, topicPartitions, "latest");
  const cursors: Cursor[] = [];
  for (const [index, topicPartition] of topicPartitions.entries()) {
    const end = ends[index] ?? 0;
    const copy = cache.get(topicPartition.partition);
    if (copy && !canCatchUp(copy, topic, end, now)) await cache.drop(topicPartition.partition);
    const start = cache.get(topicPartition.partition) ?? {
      topicId: topic.id,
      offset: 0,
      since: now,
    };
    cache.set(topicPartition.partition, start);
    store.save();
    cursors.push(new Cursor(topicPartition, start.offset, end));
  }

  const behind = cursors.filter(({ position, stop }) => stop - position > 1);
  const ranges = behind.map((one) => `${one.partition} (offsets ${one.position} to ${one.stop})`);
  if (behind.length > 0) caller.context.log.info(`restoring partitions ${ranges.join(", ")}`);
  const fetcher = new Fetcher(cluster, cursors);
  try {
    while (cursors.some(({ finished }) => !finished)) {
      check();
      await fetcher.fill();
      if (!cursors.some(({ ready }) => ready)) await fetcher.next();
      for (const cursor of cursors) if (cursor.ready) await applySlice(replica, cursor);
    }
  } finally {
    fetcher.close();
  }
  for (const { partition, stop } of cursors) {
    cache.set(partition, { topicId: topic.id, offset: stop, since: now });
  }
  store.save();
}

async function applySlice({ store, cache }: Replica, cursor: Cursor): Promise<void> {
  const gap = cursor.takeGap();
  if (gap) {
    throw new PipelineError(
      `${partitionName(cursor)} has lost state: ${gap.cause}. Give the source a new group, to build the state anew.`,
    );
  }
  for (let left = SLICE; left > 0 && cursor.ready;) {
    const messages = cursor.take(left);
    for (const message of messages) store.apply(...readChange(message, cursor));
    left -= Math.max(messages.length, 1);
  }
  cache.set(cursor.partition, {
    ...(cache.get(cursor.partition) as Copy),
    offset: cursor.position,
  });
  store.save();
  await yieldToEvents();
}
