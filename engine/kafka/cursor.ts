import { messageOf, PipelineError } from "../errors.ts";
import { committedBatches, endOf, type Message, messagesOf } from "./wire/batch.ts";
import type { Fetched } from "./wire/requests.ts";
import { type Place, placeName } from "./cluster.ts";

/** Offsets that were deleted before they were read. */
export interface Gap {
  readonly from: number;
  readonly to: number;
}

/** A reader's place in one partition, and the committed messages that were fetched ahead of it. */
export class Cursor implements Place {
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
  /** When the last fetch was sent. */
  checkedAt = 0;
  /** True if the last fetch brought all that there was to read. */
  exhausted = false;
  /** The size of the batches that wait to be unpacked. */
  bytes = 0;
  #gap: Gap | undefined;
  #batches: Buffer[] = [];
  #messages: Message[] = [];

  constructor({ topic, partition }: Place, position: number, stop = Infinity) {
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

  /** Whether it had taken all that there was at {@link checkedAt}. */
  get caughtUp(): boolean {
    return this.finished || this.position >= (this.end ?? Infinity);
  }

  get lag(): number {
    return Math.max((this.end ?? 0) - this.position, 0);
  }

  receive({ records, aborted, highWatermark }: Fetched, sentAt: number): void {
    const { batches, next = this.fetched } = this.#reading(() =>
      committedBatches(records, aborted),
    );
    for (const batch of batches) {
      this.#batches.push(batch);
      this.bytes += batch.length;
    }
    this.fetched = Math.max(this.fetched, next);
    this.end = highWatermark;
    this.exhausted = records.length === 0 || this.fetched >= highWatermark;
    this.checkedAt = sentAt;
  }

  /** Notes that the partition now starts at `start`. It counts once what was fetched is taken. */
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
        `${placeName(this)} has a batch after offset ${this.position} that cannot be read: ${messageOf(error)}.`,
      );
    }
  }
}
