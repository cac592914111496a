import { isDeepStrictEqual } from "node:util";
import { FatalError } from "../../kafka/failures.ts";
import { Fetcher } from "../../kafka/fetcher.ts";
import { deleteBefore } from "../../kafka/offsets.ts";
import { Producer } from "../../kafka/producer.ts";
import { LAYOUT_INTERVAL } from "../../kafka/topics.ts";
import type { Awaitable } from "../../context.ts";
import { Interrupted, messageOf } from "../../errors.ts";
import type { TaskSet, Transaction } from "../../runtime/checkpointer.ts";
import type { BatchHeader } from "../../runtime/input.ts";
import type { Task } from "../../runtime/task.ts";
import { countPartitions, type Layout, layOut } from "./layout.ts";
import { Rebalance, type Generation } from "./member.ts";
import { OwnedPartition } from "./partition.ts";
import { RecordCollector } from "./repartition/collector.ts";
import type { Replica } from "./replica.ts";
import { clearPartition } from "./reset/clear.ts";
import { takeOver, topicsOf } from "./takeover.ts";
import { KafkaTransaction } from "./transaction.ts";

const SHORTEST_TRANSACTION_TIMEOUT = 5000;
/** How long an idle member waits before it looks at its timers. A fetch wakes it sooner. */
const POLL = 250;

/** The producer starts after the join. Otherwise a replaced process would fence its successor. */
export function startProducer(
  { cluster, group, sessionTimeout }: Pick<Replica, "cluster" | "group" | "sessionTimeout">,
  { committer }: Generation,
): Promise<Producer> {
  const id = `${group.name}-${committer.instanceId ?? ""}`;
  return Producer.start(cluster, id, Math.max(sessionTimeout, SHORTEST_TRANSACTION_TIMEOUT));
}

/**
 * A member's work on the partitions that it was given, until anything goes wrong or the group changes.
 * Nothing is mended in place: the next session starts from what Kafka says was committed.
 */
export class Session implements TaskSet {
  readonly layout: Layout;
  readonly generation: Generation;
  readonly producer: Producer;
  readonly collector = new RecordCollector();
  readonly partitions: OwnedPartition[] = [];
  readonly #replica: Replica;
  readonly #closers: (() => Awaitable<void>)[] = [];
  #fetcher: Fetcher | undefined;
  #maintainedAt = performance.now();
  #mayDelete = true;

  private constructor(
    replica: Replica,
    layout: Layout,
    generation: Generation,
    producer: Producer,
  ) {
    this.#replica = replica;
    this.layout = layout;
    this.generation = generation;
    this.producer = producer;
  }

  static async open(replica: Replica): Promise<Session> {
    const { cluster, group, topology, member, cache } = replica;
    const layout = await layOut(cluster, group, topology);
    const generation = await member.join(
      topicsOf(replica, layout),
      layout.count,
      cache.partitions(),
    );
    const session = new Session(
      replica,
      layout,
      generation,
      await startProducer(replica, generation),
    );
    try {
      await session.#begin();
      return session;
    } catch (error) {
      await session.close();
      throw error;
    }
  }

  get tasks(): Task[] {
    return this.partitions.map(({ task }) => task);
  }

  get inTransit(): boolean {
    const readers = this.partitions.flatMap((partition) => partition.readers);
    return readers.some(({ cursor }) => cursor.position < (this.producer.endOf(cursor) ?? 0));
  }

  get revoked(): boolean {
    return this.generation.ended !== undefined;
  }

  /** Waits until each partition has what there is for it, or enough for a batch. */
  async fetch(): Promise<void> {
    this.#check();
    if (performance.now() - this.#maintainedAt > LAYOUT_INTERVAL) await this.#maintain();
    await this.#fetcher?.fill();
  }

  nextFetch(): number {
    return performance.now() + POLL;
  }

  begin(header: BatchHeader, records: number): Promise<Transaction | undefined> {
    const busy = this.partitions.filter((partition) => partition.hasWork(records > 0));
    // Each partition gets to be first, in case a batch is too small for all.
    const partitions = busy.splice(header.number % busy.length).concat(busy);
    const plan = { header, partitions, records };
    return Promise.resolve(
      partitions.length > 0 ? new KafkaTransaction(this.#replica, this, plan) : undefined,
    );
  }

  prune(steps: readonly string[], limit: number): boolean {
    return this.partitions.some((partition) => partition.prune(steps, limit));
  }

  /** Has the brokers work on the next batch. A failure is met by {@link fetch}. */
  async prefetch(): Promise<void> {
    await this.#fetcher?.prefetch();
  }

  /** Its cursors have passed records that will not be committed, so it deletes none from now on. */
  hold(): void {
    this.#mayDelete = false;
  }

  async close(): Promise<void> {
    const { store, caller } = this.#replica;
    this.#fetcher?.close();
    for (const close of this.#closers) {
      try {
        await close();
      } catch (error) {
        caller.context.log.warn(`while closing: ${messageOf(error)}`);
      }
    }
    store.release();
  }

  async #begin(): Promise<void> {
    const replica = this.#replica;
    const { layout, generation } = this;
    const { generation: number } = generation.committer;
    const partitions = generation.partitions.filter((partition) => partition < layout.count);
    const assignment =
      partitions.length > 0 ? `partitions ${partitions.join(", ")}` : "no partition";
    replica.caller.context.log.info(`has ${assignment} of ${layout.count} in generation ${number}`);
    const expiry = Date.now() - (layout.changelog?.deleteRetention ?? 0);
    await replica.cache.prune(
      ({ since }, partition) => since < expiry && !partitions.includes(partition),
    );

    const scope = {
      ...replica.scope,
      defer: (close: () => Awaitable<void>) => void this.#closers.unshift(close),
    };
    const starts = await takeOver(replica, layout, partitions, () => this.#check());
    for (const start of starts.filter(({ isVoid }) => isVoid))
      await clearPartition(replica, this, start, () => this.#check());
    const { parts } = replica.store;
    parts.pipeline = { ...parts.pipeline, group: replica.group.name, partitions };
    replica.store.save();
    const shared = {
      replica: { ...replica, scope },
      layout,
      epoch: generation.epoch,
      collector: this.collector,
    };
    for (const start of starts)
      this.partitions.push(await OwnedPartition.open({ ...shared, ...start }));
    const cursors = starts.flatMap((start) => start.cursors);
    this.#fetcher = new Fetcher(replica.cluster, cursors, replica.alarm.ring);
    // A short Job ends before `fetch` would trim the repartition topics.
    await this.#trim();
  }

  #check(): void {
    if (this.#replica.scope.signal.aborted) throw new Interrupted();
    if (this.generation.ended) throw this.generation.ended;
  }

  async #maintain(): Promise<void> {
    const { cluster, group } = this.#replica;
    const { sources } = this.layout;
    this.#maintainedAt = performance.now();
    if (!isDeepStrictEqual(await countPartitions(cluster, group), sources)) throw new Rebalance();
    await this.#trim();
  }

  /** Deletes what was used of the repartition topics. Between batches, all of that is committed. */
  async #trim(): Promise<void> {
    const { cluster, caller } = this.#replica;
    const used = this.partitions
      .flatMap(({ readers }) => readers.map(({ cursor }) => cursor))
      .filter(({ position }) => this.#mayDelete && position > 0)
      .map(({ topic, partition, position }) => ({ topic, partition, offset: position }));
    await deleteBefore(cluster, used).catch((error: unknown) => {
      if (!(error instanceof FatalError)) throw error;
      this.#mayDelete = false;
      caller.context.log.warn(`${error.message} Until then, the topic grows without end.`);
    });
  }
}
