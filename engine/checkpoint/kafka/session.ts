import { isDeepStrictEqual } from "node:util";
import { placeName } from "../../kafka/cluster.ts";
import { Refusal } from "../../kafka/failures.ts";
import { Fetcher } from "../../kafka/fetcher.ts";
import { deleteBefore } from "../../kafka/offsets.ts";
import { Producer } from "../../kafka/producer.ts";
import { LAYOUT_INTERVAL } from "../../kafka/topics.ts";
import type { Awaitable } from "../../context.ts";
import { Interrupted, messageOf } from "../../errors.ts";
import { countPartitions, type Layout, layOut } from "./layout.ts";
import { Rebalance, type Term } from "./member.ts";
import type { Replica } from "./replica.ts";
import { takeOver, topicsOf } from "./takeover.ts";
import { Task } from "./task.ts";

const SHORTEST_TRANSACTION_TIMEOUT = 5000;

/**
 * A member's work on one share of the partitions, until anything goes wrong or the group changes.
 * Nothing is mended in place: the next session starts from what Kafka says was committed.
 */
export class Session {
  readonly layout: Layout;
  readonly term: Term;
  readonly producer: Producer;
  readonly tasks: Task[] = [];
  readonly #replica: Replica;
  readonly #closers: (() => Awaitable<void>)[] = [];
  #fetcher: Fetcher | undefined;
  #tendedAt = Date.now();
  #mayDelete = true;
  #warned = false;

  private constructor(replica: Replica, layout: Layout, term: Term, producer: Producer) {
    this.#replica = replica;
    this.layout = layout;
    this.term = term;
    this.producer = producer;
  }

  static async open(replica: Replica): Promise<Session> {
    const { cluster, group, stages, member, cache, sessionTimeout } = replica;
    const layout = await layOut(cluster, group, stages, false);
    const term = await member.join(topicsOf(replica, layout), layout.count, cache.partitions());
    // Only after the join, or a process that has been replaced would fence its successor.
    const id = `${group.name}-${term.committer.instanceId ?? ""}`;
    const timeout = Math.max(sessionTimeout, SHORTEST_TRANSACTION_TIMEOUT);
    const session = new Session(replica, layout, term, await Producer.start(cluster, id, timeout));
    try {
      await session.#begin();
      return session;
    } catch (error) {
      await session.close();
      throw error;
    }
  }

  /** Waits until each partition has what there is for it, or enough for a batch. */
  async fill(): Promise<void> {
    this.#check();
    if (Date.now() - this.#tendedAt > LAYOUT_INTERVAL) await this.#tend();
    await this.#fetcher?.fill();
  }

  /** Has the brokers work on the next batch. A failure is met by {@link fill}. */
  async prefetch(): Promise<void> {
    await this.#fetcher?.prefetch();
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
    const { layout, term } = this;
    const { generation } = term.committer;
    const partitions = term.partitions.filter((partition) => partition < layout.count);
    const share = partitions.length > 0 ? `partitions ${partitions.join(", ")}` : "no partition";
    replica.caller.context.log.info(`has ${share} of ${layout.count} in generation ${generation}`);
    const expiry = Date.now() - (layout.changelog?.deleteRetention ?? 0);
    await replica.cache.prune(
      ({ since }, partition) => since < expiry && !partitions.includes(partition),
    );

    const scope = {
      ...replica.scope,
      defer: (close: () => Awaitable<void>) => void this.#closers.unshift(close),
    };
    for (const start of await takeOver(replica, layout, partitions, () => this.#check())) {
      this.tasks.push(await Task.open({ replica, layout, epoch: term.epoch, scope, ...start }));
    }
    const cursors = this.tasks.flatMap((task) => task.cursors);
    this.#fetcher = new Fetcher(replica.cluster, cursors, replica.alarm.ring);
    // A short Job never gets to tend them.
    await this.#trim();
  }

  #check(): void {
    if (this.#replica.scope.signal.aborted) throw new Interrupted();
    if (this.term.ended) throw this.term.ended;
  }

  /** A partition that nobody writes to is the usual reason why no window ever closes. */
  #warnOfSilence(): void {
    const { idleTimeout, caller } = this.#replica;
    const waits = this.tasks.some(({ stations }) =>
      stations.some(({ intake, chain }) => intake.horizon() === -Infinity && chain.holds()),
    );
    const silent = this.tasks
      .flatMap(({ sources }) => sources.lanes)
      .find(({ cursor, position }) => cursor.caughtUp && position.eventTime === -Infinity);
    if (this.#warned || !waits || !silent || idleTimeout < Infinity) return;
    this.#warned = true;
    caller.context.log.warn(
      `no window can close, since ${placeName(silent.cursor)} has had no record. Set idleTimeout on the window to go on without it.`,
    );
  }

  async #tend(): Promise<void> {
    const { cluster, group } = this.#replica;
    const { sources } = this.layout;
    this.#tendedAt = Date.now();
    if (!isDeepStrictEqual(await countPartitions(cluster, group, false), sources))
      throw new Rebalance();
    this.#warnOfSilence();
    await this.#trim();
  }

  /** Deletes what was used of the repartition topics. Between batches, all of that is committed. */
  async #trim(): Promise<void> {
    const { cluster, caller } = this.#replica;
    const { sources } = this.layout;
    const used = this.tasks
      .flatMap(({ cursors }) => cursors)
      .filter(({ topic, position }) => this.#mayDelete && !sources.has(topic) && position > 0)
      .map(({ topic, partition, position }) => ({ topic, partition, offset: position }));
    await deleteBefore(cluster, used).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      this.#mayDelete = false;
      caller.context.log.warn(`${error.message} Until then, the topic grows without end.`);
    });
  }
}
