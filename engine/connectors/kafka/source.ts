import { isDeepStrictEqual } from "node:util";
import type { Lag, PartitionStatus, ReadRange, SourceBatch, SourceContext } from "../../source.ts";
import { Cluster, partitionName } from "../../kafka/cluster.ts";
import { Cursor } from "../../kafka/cursor.ts";
import { beyondEnd, Fetcher } from "../../kafka/fetcher.ts";
import {
  isOutlived,
  isRemade,
  type Located,
  locate,
  LogChanged,
  UNKNOWN_LINEAGE,
} from "../../kafka/lineage.ts";
import { offsetsAt, startOffsets } from "../../kafka/offsets.ts";
import { findTopic, partitionsOf } from "../../kafka/topics.ts";
import { nextInMerge } from "../../runtime/merge.ts";
import { Bookmarks } from "./bookmarks.ts";
import { positionOf } from "./decoded.ts";
import { BATCH_BYTES, Decoder } from "./decoder.ts";
import { Merged } from "./merged.ts";
import type { KafkaSourceOptions, KafkaSetup } from "./options.ts";
import { PartitionBuffer } from "./partition-buffer.ts";

/** The next offset of each partition. */
export type Offsets = readonly number[];

type Range = ReadRange<Offsets>;
type Batch = SourceBatch<unknown, Offsets>;

/** How often a quiet topic is checked for new partitions, which may have the records that it lacks. */
const QUIET_CHECK = 1000;

/** Reads every partition of a topic, outside any group: the offsets are the engine's to keep. */
export class TopicReader {
  readonly #cluster: Cluster;
  readonly #options: KafkaSourceOptions;
  readonly #context: SourceContext;
  readonly #decoder: Decoder;
  readonly #bookmarks: Bookmarks;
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
    this.#bookmarks = new Bookmarks(context.state, options.topic);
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
      await reader.#describe(context.job);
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

