import { FatalError } from "../../kafka/failures.ts";
import { Fetcher } from "../../kafka/fetcher.ts";
import { isRemade, LogChanged } from "../../kafka/lineage.ts";
import { deleteBefore } from "../../kafka/offsets.ts";
import { Producer } from "../../kafka/producer.ts";
import { findTopic, LAYOUT_INTERVAL } from "../../kafka/topics.ts";
import type { Awaitable } from "../../context.ts";
import { Interrupted, messageOf, Outage } from "../../errors.ts";
import type { TaskSet, Transaction } from "../../runtime/checkpointer.ts";
import type { BatchHeader } from "../../runtime/input.ts";
import type { Task } from "../../runtime/task.ts";
import { type Layout, layOut } from "./layout.ts";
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

  async begin(header: BatchHeader, records: number): Promise<Transaction | undefined> {
    const busy = this.partitions.filter((partition) => partition.hasWork(records > 0));
    if (busy.length === 0) return undefined;
    // The batch has only what was fetched before its topics were found to be as they were.
    this.#fetcher?.pause();
    await this.#checkTopics();
    // Each partition gets to be first, in case a batch is too small for all.
    const partitions = busy.splice(header.number % busy.length).concat(busy);
    return new KafkaTransaction(this.#replica, this, { header, partitions, records });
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
    const partitions = this.#share();
    const assignment =
      partitions.length > 0 ? `partitions ${partitions.join(", ")}` : "no partition";
    replica.caller.context.log.info(`has ${assignment} of ${layout.count} in generation ${number}`);
    for (const [topic, count] of layout.sources) {
      if (count <= layout.count) continue;
      replica.caller.context.log.info(
        `the ${count} partitions of the topic "${topic}" are read as the ${layout.count} that its state is divided over`,
      );
    }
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

  /**
   * A revision without state divides the input by its partitions. If that has grown, one with state
   * would read some of the same ones, so it takes none while the group has both.
   */
  #share(): number[] {
    const { layout, generation } = this;
    if (!layout.changelog || generation.count === layout.count)
      return generation.partitions.filter((partition) => partition < layout.count);
    const message = `it waits for the replicas that divide the input by ${generation.count} to leave: its state is divided over ${layout.count}`;
    if (this.#replica.scope.job) throw new Outage(message);
    this.#replica.caller.context.log.warn(message);
    return [];
  }

  #check(): void {
    if (this.#replica.scope.signal.aborted) throw new Interrupted();
    if (this.generation.ended) throw this.generation.ended;
  }

  async #maintain(): Promise<void> {
    this.#maintainedAt = performance.now();
    await this.#checkTopics();
    await this.#trim();
  }

  /**
   * Ends the session if an input has changed. Once it has more partitions, the records in the others
   * may be of keys that have moved, and would move watermarks past those in the new ones. A new
   * leader of the changelog ends it too, so that the next checks that none of the state was cut off.
   */
  async #checkTopics(): Promise<void> {
    const { cluster } = this.#replica;
    const { sources, changelog } = this.layout;
    const [now, ...inputs] = await Promise.all([
      changelog && cluster.describe(changelog.name),
      ...sources.keys().map((name) => findTopic(cluster, name, false)),
    ]);
    const cursors = this.partitions.flatMap((one) => one.sources.map(({ cursor }) => cursor));
    for (const topic of inputs) {
      const stale = cursors.find((one) => one.topic === topic.name && isRemade(one.lineage, topic));
      if (stale) throw new LogChanged(stale);
      if (topic.leaders.length > (sources.get(topic.name) ?? 0)) throw new Rebalance();
    }
    if (!changelog) return;
    const isElected = ({ number }: OwnedPartition) =>
      (now?.epochs[number] ?? Infinity) > (changelog.epochs[number] ?? -1);
    const isOther = now?.id !== undefined && now.id !== changelog.id;
    if (isOther || this.partitions.some(isElected)) throw new Rebalance();
  }

  /** Deletes what was used of the repartition topics. Between batches, all of that is committed. */
  async #trim(): Promise<void> {
    const { cluster, caller } = this.#replica;
    const used = this.partitions
      .flatMap(({ readers }) => readers.map(({ cursor }) => cursor))
      .filter(({ position, broken }) => this.#mayDelete && position > 0 && !broken)
      .map(({ topic, partition, position }) => ({ topic, partition, offset: position }));
    await deleteBefore(cluster, used).catch((error: unknown) => {
      if (!(error instanceof FatalError)) throw error;
      this.#mayDelete = false;
      caller.context.log.warn(`${error.message} Until then, the topic grows without end.`);
    });
  }
}
