import { BATCH_BYTES } from "../../connectors/kafka/decoder.ts";
import type { SharedTransaction } from "../../connectors/kafka/sink.ts";
import type { RecordBatchBuilder } from "../../kafka/wire/batch-builder.ts";
import type { Transaction } from "../../runtime/checkpointer.ts";
import type { BatchContext, BatchHeader } from "../../runtime/input.ts";
import { limitsOf } from "../../runtime/run.ts";
import type { BatchName } from "../../runtime/sinks.ts";
import { total } from "../../runtime/status.ts";
import type { Read, Results, Task } from "../../runtime/task.ts";
import type { Position } from "../../state/checkpoint.ts";
import type { OwnedPartition } from "./partition.ts";
import type { Replica } from "./replica.ts";
import type { Session } from "./session.ts";

interface Plan {
  readonly header: BatchHeader;
  /** Those that have work. */
  readonly partitions: readonly OwnedPartition[];
  /** How many records the sources may give. */
  readonly records: number;
}

/** One batch on some partitions, as one Kafka transaction. */
export class KafkaTransaction implements Transaction {
  readonly header: BatchHeader;
  readonly tasks: readonly Task[];
  readonly writes = true;
  readonly #replica: Replica;
  readonly #session: Session;
  readonly #plan: Plan;
  /** The sinks on the group's cluster put their messages here. */
  readonly #builders: RecordBatchBuilder[] = [];

  constructor(replica: Replica, session: Session, plan: Plan) {
    this.header = plan.header;
    this.tasks = plan.partitions.map(({ task }) => task);
    this.#replica = replica;
    this.#session = session;
    this.#plan = plan;
  }

  /** The tasks divide the budget of records evenly. What one does not use goes to the later ones. */
  readsOf(task: Task, { counts }: BatchContext): Read[] {
    if (task.backlogged) return [];
    const { length } = this.tasks;
    const bytes = BATCH_BYTES / length;
    const records = Math.ceil(
      (this.#plan.records - total(counts.read)) / (length - this.tasks.indexOf(task)),
    );
    const { pipeline, paces } = this.#replica;
    const relayed = Math.ceil(Math.min(limitsOf(pipeline).read, paces.records.size) / length);
    return [
      { inputs: task.sources, budget: { records, bytes } },
      ...task.repartitions.map((input) => ({
        inputs: [input],
        budget: { records: relayed, bytes },
      })),
    ];
  }

  nameOf(task: Task, results: Results): BatchName & SharedTransaction {
    const { store, cluster } = this.#replica;
    const partition = this.#plan.partitions[this.tasks.indexOf(task)] as OwnedPartition;
    return {
      number: this.header.number,
      storeId: store.checkpoint.storeId,
      id: partition.batchId(results),
      replay: partition.fresh,
      transaction: { clusterId: cluster.id, builders: this.#builders },
    };
  }

  setAside(): void {
    this.#session.hold();
  }

  /** The store commits only after Kafka has, so it is never ahead of Kafka. */
  async commit(): Promise<void> {
    const { store, cache } = this.#replica;
    const { producer, generation, layout, collector } = this.#session;
    const { partitions, header } = this.#plan;
    const { changelog } = layout;
    await this.#session.prefetch();

    const offsets = partitions.flatMap((partition) => partition.prepareCommit());
    store.flush();
    const changes = partitions.flatMap(({ number, changelog: buffer }) =>
      changelog ? buffer.take({ topic: changelog.name, partition: number }, header.clock) : [],
    );
    const builders = [...this.#builders, ...changes, ...collector.take()];
    await producer.commit({ builders, offsets, committer: generation.committer });

    for (const partition of partitions) partition.noteCommit();
    for (const { number: partition } of partitions) {
      const offset = changelog && producer.endOf({ topic: changelog.name, partition });
      if (changelog && offset)
        cache.set(partition, { topicId: changelog.id, offset, since: header.clock });
    }
    store.commit(header.number, positionsOf(this.#session.partitions));
  }
}

/** Where each source stands, by partition. Kafka's offsets are what counts: these are for people. */
function positionsOf(partitions: readonly OwnedPartition[]): Map<string, Position> {
  const inputs = partitions.flatMap(({ sources }) => sources);
  const positions = new Map<string, Position>();
  for (const [name, own] of Map.groupBy(inputs, (input) => input.name)) {
    positions.set(name, {
      offset: Object.fromEntries(own.map(({ cursor, position }) => [cursor.partition, position])),
      eventTime: Math.max(...own.map(({ eventTime }) => eventTime)),
    });
  }
  return positions;
}