  /** Where a partition starts is committed first, so that `latest` is one place for good. */
  async #begin(): Promise<Batch> {
    const starts = await this.#starts();
    const to = starts.map((start, at) => Math.min(start, this.#ends?.[at] ?? start));
    const fresh = this.#bookmarks.at(to).map((one) => ({ ...one, lineage: UNKNOWN_LINEAGE }));
    const located = await locate(this.#cluster, fresh);
    // Only a fetch shows which leader has those offsets.
    await this.#seek(located, await this.#endsAfter(to)).fill();
    this.#bookmarks.store(to, this.#cursors());
    return { records: [], more: true, to };
  }

  async #readOn({ after, limit, timeOf }: Range): Promise<Batch | undefined> {
    if (!isDeepStrictEqual(after, this.#offsets())) this.#rewind();
    if (this.#isLayoutStale()) await this.#describe();
    if (!after) return this.#begin();
    const stored = this.#bookmarks.at(after);
    const located = this.#fetcher ? [] : await locate(this.#cluster, stored);
    if (located.some(({ loss }) => loss)) return this.#goBack(located);
    if (after.length < this.#partitions) return this.#addPartitions(after);
    const fetcher = this.#fetcher ?? this.#seek(located, await this.#endsAfter(after));
    await fetcher.fill();
    const merged = await this.#merge(fetcher, { limit, timeOf }, BATCH_BYTES);
    const more = this.#buffers.some(({ empty, cursor }) => !empty || cursor.behind);
    for (const partition of merged.active) {
      (this.#buffers[partition] as PartitionBuffer).activeAt = performance.now();
    }
    await fetcher.prefetch();
    const to = this.#offsets();
    const moved = !isDeepStrictEqual(to, after);
    // Records that were written after a partition was added must not run ahead of that partition's.
    if (moved) await this.#describe();
    if (after.length < this.#partitions) return this.#addPartitions(after);

    const cursors = this.#cursors();
    const lineages = cursors.map(({ lineage }) => lineage);
    // A replay goes by the lineages from before its batch, so a new leader's is committed first.
    if (stored.some(({ lineage }, at) => isOutlived(lineage, lineages[at]?.epoch))) {
      this.#bookmarks.store(after, cursors);
      return this.#moveTo(after);
    }
    const known = stored.map(({ lineage }) => lineage);
    if (!moved && isDeepStrictEqual(lineages, known)) return undefined;
    this.#bookmarks.store(to, cursors);
    return { ...merged.batch(), to, more, progress: this.#progressAt(to) };
  }

  #isLayoutStale(): boolean {
    return !this.#fetcher || performance.now() - this.#describedAt > QUIET_CHECK;
  }

  #progressAt(to: Offsets): number | undefined {
    const sum = (offsets: Offsets) => offsets.reduce((total, offset) => total + offset, 0);
    return this.#ends && Math.min(sum(to) / sum(this.#ends) || 0, 1);
  }

  /** It gives what the log still has of the batch. If that is not all, the next read goes back. */
  async #replay({ after = [], timeOf }: Range, to: Offsets): Promise<Batch> {
    await this.#describe();
    const before = this.#bookmarks.at([...after, ...to.slice(after.length)]);
    const starts = await locate(this.#cluster, before);
    const wentBack = starts.some(({ loss }) => loss) && isDeepStrictEqual(this.#kept(starts), to);
    if (wentBack) return this.#goBack(starts);
    const reached = before.map((one) => ({ ...one, offset: to[one.partition] ?? one.offset }));
    const ends = await locate(this.#cluster, reached);
    const latest = await this.#offsetsAt("latest");
    const fetcher = this.#seek(
      starts.map((start) => ({ ...start, loss: undefined })),
      ends.map(({ offset }, at) => (starts[at]?.loss ? 0 : Math.min(offset, latest[at] ?? offset))),
    );
    const merged = await this.#merge(fetcher, { limit: Infinity, timeOf }, Infinity);
    this.#rewind();
    const read = this.#cursors().map((cursor, at) => ends[at]?.loss?.from ?? cursor);
    this.#bookmarks.store(to, read);
    return { ...merged.batch(), to };
  }

  /** A batch without records, after which reading starts over from `to`. */
  #moveTo(to: Offsets): Batch {
    this.#rewind();
    this.#buffers = [];
    return { records: [], more: true, to };
  }

  async #addPartitions(after: Offsets): Promise<Batch> {
    const starts = await this.#offsetsAt("earliest");
    return this.#moveTo([...after, ...starts.slice(after.length)]);
  }

  /** A batch that only reports what the log has lost, and ends where the log now goes on. */
  #goBack(located: readonly Located[]): Batch {
    const to = this.#kept(located);
    this.#bookmarks.store(to, located);
    const unreadable = located.flatMap((one) =>
      one.loss ? { raw: null, position: positionOf(one, one.offset), cause: one.loss.cause } : [],
    );
    return { ...this.#moveTo(to), unreadable };
  }

  /** Their offsets, without those of partitions that a topic which was made again lacks. */
  #kept(located: readonly Located[]): Offsets {
    return located
      .filter(({ partition, loss }) => !loss || partition < this.#partitions)
      .map(({ offset }) => offset);
  }

  /** Where a Job's input ends. That is sooner than at first, if the log has been cut back since. */
  async #endsAfter(after: Offsets): Promise<Offsets | undefined> {
    const first = this.#ends;
    if (!first) return undefined;
    const latest = await this.#offsetsAt("latest");
    this.#ends = latest.map((end, at) => Math.min(end, first[at] ?? 0));
    for (const [partition, end] of latest.entries()) {
      const offset = after[partition] ?? 0;
      if (offset > end) throw beyondEnd({ topic: this.#options.topic, partition }, offset, end);
    }
    return this.#ends;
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

  #seek(starts: readonly Located[], stops: Offsets | undefined): Fetcher {
    this.#rewind();
    this.#buffers = starts.map(
      (start, at) => new PartitionBuffer(Cursor.at(start, stops && (stops[at] ?? start.offset))),
    );
    const cursors = this.#cursors();
    for (const cursor of cursors) cursor.scanFor(this.#decoder);
    return (this.#fetcher = new Fetcher(this.#cluster, cursors, this.#context.wake));
  }

  #rewind(): void {
    this.#fetcher?.close();
    this.#fetcher = undefined;
  }

  #cursors(): Cursor[] {
    return this.#buffers.map(({ cursor }) => cursor);
  }

  #offsets(): Offsets {
    return this.#buffers.map(({ position }) => position);
  }

  /** A Job keeps to the partitions that it began with. */
  async #describe(mustExist = false): Promise<void> {
    const topic = await findTopic(this.#cluster, this.#options.topic, mustExist);
    this.#partitions = Math.min(topic.leaders.length, this.#ends?.length ?? Infinity);
    this.#describedAt = performance.now();
    const stale = this.#cursors().find(({ lineage }) => isRemade(lineage, topic));
    if (stale && this.#fetcher) throw new LogChanged(stale);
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
