/** The resets that a group has been through: one message each in a compacted topic, keyed by id. */
import type { Cluster, TopicPartition } from "../../../kafka/cluster.ts";
import { Cursor } from "../../../kafka/cursor.ts";
import { Fetcher } from "../../../kafka/fetcher.ts";
import { offsetsAt } from "../../../kafka/offsets.ts";
import { RecordBatchBuilder } from "../../../kafka/wire/batch-builder.ts";
import type { Message } from "../../../kafka/wire/messages.ts";
import { FORMAT, foreign, INTERNAL_PACKING } from "../changelog.ts";
import type { Group } from "../choose.ts";
import { compactedSettings } from "../layout.ts";
import { ensureInternal } from "../replication.ts";

export interface PastReset {
  readonly id: string;
  readonly startAt: string;
  /** The epoch that it began. */
  readonly epoch: string;
}

const placeOf = (group: string) => ({ topic: `${group}-resets`, partition: 0 });

export async function ensureHistory(cluster: Cluster, group: Group): Promise<void> {
  const { topic } = placeOf(group.name);
  const plan = { partitions: 1, configs: { "cleanup.policy": "compact" } };
  await ensureInternal(cluster, group, topic, plan);
  await compactedSettings(cluster, topic);
}

function decode({ data, valueStart, valueEnd, offset }: Message, place: TopicPartition) {
  const text = data.toString("utf8", valueStart, valueEnd);
  const format = /^(\d+) \{/.exec(text)?.[1];
  if (Number(format) !== FORMAT) throw foreign(place, offset, format);
  return JSON.parse(text.slice(text.indexOf("{"))) as PastReset;
}

/**
 * The committed resets, oldest first. With `settled`, an open transaction is waited for, and that is
 * called meanwhile: it may throw to end the wait.
 */
export async function readHistory(
  cluster: Cluster,
  group: string,
  settled?: () => void,
): Promise<PastReset[]> {
  const place = placeOf(group);
  const [start = 0] = await offsetsAt(cluster, [place], "earliest");
  const [end] = await offsetsAt(cluster, [place], "latest");
  const cursor = new Cursor(place, start, end);
  const fetcher = new Fetcher(cluster, [cursor]);
  const resets: PastReset[] = [];
  try {
    while (!cursor.finished && (settled || !cursor.exhausted)) {
      settled?.();
      await (cursor.exhausted ? fetcher.next() : fetcher.fill());
      while (cursor.ready) {
        cursor.takeGap();
        resets.push(...cursor.take(Infinity).map((message) => decode(message, place)));
      }
    }
  } finally {
    fetcher.close();
  }
  return resets;
}

export function historyEntry(group: string, reset: PastReset, timestamp: number) {
  const { topic, partition } = placeOf(group);
  const builder = new RecordBatchBuilder(topic, partition, INTERNAL_PACKING);
  builder.add({ key: reset.id, value: `${FORMAT} ${JSON.stringify(reset)}`, timestamp });
  return builder;
}
