import { messageOf, PipelineError } from "../errors.ts";
import { committedBatches, endOf, type Message, messagesOf } from "./wire/batch.ts";
import type { Fetched } from "./wire/requests.ts";
import { type TopicPartition, partitionName } from "./cluster.ts";

/** Offsets that were deleted before they were read. */
export interface Gap {
  readonly from: number;
  readonly to: number;
}

/** A reader's position in one partition, and the committed messages that were fetched ahead of it. */
export class Cursor implements TopicPartition {
  readonly topic: string;
  readonly partition: number;
  /** The offset after all that was taken. */
  position: number;
  /** The offset after all that was fetched. */
  fetched: number;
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
  /** The size of the batches that wait to be unpacked. */
  bytes = 0;
  /** The answer to a fetch that was sent before this time is too old to go by. */
  #trustedFrom = -Infinity;
  #gap: Gap | undefined;
  #batches: Buffer[] = [];
  #messages: Message[] = [];

  constructor({ topic, partition }: TopicPartition, position: number, stop = Infinity) {
    this.topic = topic;
    this.partition = partition;
    this.position = this.fetched = position;
    this.stop = stop;
  }

  /** Whether taking would move it, if only past markers. */
  get ready(): boolean {
    return this.position < Math.min(this.fetched, this.stop);
  }

  get finished(): boolean {
    return this.position >= this.stop;
  }

  /** Whether it had taken all that there was at {@link checkedAt}, and no transaction was open. */
  get caughtUp(): boolean {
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

  /** Stops going by the answers to fetches that were sent before `time`. */
  doubt(time: number): void {
    this.#trustedFrom = time;
    if (this.checkedAt < time) this.exhausted = false;
  }

  receive({ records, aborted, highWatermark, lastStableOffset }: Fetched, sentAt: number): void {
    const { batches, next = this.fetched } = this.#reading(() =>
      committedBatches(records, aborted),
    );
    for (const batch of batches) {
      this.#batches.push(batch);
      this.bytes += batch.length;
    }
    this.passedOver = next <= this.fetched && this.fetched < lastStableOffset;
    this.fetched = Math.max(this.fetched, next);
    this.end = highWatermark;
    this.exhausted = this.fetched >= lastStableOffset && sentAt >= this.#trustedFrom;
    this.checkedAt = sentAt;
  }

  /** Records that the partition now starts at `start`. It counts once what was fetched is taken. */
  lose(start: number): void {
    if (this.ready) return;
    this.#gap = { from: this.fetched, to: Math.min(start, this.stop) };
    this.fetched = start;
  }

  /** Moves past lost offsets, if they come next. Until then, {@link take} gives nothing. */
  takeGap(): Gap | undefined {
    const gap = this.#gap;
    this.#gap = undefined;
    if (gap) this.position = gap.to;
    return gap;
  }

  /** Up to `limit` messages, all of one batch. It gives none only if it has none. */
  take(limit: number): Message[] {
    if (this.#gap) return [];
    while (this.#messages.length === 0 && this.#batches.length > 0) this.#unpack();
    const all = this.#messages;
    const taken = all.length > limit ? all.splice(0, limit) : all;
    if (taken === all) this.#messages = [];
    const last = taken.at(-1);
    const more = this.#messages.length > 0 || this.#batches.length > 0;
    if (!more) this.position = Math.max(this.position, Math.min(this.fetched, this.stop));
    else if (last) this.position = last.offset + 1;
    return taken;
  }

  #unpack(): void {
    const batch = this.#batches.shift() as Buffer;
    this.bytes -= batch.length;
    const messages = this.#reading(() => messagesOf(batch));
    const inside = (messages[0]?.offset ?? 0) >= this.position && endOf(batch) <= this.stop;
    this.#messages = inside
      ? messages
      : messages.filter(({ offset }) => offset >= this.position && offset < this.stop);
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
