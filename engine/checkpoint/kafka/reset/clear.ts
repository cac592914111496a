/**
 * Empties a partition whose state a reset has marked as void. Each entry gets a tombstone, so that
 * Kafka frees its space and any later restore ends with none of it. That takes several transactions,
 * and the last takes the mark away. An owner that is killed leaves the rest to the next.
 */
import type { Offset } from "../../../kafka/offsets.ts";
import { encodeValue } from "../../../state/codec.ts";
import type { Change } from "../../../state/entries.ts";
import type { TableName } from "../../../state/store.ts";
import { ChangelogBuffer } from "../changelog.ts";
import { groupTable, type LastCommit, writeMetadata } from "../commit-id.ts";
import type { ChangelogTopic } from "../layout.ts";
import type { Replica } from "../replica.ts";
import type { Session } from "../session.ts";
import type { Start } from "../takeover.ts";

const AT_ONCE = 20_000;

const ENTRIES = `
  SELECT role, part AS name, partition, tables.name AS "table", key FROM tables
  JOIN entries ON table_id = id
  WHERE partition = ? AND NOT (role = 'group' AND tables.name = 'progress') LIMIT ${AT_ONCE}`;

export async function clearPartition(
  { store, cache, sources }: Replica,
  { producer, generation, layout }: Session,
  { partition, cursors, resetEpoch: epoch }: Start,
  check: () => void,
): Promise<void> {
  const changelog = layout.changelog as ChangelogTopic;
  const place = { topic: changelog.name, partition };
  const progress = groupTable(partition, "progress");
  const last = store.peek(progress, "") as LastCommit;
  const { sequence, nonce } = last;
  // The offsets stay as they are. They are committed so that the group refuses a former owner.
  const offsets = cursors.map(({ topic, partition, position, takenLineage: lineage }): Offset => {
    const first = sources.find(({ options }) => options.topic === topic)?.first;
    const metadata = writeMetadata({ sequence, nonce, first, epoch, lineage });
    return { topic, partition, offset: position, metadata };
  });
  for (let done = false; !done;) {
    check();
    const entries = store.rearrange((database) =>
      database.prepare<[string], TableName & { key: string }>(ENTRIES).all(String(partition)),
    );
    const changes = entries.map((entry): [TableName, Change] => [
      entry,
      { key: entry.key, value: undefined, due: null },
    ]);
    done = entries.length < AT_ONCE;
    if (done) {
      const value = encodeValue({ ...last, count: layout.count });
      changes.push([progress, { key: "", value, due: null }]);
    }
    const buffer = new ChangelogBuffer();
    for (const change of changes) buffer.record(...change);
    const now = Date.now();
    const builders = [buffer.take(place, now)];
    await producer.commit({ builders, offsets, committer: generation.committer });
    for (const change of changes) store.apply(...change);
    cache.set(partition, { topicId: changelog.id, offset: producer.endOf(place) ?? 0, since: now });
    store.save();
  }
}
