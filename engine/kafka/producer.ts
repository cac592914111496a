import { Interrupted } from "../errors.ts";
import { type RecordBatchBuilder, stamp } from "./wire/batch-builder.ts";
import { type Delivery, produceBatches } from "./wire/requests.ts";
import { byTopic, type Cluster, type TopicPartition, topicsOf } from "./cluster.ts";
import type { Request } from "./connections.ts";
import { codeOf, failureFor, FatalError } from "./failures.ts";
import type { Offset } from "./offsets.ts";
import { retryBriefly } from "./retry.ts";

const SEQUENCES = 2 ** 31;
const REQUEST_BYTES = 8 * 2 ** 20;
const LINE = "produce";
/** The default of the broker's `transaction.max.timeout.ms`. */
const USUAL_LONGEST = 900_000;
/** A transaction begins anew if it is set to use more than this part of its timeout. */
const SAFE_PART = 0.75;
/** It then asks for so many times what it seems to need, since a quota lets a first burst through. */
const MARGIN = 4;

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

/** A transaction would time out. By its next write it would have taken `spent` of `needed` ms. */
class TooSlow extends Error {
  readonly spent: number;
  readonly needed: number;

  constructor(spent: number, needed: number) {
    super();
    this.spent = spent;
    this.needed = needed;
  }
}

const seconds = (milliseconds: number) => `${Math.ceil(milliseconds / 1000)}s`;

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
 *
 * A transaction's timeout is also how long a crash holds up its readers, so it is short. It is
 * raised only while a quota or a slow network makes transactions take longer.
 */
export class Producer {
  readonly #cluster: Cluster;
  readonly #id: string;
  #identity = { producerId: -1n, producerEpoch: -1 };
  readonly #sequences = new Map<string, number>();
  readonly #ends = new Map<string, number>();
  readonly #usualTimeout: number;
  #timeout: number;
  /** The longest timeout that the broker may allow. */
  #longest = 2 ** 31 - 1;
  /** How long the last transaction took. */
  #took = 0;

  private constructor(cluster: Cluster, id: string, timeout: number) {
    this.#cluster = cluster;
    this.#id = id;
    this.#timeout = this.#usualTimeout = timeout;
  }

  /** Fences every earlier producer with this id, and ends the transaction that it left open. */
  static async start(cluster: Cluster, id: string, timeout: number): Promise<Producer> {
    const producer = new Producer(cluster, id, timeout);
    await producer.#beginEpoch(timeout);
    return producer;
  }

  /** Makes the messages visible and commits the offsets: all of that, or none. */
  async commit(transaction: Transaction): Promise<void> {
    const usual = this.#usualTimeout;
    if (this.#timeout > usual && this.#took < usual / MARGIN) await this.#beginEpoch(usual);
    for (;;) {
      await this.#cluster.unthrottled(LINE);
      try {
        await this.#transact(transaction);
        return;
      } catch (error) {
        if (!(error instanceof TooSlow)) throw error;
        await this.#end(false);
        await this.#makeTime(error);
      }
    }
  }

  /** The offset after the last message that this producer wrote to a partition. */
  endOf(topicPartition: TopicPartition): number | undefined {
    return this.#ends.get(keyOf(topicPartition));
  }

  /** All but the first name the epoch before, so they fail if another producer has taken the id. */
  async #beginEpoch(timeout: number): Promise<void> {
    const last = this.#identity;
    const { producerId, producerEpoch } = await this.#coordinate((client) =>
      client.ask("initProducerId", this.#id, timeout, last.producerId, last.producerEpoch),
    );
    this.#identity = { producerId, producerEpoch };
    this.#timeout = timeout;
    this.#sequences.clear();
  }

