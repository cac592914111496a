import { BATCH_BYTES } from "../../connectors/kafka/decoder.ts";
import type { SharedTransaction } from "../../connectors/kafka/sink.ts";
import type { Parcel } from "../../kafka/wire/batch-builder.ts";
import { Ledger } from "../../runtime/ledger.ts";
import type { BatchName } from "../../runtime/outputs.ts";
import { total } from "../../runtime/status.ts";
import type { Position } from "../../state/checkpoint.ts";
import { Post } from "./departures.ts";
import type { Replica } from "./replica.ts";
import type { Session } from "./session.ts";
import type { Task } from "./task.ts";

export interface Plan {
  readonly number: number;
  readonly clock: number;
  readonly tasks: readonly Task[];
  /** How many records the sources may give. */
  readonly records: number;
}

/**
 * Runs one batch on some partitions. Its results, its changes of state and its offsets are one Kafka
 * transaction. The store commits only after that, so it is never ahead of Kafka.
 */
export async function runTransaction(
  replica: Replica,
  session: Session,
  plan: Plan,
): Promise<Ledger> {
  const { store, cache, outputs, cluster } = replica;
  const { number, clock, tasks } = plan;
  const ledger = new Ledger(replica.pipeline, clock);
  const post = new Post();
  const parcels: Parcel[] = [];
  const transaction = { clusterId: cluster.id, parcels };
  const { storeId } = store.checkpoint;
  const [bytes, relayed] = [
    BATCH_BYTES / tasks.length,
    Math.ceil(replica.readLimit / tasks.length),
  ];
  for (const [index, task] of tasks.entries()) {
    const records = Math.ceil((plan.records - total(ledger.counts.read)) / (tasks.length - index));
    const roomFor = (stage: number) => ({ records: stage === 0 ? records : relayed, bytes });
    const { rows, id } = await task.run({ number, clock, ledger }, roomFor, post);
    const name: BatchName & SharedTransaction = {
      number,
      storeId,
      id,
      replay: task.fresh,
      transaction,
    };
    await outputs.write(rows, name, ledger);
    ledger.deadLetters.length = 0;
  }
  await session.prefetch();

  const offsets = tasks.flatMap((task) => task.seal());
  const { producer, term, layout } = session;
  const { changelog } = layout;
  store.flush();
  for (const { journal, partition } of tasks) {
    if (changelog) parcels.push(journal.take({ topic: changelog.name, partition }, clock));
  }
  await producer.commit({
    parcels: parcels.concat(post.parcels()),
    offsets,
    committer: term.committer,
  });

  for (const { partition } of tasks) {
    const offset = changelog && producer.endOf({ topic: changelog.name, partition });
    if (changelog && offset) cache.set(partition, { topicId: changelog.id, offset, since: clock });
  }
  store.commit(number, positionsOf(session.tasks));
  return ledger;
}

/** Where each source stands, by partition. Kafka's offsets are what counts: these are for people. */
export function positionsOf(tasks: readonly Task[]): Map<string, Position> {
  const lanes = tasks.flatMap(({ sources }) => sources.lanes);
  const positions = new Map<string, Position>();
  for (const [name, own] of Map.groupBy(lanes, (lane) => lane.name)) {
    positions.set(name, {
      offset: Object.fromEntries(own.map(({ cursor }) => [cursor.partition, cursor.position])),
      eventTime: Math.max(...own.map(({ position }) => position.eventTime)),
    });
  }
  return positions;
}
