import type { Broker } from "@platformatic/kafka";
import { Outage, PipelineError } from "../errors.ts";
import { fetchBatches, type Fetched } from "./wire/requests.ts";
import { addressOf } from "./client.ts";
import { type Cluster, type TopicPartition, partitionName, topicsOf } from "./cluster.ts";
import type { Cursor } from "./cursor.ts";
import { failureFor } from "./failures.ts";
import { isOutlived, locate, LogChanged } from "./lineage.ts";
import { offsetsAt } from "./offsets.ts";
import { retryBriefly } from "./retry.ts";

const OFFSET_OUT_OF_RANGE = 1;
/** How long a broker may hold a fetch, if it has nothing for it. */
const LONGEST_WAIT = 250;
/** What one fetch may bring, over all partitions, and the bounds of one partition's share. */
const BUDGET = 8 * 2 ** 20;
const SHARE = { least: 64 * 1024, most: 2 * 2 ** 20 };

/** For how long an answer that a partition has nothing more is believed. */
const FRESH = 1000;
/** A broker that has not answered for this long is no longer waited for by `fill`. */
const SILENT_AFTER = 3000;

let fetchers = 0;

/** Keeps cursors supplied, with one fetch under way for each broker. */
export class Fetcher {
  readonly #cluster: Cluster;
  readonly #cursors: readonly Cursor[];
  readonly #onFetch: () => void;
  readonly #share: number;
  readonly #line = `fetch-${fetchers++}`;
  /** By broker. */
  readonly #fetches = new Map<string, Promise<void>>();
  /** The cursors that a fetch is under way for, and since when. */
  readonly #busy = new Map<Cursor, number>();
  #failure: Error | undefined;
  #closed = false;
  /** Present while answers are kept from the cursors. */
  #pause: PromiseWithResolvers<void> | undefined;

  /** `onFetch` is called whenever a fetch has ended, with or without messages. */
  constructor(cluster: Cluster, cursors: readonly Cursor[], onFetch: () => void = () => undefined) {
    this.#cluster = cluster;
    this.#cursors = cursors;
    this.#onFetch = onFetch;
    this.#share = Math.min(Math.max(Math.floor(BUDGET / cursors.length), SHARE.least), SHARE.most);
  }

