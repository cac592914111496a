import { isDeepStrictEqual } from "node:util";
import type { Lag, PartitionStatus, ReadRange, SourceBatch, SourceContext } from "../../source.ts";
import { Cluster, partitionName } from "../../kafka/cluster.ts";
import { Cursor } from "../../kafka/cursor.ts";
import { beyondEnd, Fetcher } from "../../kafka/fetcher.ts";
import { offsetsAt, startOffsets } from "../../kafka/offsets.ts";
import { findTopic, LAYOUT_INTERVAL, partitionsOf } from "../../kafka/topics.ts";
import { nextInMerge } from "../../runtime/merge.ts";
import { BATCH_BYTES, Decoder } from "./decoder.ts";
import { Merged } from "./merged.ts";
import type { KafkaSourceOptions, KafkaSetup } from "./options.ts";
import { PartitionBuffer } from "./partition-buffer.ts";

/** The next offset of each partition. */
export type Offsets = readonly number[];

type Range = ReadRange<Offsets>;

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
  #buffers: PartitionBuffer[] = [];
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

  static async open({ options, baseDir }: KafkaSetup, context: SourceContext) {
    const decoder = await Decoder.open(options, context, context.fields);
    const reader = new TopicReader(
      new Cluster(options, baseDir, context),
      options,
      context,
      decoder,
    );
    try {
      await reader.#describe();
      if (context.job) reader.#ends = await reader.#offsetsAt("latest");
      return reader;
    } catch (error) {
      reader.close();
      throw error;
    }
  }

  async read(range: Range) {
    try {
      return await (range.to ? this.#replay(range, range.to) : this.#readOn(range));
    } catch (error) {
      this.#rewind();
      throw error;
    }
  }

  lag(): Lag[] {
    return this.#buffers.map(({ cursor: { topic, partition, end = 0 }, position }) => ({
      topic,
      partition,
      records: Math.max(end - position, 0),
    }));
  }

  partitions(): PartitionStatus[] {
    return partitionsOf(this.#options.topic, this.#partitions).map((one) => {
      const buffer = this.#buffers[one.partition];
      return {
        partition: one.partition,
        name: partitionName(one),
        quietFor: buffer?.empty ? buffer.cursor.quietSince(buffer.activeAt) : 0,
        ended: buffer?.empty === true && buffer.cursor.finished,
      };
    });
  }

  close(): void {
    this.#rewind();
    this.#cluster.close();
  }

  async #readOn({
    after,
    limit,
    timeOf,
  }: Range): Promise<SourceBatch<unknown, Offsets> | undefined> {
    if (!this.#ends && performance.now() - this.#describedAt > LAYOUT_INTERVAL)
      await this.#describe();
    // Where a partition starts is committed first, so that `latest` is one place for good.
    if (!after) {
      const starts = await this.#starts();
      return {
        records: [],
        more: true,
        to: starts.map((start, at) => Math.min(start, this.#ends?.[at] ?? start)),
      };
    }
    if (after.length < this.#partitions) {
      const starts = await this.#offsetsAt("earliest");
      return { records: [], more: true, to: [...after, ...starts.slice(after.length)] };
    }
    for (const [partition, end] of this.#ends?.entries() ?? []) {
      const offset = after[partition] ?? 0;
      if (offset > end) throw beyondEnd({ topic: this.#options.topic, partition }, offset, end);
    }
    const inPlace = isDeepStrictEqual(after, this.#offsets());
    const fetcher = (inPlace && this.#fetcher) || this.#seek(after, this.#ends);
    await fetcher.fill();
    const merged = await this.#merge(fetcher, { limit, timeOf }, BATCH_BYTES);
    const more = this.#buffers.some(({ empty, cursor }) => !empty || cursor.behind);
    for (const partition of merged.active) {
      (this.#buffers[partition] as PartitionBuffer).activeAt = performance.now();
    }
    await fetcher.prefetch();
    const to = this.#offsets();
    if (isDeepStrictEqual(to, after)) return undefined;
    const sum = (offsets: Offsets) => offsets.reduce((total, offset) => total + offset, 0);
    const progress = this.#ends && Math.min(sum(to) / sum(this.#ends), 1);
    return { ...merged.batch(), to, more, progress };
  }

  async #replay(
    { after = [], timeOf }: Range,
    to: Offsets,
  ): Promise<SourceBatch<unknown, Offsets>> {
    const fetcher = this.#seek([...after, ...to.slice(after.length)], to);
    const merged = await this.#merge(fetcher, { limit: Infinity, timeOf }, Infinity);
    this.#rewind();
    return { ...merged.batch(), to };
  }

  /**
   * Takes records in order of event time. It waits for a partition that has more. One that is caught
   * up is left out for the rest of the batch, which is why a replay finds the same order.
   */
  async #merge(
    fetcher: Fetcher,
    { limit, timeOf }: Omit<Range, "after">,
    bytes: number,
  ): Promise<Merged> {
    const fill = async (buffer: PartitionBuffer) => {
      while (buffer.empty && buffer.cursor.behind) {
        if (buffer.cursor.ready) {
          await buffer.decode(this.#decoder);
        } else {
          this.#context.signal.throwIfAborted();
          await fetcher.next();
        }
      }
    };
    for (const buffer of this.#buffers) {
      await fill(buffer);
      buffer.lineUp(timeOf);
    }
    const buffers = this.#buffers.filter(({ empty }) => !empty);
    const merged = new Merged(this.#options.topic, this.#decoder.blocks, limit);
    for (
      let next;
      merged.size < limit && merged.bytes < bytes && (next = nextInMerge(buffers, 0));
    ) {
      const buffer = buffers[next.index] as PartitionBuffer;
      buffer.giveTo(merged);
      if (buffer.empty) await fill(buffer);
      buffer.lineUp(timeOf);
    }
    return merged;
  }

  #seek(starts: Offsets, stops: Offsets | undefined): Fetcher {
    this.#rewind();
    const { topic } = this.#options;
    this.#buffers = starts.map(
      (start, partition) =>
        new PartitionBuffer(
          new Cursor({ topic, partition }, start, stops && (stops[partition] ?? start)),
        ),
    );
    const cursors = this.#buffers.map(({ cursor }) => cursor);
    for (const cursor of cursors) cursor.scanFor(this.#decoder);
    return (this.#fetcher = new Fetcher(this.#cluster, cursors, this.#context.wake));
  }

  #rewind(): void {
    this.#fetcher?.close();
    this.#fetcher = undefined;
  }

  #offsets(): Offsets {
    return this.#buffers.map(({ position }) => position);
  }

  async #describe(): Promise<void> {
    const topic = await findTopic(this.#cluster, this.#options.topic, this.#context.job);
    this.#partitions = topic.leaders.length;
    this.#describedAt = performance.now();
  }

  /** Where a reset has it begin, or else its own `startAt`. */
  #starts(): Promise<Offsets> {
    const { start, log } = this.#context;
    const { topic, startAt } = this.#options;
    return start?.at === undefined
      ? this.#offsetsAt(startAt)
      : startOffsets(this.#cluster, partitionsOf(topic, this.#partitions), start.at, log);
  }

  #offsetsAt(moment = "earliest"): Promise<Offsets> {
    return offsetsAt(this.#cluster, partitionsOf(this.#options.topic, this.#partitions), moment);
  }
}
