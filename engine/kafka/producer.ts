import {
  addOffsetsToTxnV3,
  addPartitionsToTxnV3,
  endTxnV3,
  initProducerIdV4,
  txnOffsetCommitV3,
} from "@platformatic/kafka/apis";
import { type RecordBatchBuilder, stamp } from "./wire/batch-builder.ts";
import { type Delivery, produceBatches } from "./wire/requests.ts";
import { byTopic, type Cluster, type TopicPartition, type Request, topicsOf } from "./cluster.ts";
import { codeOf, failureFor } from "./failures.ts";
import type { Offset } from "./offsets.ts";
import { retryBriefly } from "./retry.ts";

const SEQUENCES = 2 ** 31;
const REQUEST_BYTES = 8 * 2 ** 20;

/** Who commits offsets. The group refuses a member that is not of its present generation. */
export interface Committer {
  readonly group: string;
  readonly generation: number;
  readonly memberId: string;
  readonly instanceId: string | null;
}

export interface Transaction {
  readonly builders: readonly RecordBatchBuilder[];
  readonly offsets: readonly Offset[];
  readonly committer: Committer;
}

interface Signed extends Delivery {
  readonly count: number;
}

const keyOf = ({ topic, partition }: TopicPartition) => `${topic} ${partition}`;

/** Like `Promise.all`, but nothing is still under way when it fails. */
async function together(work: Promise<unknown>[]): Promise<void> {
  for (const result of await Promise.allSettled(work)) {
    if (result.status === "rejected") throw result.reason;
  }
}

/**
 * Writes transactions under one transactional id. After any failure the last one's outcome is
 * unknown: start a new producer, which settles it, and ask Kafka what was committed.
 */
export class Producer {
  readonly #cluster: Cluster;
  readonly #id: string;
  #identity = { producerId: -1n, producerEpoch: -1 };
  readonly #sequences = new Map<string, number>();
  readonly #ends = new Map<string, number>();

  private constructor(cluster: Cluster, id: string) {
    this.#cluster = cluster;
    this.#id = id;
  }