  async #transact({ builders, offsets, committer }: Transaction): Promise<void> {
    const queues = [...Map.groupBy(builders, keyOf).values()]
      .map((same) => same.flatMap((builder) => this.#sign(builder)))
      .filter((queue) => queue.length > 0);
    const began = performance.now();
    try {
      await this.#enlist(queues.map(([first]) => first as Signed));
      await together([this.#deliver(queues, began), this.#commitOffsets(offsets, committer)]);
    } catch (error) {
      // If Kafka can be reached, this spares readers the wait for the transaction to time out.
      const reachable = codeOf(error) !== undefined || error instanceof Interrupted;
      if (reachable) await this.#end(false).catch(() => undefined);
      throw error;
    }
    await this.#end(true);
    this.#took = performance.now() - began;
  }

  /** Raises the timeout, as far as the broker allows. A client cannot ask what that is. */
  async #makeTime({ spent, needed }: TooSlow): Promise<void> {
    for (let timeout = Math.min(Math.ceil(MARGIN * needed), this.#longest); ;) {
      try {
        await this.#beginEpoch(timeout);
        break;
      } catch (error) {
        if (codeOf(error) !== "INVALID_TRANSACTION_TIMEOUT" || timeout <= this.#timeout)
          throw error;
        const lower = timeout > USUAL_LONGEST ? USUAL_LONGEST : Math.floor(timeout / 2);
        timeout = this.#longest = Math.max(lower, this.#timeout);
      }
    }
    const pace = `a batch that needs about ${seconds(needed)}`;
    if (spent > this.#timeout) {
      throw new FatalError(
        "INVALID_TRANSACTION_TIMEOUT",
        `${pace} cannot be written within ${seconds(this.#timeout)}, the time that Kafka allows a transaction. Raise this client's quota or the broker's transaction.max.timeout.ms, or lower batch.maxRecords.`,
      );
    }
    this.#cluster.log?.info(
      `is writing ${pace} anew, with ${seconds(this.#timeout)} for its transaction`,
    );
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
      (client) => client.ask("addPartitionsToTxn", [transaction]),
      topicPartitions,
    );
  }

  /** Sends each partition's batches in order, one at a time. The broker drops any that it has. */
  async #deliver(queues: Signed[][], began: number): Promise<void> {
    const total = queues.flat().reduce((sum, { batch }) => sum + batch.length, 0);
    let sent = 0;
    for (let left = queues; left.length > 0; left = left.filter((queue) => queue.length > 0)) {
      if (sent > 0) this.#checkPace(began, sent / total);
      const round: Signed[] = [];
      let bytes = 0;
      for (const queue of left) {
        if (bytes > REQUEST_BYTES) break;
        const next = queue.shift() as Signed;
        round.push(next);
        bytes += next.batch.length;
      }
      await retryBriefly(() => this.#produce(round));
      sent += bytes;
    }
  }

  /** `done` is the part of the transaction that has been written. */
  #checkPace(began: number, done: number): void {
    const spent = performance.now() + this.#cluster.throttledFor(LINE) - began;
    const needed = spent / done;
    const mayRaise = this.#timeout < this.#longest;
    if (mayRaise ? needed > SAFE_PART * this.#timeout : spent > this.#timeout) {
      throw new TooSlow(spent, needed);
    }
  }

  async #produce(round: readonly Signed[]): Promise<void> {
    const cluster = this.#cluster;
    const writing = (to: readonly TopicPartition[]) => ({
      to: `write to ${topicsOf(to)}`,
      needs: "Write there",
    });
    const sends = (await cluster.byLeader(round)).map(async ([broker, led]) => {
      const receipts = await cluster.send({ broker, line: LINE }, writing(led), (client) =>
        produceBatches(client, this.#id, led),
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
      await this.#cluster.send({ broker }, purpose, (client) =>
        client.ask("addOffsetsToTxn", this.#id, producerId, producerEpoch, group),
      );
    });
    await retryBriefly(async () => {
      const broker = await this.#cluster.coordinator("group", group, purpose);
      const member = [generation, memberId, instanceId] as const;
      await this.#cluster.send({ broker }, purpose, (client) =>
        client.ask(
          "txnOffsetCommit",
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
    await this.#coordinate((client) =>
      client.ask("endTxn", this.#id, producerId, producerEpoch, commit),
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
