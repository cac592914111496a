import { isDeepStrictEqual } from "node:util";
import type { Lag, ReadRange, SourceBatch, SourceContext } from "../../source.ts";
import { Cluster } from "../../kafka/cluster.ts";
import { Cursor } from "../../kafka/cursor.ts";
import { beyondEnd, Fetcher } from "../../kafka/fetcher.ts";
import { offsetsAt } from "../../kafka/offsets.ts";
import { findTopic, LAYOUT_INTERVAL, partitionsOf } from "../../kafka/topics.ts";
import { asBatch, BATCH_BYTES, Decoder, type Received } from "./decoder.ts";
import type { KafkaSourceOptions, Subscription } from "./options.ts";

/** The next offset of each partition. */
export type Offsets = readonly number[];

/** How many records of one partition are decoded ahead. */
const AHEAD = 500;

interface Lane {
  readonly cursor: Cursor;
  /** Decoded, and not yet given: the next one is last. */
  ahead: Received[];
  next: number;
}

const timeOf = ({ ahead }: Lane) => ahead.at(-1)?.timestamp ?? -Infinity;

/** Reads every partition of a topic, outside any group: the offsets are the engine's to keep. */
export class TopicReader {
  readonly #cluster: Cluster;
  readonly #options: KafkaSourceOptions;
  readonly #context: SourceContext;
  readonly #decoder: Decoder;
  /** Where a Job's input ends: at what the topic held when it began. */
  #ends: Offsets | undefined;
  #partitions = 0;
  #describedAt = 0;
  #lanes: Lane[] = [];
  #fetcher: Fetcher | undefined;

  private constructor(
    cluster: Cluster,
    options: KafkaSourceOptions,
    context: SourceContext,
    decoder: Decoder,
  ) {
    this.#cluster = cluster;
    this.#options = options;
    this.#context = context;
    this.#decoder = decoder;
  }

  static async open({ options, baseDir }: Subscription, context: SourceContext) {
    const decoder = await Decoder.open(options, context.signal);
    const reader = new TopicReader(new Cluster(options, baseDir), options, context, decoder);
    try {
      await reader.#describe();
      if (context.job) reader.#ends = await reader.#offsetsAt("latest");
      return reader;
    } catch (error) {
      reader.close();
      throw error;
    }
  }

  async read({ after, to, limit }: ReadRange<Offsets>) {
    try {
      return await (to ? this.#replay(after ?? [], to) : this.#readOn(after, limit));
    } catch (error) {
      this.#rewind();
      throw error;
    }
  }

  lag(): Lag[] {
    return this.#lanes.map(({ cursor: { topic, partition, end = 0 }, next }) => ({
      topic,
      partition,
      records: Math.max(end - next, 0),
    }));
  }

  close(): void {
    this.#rewind();
    this.#cluster.close();
  }

  async #readOn(
    after: Offsets | undefined,
    limit: number,
  ): Promise<SourceBatch<unknown, Offsets> | undefined> {
    if (!this.#ends && Date.now() - this.#describedAt > LAYOUT_INTERVAL) await this.#describe();
    // Where a partition starts is committed first, so that `latest` is one place for good.
    if (!after) {
      const starts = await this.#offsetsAt(this.#options.startAt);
      return {
        records: [],
        to: starts.map((start, at) => Math.min(start, this.#ends?.[at] ?? start)),
      };
    }
    if (after.length < this.#partitions) {
      const starts = await this.#offsetsAt("earliest");
      return { records: [], to: [...after, ...starts.slice(after.length)] };
    }
    for (const [partition, end] of this.#ends?.entries() ?? []) {
      const offset = after[partition] ?? 0;
      if (offset > end) throw beyondEnd({ topic: this.#options.topic, partition }, offset, end);
    }
    const inPlace = isDeepStrictEqual(after, this.#offsets());
    const fetcher = (inPlace && this.#fetcher) || this.#seek(after, this.#ends);
    await fetcher.fill();
    const received = await this.#merge(fetcher, limit, BATCH_BYTES);
    await fetcher.prefetch();
    const to = this.#offsets();
    if (isDeepStrictEqual(to, after)) return undefined;
    const sum = (offsets: Offsets) => offsets.reduce((total, offset) => total + offset, 0);
    const progress = this.#ends && Math.min(sum(to) / sum(this.#ends), 1);
    return { ...asBatch(received, to), progress };
  }

  async #replay(after: Offsets, to: Offsets): Promise<SourceBatch<unknown, Offsets>> {
    const fetcher = this.#seek([...after, ...to.slice(after.length)], to);
    const received = await this.#merge(fetcher, Infinity, Infinity);
    this.#rewind();
    return asBatch(received, to);
  }

  /**
   * Takes records in order of event time, so that no partition makes another's late. A partition
   * that runs dry is left out from there on, which is why a replay finds the same order.
   */
  async #merge(fetcher: Fetcher, limit: number, bytes: number): Promise<Received[]> {
    const refill = async (lane: Lane) => {
      const { cursor } = lane;
      // Up to a known end, as a Job or a replay has, open transactions are waited for.
      const dry = () => (cursor.stop < Infinity ? cursor.caughtUp : cursor.exhausted);
      while (lane.ahead.length === 0 && (cursor.ready || !dry())) {
        if (cursor.ready) {
          await this.#decoder.take(cursor, AHEAD, lane.ahead);
          lane.ahead.reverse();
        } else {
          this.#context.signal.throwIfAborted();
          await fetcher.next();
        }
      }
      if (lane.ahead.length === 0) lane.next = cursor.position;
    };
    for (const lane of this.#lanes) await refill(lane);
    // The earliest lane is last, and of two that are level, the lower partition.
    const order = (a: Lane, b: Lane) =>
      timeOf(b) - timeOf(a) || b.cursor.partition - a.cursor.partition;
    const lanes = this.#lanes.filter(({ ahead }) => ahead.length > 0).sort(order);
    const received: Received[] = [];
    for (let lane, room = bytes; received.length < limit && room > 0 && (lane = lanes.pop());) {
      const record = lane.ahead.pop() as Received;
      received.push(record);
      room -= record.bytes;
      lane.next = record.offset + 1;
      if (lane.ahead.length === 0) await refill(lane);
      if (lane.ahead.length === 0) continue;
      const moved = lane;
      const before = lanes.findIndex((other) => order(moved, other) < 0);
      lanes.splice(before < 0 ? lanes.length : before, 0, lane);
    }
    return received;
  }

  #seek(starts: Offsets, stops: Offsets | undefined): Fetcher {
    this.#rewind();
    const { topic } = this.#options;
    this.#lanes = starts.map((next, partition) => ({
      cursor: new Cursor({ topic, partition }, next, stops && (stops[partition] ?? next)),
      ahead: [],
      next,
    }));
    const cursors = this.#lanes.map(({ cursor }) => cursor);
    return (this.#fetcher = new Fetcher(this.#cluster, cursors, this.#context.wake));
  }

  #rewind(): void {
    this.#fetcher?.close();
    this.#fetcher = undefined;
  }

  #offsets(): Offsets {
    return this.#lanes.map(({ next }) => next);
  }

  async #describe(): Promise<void> {
    const topic = await findTopic(this.#cluster, this.#options.topic, this.#context.job);
    this.#partitions = topic.leaders.length;
    this.#describedAt = Date.now();
  }

  #offsetsAt(moment = "earliest"): Promise<Offsets> {
    return offsetsAt(this.#cluster, partitionsOf(this.#options.topic, this.#partitions), moment);
  }
}