  /** Fences every earlier producer with this id, and ends the transaction that it left open. */
  static async start(cluster: Cluster, id: string, timeout: number): Promise<Producer> {
    const producer = new Producer(cluster, id);
    const { producerId, producerEpoch } = await producer.#coordinate((connection) =>
      initProducerIdV4.api.async(connection, id, timeout, -1n, -1),
    );
    producer.#identity = { producerId, producerEpoch };
    return producer;
  }

  /** Makes the messages visible and commits the offsets: all of that, or none. */
  async commit({ builders, offsets, committer }: Transaction): Promise<void> {
    const queues = [...Map.groupBy(builders, keyOf).values()]
      .map((same) => same.flatMap((builder) => this.#sign(builder)))
      .filter((queue) => queue.length > 0);
    try {
      await this.#enlist(queues.map(([first]) => first as Signed));
      await together([this.#deliver(queues), this.#commitOffsets(offsets, committer)]);
    } catch (error) {
      // If Kafka can be reached, this spares readers the wait for the transaction to time out.
      if (codeOf(error) !== undefined) await this.#end(false).catch(() => undefined);
      throw error;
    }
    await this.#end(true);
  }

  /** The offset after the last message that this producer wrote to a partition. */
  endOf(topicPartition: TopicPartition): number | undefined {
    return this.#ends.get(keyOf(topicPartition));
  }

  #sign(builder: RecordBatchBuilder): Signed[] {
    const { topic, partition } = builder;
    return builder.batches().map((batch) => {
      const sequence = this.#sequences.get(keyOf(builder)) ?? 0;
      const count = stamp(batch, { ...this.#identity, sequence });
      this.#sequences.set(keyOf(builder), (sequence + count) % SEQUENCES);
      return { topic, partition, batch, count };
    });
  }

  async #enlist(topicPartitions: readonly TopicPartition[]): Promise<void> {
    if (topicPartitions.length === 0) return;
    const topics = byTopic(topicPartitions, ({ partition }) => partition);
    const transaction = { transactionalId: this.#id, ...this.#identity, verifyOnly: false, topics };
    await this.#coordinate(
      (connection) => addPartitionsToTxnV3.api.async(connection, [transaction]),
      topicPartitions,
    );
  }

  /** Sends each partition's batches in order, one at a time. The broker drops any that it has. */
  async #deliver(queues: Signed[][]): Promise<void> {
    for (let left = queues; left.length > 0; left = left.filter((queue) => queue.length > 0)) {
      const round: Signed[] = [];
      let bytes = 0;
      for (const queue of left) {
        if (bytes > REQUEST_BYTES) break;
        const next = queue.shift() as Signed;
        round.push(next);
        bytes += next.batch.length;
      }
      await retryBriefly(() => this.#produce(round));
    }
  }

  async #produce(round: readonly Signed[]): Promise<void> {
    const cluster = this.#cluster;
    const writing = (to: readonly TopicPartition[]) => ({
      to: `write to ${topicsOf(to)}`,
      needs: "Write there",
    });
    const sends = (await cluster.byLeader(round)).map(async ([broker, led]) => {
      const receipts = await cluster.send({ broker, line: "produce" }, writing(led), (connection) =>
        produceBatches(connection, this.#id, led),
      );
      const counts = new Map(led.map((one) => [keyOf(one), one.count]));
      for (const receipt of receipts) {
        const { errorCode, firstOffset } = receipt;
        if (errorCode !== 0) throw cluster.afterFailure(failureFor(errorCode, writing([receipt])));
        this.#ends.set(keyOf(receipt), firstOffset + (counts.get(keyOf(receipt)) ?? 0));
      }
    });
    await together(sends);
  }

  async #commitOffsets(offsets: readonly Offset[], committer: Committer): Promise<void> {
    const { producerId, producerEpoch } = this.#identity;
    const { group, generation, memberId, instanceId } = committer;
    const purpose = {
      to: `commit offsets for the group "${group}"`,
      needs: `Read on that group and on ${topicsOf(offsets)}`,
    };
    const topics = byTopic(offsets, ({ partition, offset, metadata }) => ({
      partitionIndex: partition,
      committedOffset: BigInt(offset),
      committedLeaderEpoch: -1,
      committedMetadata: metadata,
    }));
    await retryBriefly(async () => {
      const broker = await this.#cluster.coordinator("transaction", this.#id, purpose);
      await this.#cluster.send({ broker }, purpose, (connection) =>
        addOffsetsToTxnV3.api.async(connection, this.#id, producerId, producerEpoch, group),
      );
    });
    await retryBriefly(async () => {
      const broker = await this.#cluster.coordinator("group", group, purpose);
      const member = [generation, memberId, instanceId] as const;
      await this.#cluster.send({ broker }, purpose, (connection) =>
        txnOffsetCommitV3.api.async(
          connection,
          this.#id,
          group,
          producerId,
          producerEpoch,
          ...member,
          topics,
        ),
      );
    });
  }

  async #end(commit: boolean): Promise<void> {
    const { producerId, producerEpoch } = this.#identity;
    await this.#coordinate((connection) =>
      endTxnV3.api.async(connection, this.#id, producerId, producerEpoch, commit),
    );
  }

  #coordinate<Response>(
    request: Request<Response>,
    topicPartitions: readonly TopicPartition[] = [],
  ) {
    const also = topicPartitions.length > 0 ? ` and on ${topicsOf(topicPartitions)}` : "";
    const purpose = {
      to: `write a transaction as "${this.#id}"`,
      needs: `Write on that transactional id${also}`,
    };
    return retryBriefly(async () => {
      const broker = await this.#cluster.coordinator("transaction", this.#id, purpose);
      return this.#cluster.send({ broker }, purpose, request);
    });
  }
}