  /** Has the brokers work ahead. A failure is kept for the next {@link fill} or {@link next}. */
  async prefetch(): Promise<void> {
    this.#resume();
    if (!this.#failure) await this.#start(false).catch((error: unknown) => this.#fail(error));
  }

  /**
   * Waits until each cursor has something to take, or was found to have nothing more for now. One
   * whose broker is silent is left `behind`.
   */
  fill(): Promise<void> {
    for (const cursor of this.#cursors) cursor.doubt(performance.now() - FRESH);
    const isPending = (cursor: Cursor) => {
      const silent = performance.now() - (this.#busy.get(cursor) ?? Infinity) > SILENT_AFTER;
      return !cursor.ready && !cursor.finished && !cursor.exhausted && !silent;
    };
    return retryBriefly(async () => {
      await this.prefetch();
      this.#check();
      while (this.#cursors.some(isPending) && !this.#closed) await this.#await(false);
    });
  }

  /** The cursors get nothing more until the next {@link prefetch} or {@link fill}. */
  pause(): void {
    this.#pause ??= Promise.withResolvers();
  }

  /** Waits for one more fetch to end, but not for long. */
  next(): Promise<void> {
    return retryBriefly(() => this.#await(true));
  }

  close(): void {
    this.#closed = true;
    this.#resume();
    this.#cluster.hangUp(this.#line);
    for (const cursor of this.#cursors) cursor.release();
  }

  async #await(idle: boolean): Promise<void> {
    this.#check();
    await this.#start(idle);
    if (this.#fetches.size > 0) {
      const { promise: timeUp, resolve } = Promise.withResolvers();
      const timer = setTimeout(resolve, 2 * LONGEST_WAIT);
      await Promise.race([...this.#fetches.values(), timeUp]);
      clearTimeout(timer);
    }
    this.#check();
  }

  #resume(): void {
    this.#pause?.resolve();
    this.#pause = undefined;
  }

  #fail(error: unknown): void {
    this.#failure ??= error as Error;
  }

  #check(): void {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure;
  }

  /** Starts fetches for the cursors that have room. `idle` says that the caller can only wait. */
  async #start(idle: boolean): Promise<void> {
    const open = this.#cursors.filter(({ fetched, stop }) => fetched < stop);
    for (const [broker, led] of await this.#cluster.byLeader(open)) {
      const address = addressOf(broker);
      const wanting = led.filter((one) => one.bytes < this.#share && !this.#busy.has(one));
      if (wanting.length === 0 || this.#fetches.has(address) || this.#closed) continue;
      // A fetch that waits would hold up the next one, for the cursors that this leaves out.
      const mayWait =
        (idle || wanting.length === led.length) && wanting.every(({ exhausted }) => exhausted);
      for (const cursor of wanting) this.#busy.set(cursor, performance.now());
      const fetch = this.#fetch(broker, wanting, mayWait ? LONGEST_WAIT : 0)
        .catch((error: unknown) => this.#fail(error))
        .finally(() => {
          for (const cursor of wanting) this.#busy.delete(cursor);
          this.#fetches.delete(address);
          if (!this.#closed) this.#onFetch();
        });
      this.#fetches.set(address, fetch);
    }
  }

  async #fetch(broker: Broker, cursors: Cursor[], maxWait: number): Promise<void> {
    const outlived = cursors.filter((one) => isOutlived(one.lineage, this.#cluster.epochOf(one)));
    if (outlived.length > 0) return this.#validate(outlived);
    // Only the first partition with messages may exceed its share, so each gets to be first.
    cursors.sort((a, b) => Number(b.passedOver) - Number(a.passedOver));
    const wanted = cursors.map((cursor) => {
      const { topic, partition, fetched, lineage } = cursor;
      const known = this.#cluster.epochOf(cursor);
      const leaderEpoch = known < 0 ? lineage.epoch : known;
      return { topic, partition, leaderEpoch, offset: fetched, maxBytes: this.#share, cursor };
    });
    const sentAt = performance.now();
    const answers = await this.#cluster.send(
      { broker, line: this.#line },
      reading(cursors),
      (connection) => fetchBatches(connection, wanted, maxWait),
    );
    const byName = new Map(wanted.map((one) => [partitionName(one), one]));
    for (const answer of answers) {
      const { cursor, leaderEpoch = -1 } = byName.get(partitionName(answer)) ?? {};
      if (!cursor) continue;
      if (answer.errorCode !== 0) {
        await this.#diagnose(cursor, answer);
        continue;
      }
      if (this.#pause) await this.#pause.promise;
      // The broker answers only if that epoch is its own, and the offset is in its log.
      if (cursor.lineage.epoch < 0) cursor.lineage = { ...cursor.lineage, epoch: leaderEpoch };
      cursor.receive(answer, sentAt);
      if (answer.highWatermark < cursor.stop && cursor.stop < Infinity)
        await this.#checkStop(cursor);
    }
  }

  /** Throws if the cursor would wait for an end that is cut off. A new leader's fetch may only lag. */
  async #checkStop(cursor: Cursor): Promise<void> {
    const [end = 0] = await offsetsAt(this.#cluster, [cursor], "latest");
    if (end < cursor.stop) throw new LogChanged(cursor);
  }

  /** Throws unless the present leaders have all that the cursors have fetched, or are to reach. */
  async #validate(cursors: readonly Cursor[]): Promise<void> {
    const reached = cursors.map(({ topic, partition, fetched, stop, lineage }) => {
      return { topic, partition, offset: stop < Infinity ? stop : fetched, lineage };
    });
    for (const [index, located] of (await locate(this.#cluster, reached)).entries()) {
      if (located.loss) throw new LogChanged(located);
      (cursors[index] as Cursor).lineage = located.lineage;
    }
  }

  /** Finds out why a fetch failed for one partition. Only lost offsets are not thrown. */
  async #diagnose(cursor: Cursor, answer: Fetched): Promise<void> {
    if (answer.errorCode !== OFFSET_OUT_OF_RANGE) {
      throw this.#cluster.afterFailure(failureFor(answer.errorCode, reading([cursor])));
    }
    await this.#validate([cursor]);
    const [start = 0] = await offsetsAt(this.#cluster, [cursor], "earliest");
    if (cursor.fetched < start) {
      cursor.lose(start);
      return;
    }
    const [end = 0] = await offsetsAt(this.#cluster, [cursor], "latest");
    if (cursor.fetched <= end) throw new Outage(`${partitionName(cursor)} is changing its leader`);
    throw beyondEnd(cursor, cursor.fetched, end);
  }
}

/** For an offset whose lineage cannot tell where to go on, such as one that an older release stored. */
export function beyondEnd(
  topicPartition: TopicPartition,
  offset: number,
  end: number,
): PipelineError {
  return new PipelineError(
    `${partitionName(topicPartition)} ends at offset ${end}, but was read up to ${offset}: it has been made anew or cut back. To read it afresh, give the source a new group or, if it has none, a new name, or set state.reset.`,
  );
}

const reading = (cursors: Cursor[]) => ({ to: `read ${topicsOf(cursors)}`, needs: "Read there" });
