import { messageOf, PipelineError } from "../errors.ts";
import { Backlog, type Scanning, type Unpacked } from "./backlog.ts";
import { type Lineage, type Located, UNKNOWN_LINEAGE } from "./lineage.ts";
import { committedBatches } from "./wire/batch.ts";
import { type Message, messageAt } from "./wire/messages.ts";
import type { Fetched } from "./wire/requests.ts";
import { type TopicPartition, partitionName } from "./cluster.ts";

/** A break in a partition's offsets: some were deleted before they were read, or lost afterwards. */
export interface Gap {
  /** The offset that it is reported under. */
  readonly offset: number;
  /** Where reading goes on. */
  readonly next: number;
  readonly cause: string;
  /** That of the offsets before it, if it is not that of those behind it. */
  readonly lineage?: Lineage;
}

/** A reader's position in one partition, and the committed messages that were fetched ahead of it. */
export class Cursor implements TopicPartition {
  readonly topic: string;
  readonly partition: number;
  /** The offset after all that was taken. */
  position: number;
  /** The offset after all that was fetched. */
  fetched: number;
  /** That of what is fetched. */
  lineage = UNKNOWN_LINEAGE;
  /** Nothing from this offset on is taken. */
  readonly stop: number;
  /** The partition's end, open transactions included, as of the last fetch. */
  end: number | undefined;
  /** When the last fetch that was answered had been sent, by `performance.now()`. */
  checkedAt = -Infinity;
  /** True if a recent fetch showed that it has all up to the last stable offset. */
  exhausted = false;
  /** True if the last fetch brought nothing although there is more, as for a batch over its share. */
  passedOver = false;
  /** The answer to a fetch that was sent before this time is too old to go by. */
  #trustedFrom = -Infinity;
  #gap: Gap | undefined;
  readonly #backlog = new Backlog();
  /** The messages in hand, of which those from `#next` on are not taken yet. */
  #unpacked: Unpacked | undefined;
  #next = 0;

  constructor({ topic, partition }: TopicPartition, position: number, stop = Infinity) {
    this.topic = topic;
    this.partition = partition;
    this.position = this.fetched = position;
    this.stop = stop;
  }

  /** If the bookmark had to go back, the cursor stands where it was, with a gap to take first. */
  static at(located: Located, stop?: number): Cursor {
    const { offset, lineage, loss } = located;
    const cursor = new Cursor(located, offset, stop);
    cursor.lineage = lineage;
    if (loss) {
      cursor.position = loss.from.offset;
      cursor.#gap = { offset, next: offset, cause: loss.cause, lineage: loss.from.lineage };
    }
    return cursor;
  }

  /** The lineage to store with {@link position}. */
  get takenLineage(): Lineage {
    return this.#gap?.lineage ?? this.lineage;
  }

  /** True if it has a gap to take. Until then, its position may not be one of the present log. */
  get broken(): boolean {
    return this.#gap !== undefined;
  }

  /** The size of the batches that wait to be unpacked. */
  get bytes(): number {
    return this.#backlog.bytes;
  }

  /** Whether taking would move it, if only past markers. */
  get ready(): boolean {
    return this.broken || this.position < Math.min(this.fetched, this.stop);
  }

  get finished(): boolean {
    return !this.broken && this.position >= this.stop;
  }

  /** Whether it had taken all that there was at {@link checkedAt}, and no transaction was open. */
  get caughtUp(): boolean {
    if (this.broken) return false;
    return this.finished || (this.exhausted && this.position >= (this.end ?? Infinity));
  }

  /** Whether there may be more to take. Up to a known end, open transactions count as more. */
  get behind(): boolean {
    return this.ready || !(this.stop < Infinity ? this.caughtUp : this.exhausted);
  }

  get lag(): number {
    return Math.max((this.end ?? 0) - this.position, 0);
  }

  /** For how long it is known to have had nothing since `time`. Time without a fetch is left out. */
  quietSince(time: number): number {
    return this.caughtUp ? Math.max(Math.floor(this.checkedAt - time), 0) : 0;
  }

  /** Makes it a source's cursor, whose backlog the second thread may unpack and scan. */
  scanFor(scanning: Scanning): void {
    this.#backlog.scanning = scanning;
  }

  /** Frees the second thread of its backlog. */
  release(): void {
    this.#backlog.release();
  }

  /** Stops going by the answers to fetches that were sent before `time`. */
  doubt(time: number): void {
    this.#trustedFrom = time;
    if (this.checkedAt < time) this.exhausted = false;
  }

  receive({ records, aborted, highWatermark, lastStableOffset }: Fetched, sentAt: number): void {
    const { batches, next = this.fetched } = this.#reading(() =>
      committedBatches(records, aborted),
    );
    this.#backlog.add(batches, this.fetched, this.stop);
    this.passedOver = next <= this.fetched && this.fetched < lastStableOffset;
    this.fetched = Math.max(this.fetched, next);
    this.end = highWatermark;
    this.exhausted = this.fetched >= lastStableOffset && sentAt >= this.#trustedFrom;
    this.checkedAt = sentAt;
  }

  /** Records that the partition now starts at `start`. It counts once what was fetched is taken. */
  lose(start: number): void {
    if (this.ready) return;
    const next = Math.min(start, this.stop);
    const cause = `offsets ${this.fetched} to ${next - 1} were deleted before they were read, as by the topic's retention`;
    this.#gap = { offset: next - 1, next, cause };
    this.fetched = start;
  }

  /** Moves past lost offsets, if they come next. Until then, {@link take} gives nothing. */
  takeGap(): Gap | undefined {
    const gap = this.#gap;
    this.#gap = undefined;
    if (gap) this.position = gap.next;
    return gap;
  }

  /** Up to `limit` messages. It gives none only if it has none. */
  take(limit: number): Message[] {
    const next = this.peek();
    if (!next) return [];
    const { unpacked, first } = next;
    const length = Math.min(limit, unpacked.length - first);
    this.pass(length);
    return Array.from({ length }, (_, at) => messageAt(unpacked, unpacked.data, first + at));
  }

  /** The next messages, which are those from `first` on. Without any, it moves past what was fetched. */
  peek(): { unpacked: Unpacked; first: number } | undefined {
    if (this.#gap) return undefined;
    while (!this.#unpacked && this.bytes > 0) {
      const unpacked = this.#reading(() => this.#backlog.take());
      if (unpacked.length > 0) [this.#unpacked, this.#next] = [unpacked, 0];
    }
    if (this.#unpacked) return { unpacked: this.#unpacked, first: this.#next };
    this.#passFetched();
    return undefined;
  }

  /** Moves past one or more of the messages that {@link peek} gave. */
  pass(count: number): void {
    const { offsets, length } = this.#unpacked as Unpacked;
    this.#next += count;
    if (count > 0) this.position = (offsets[this.#next - 1] as number) + 1;
    if (this.#next < length) return;
    this.#unpacked = undefined;
    if (this.bytes === 0) this.#passFetched();
  }

  #passFetched(): void {
    this.position = Math.max(this.position, Math.min(this.fetched, this.stop));
  }

  #reading<Result>(read: () => Result): Result {
    try {
      return read();
    } catch (error) {
      throw new PipelineError(
        `${partitionName(this)} has a batch after offset ${this.position} that cannot be read: ${messageOf(error)}.`,
      );
    }
  }
}
