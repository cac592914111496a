import { ERRORS } from "./apis.ts";
import { headerOf, markerOf, messagesOf } from "./batches.ts";

type Stored = ReturnType<typeof headerOf> & { bytes: Buffer };

/** One partition's log. Every replica is in sync, so its end is also its high watermark. */
export class Partition {
  leader: number;
  start = 0;
  end = 0;
  /** The offset at which each leader epoch began. */
  #epochs = [0];
  #batches: Stored[] = [];
  /** The first offset of each open transaction, by producer. */
  readonly #open = new Map<number, number>();
  readonly #aborted: { producerId: number; first: number; marker: number }[] = [];
  readonly #onAppend: () => void;

  constructor(leader: number, onAppend: () => void) {
    this.leader = leader;
    this.#onAppend = onAppend;
  }

  /** The last stable offset: no transaction before it is open. */
  get stable(): number {
    return Math.min(this.end, ...this.#open.values());
  }

  get epoch(): number {
    return this.#epochs.length - 1;
  }

  /** Begins a leader epoch. After an unclean election, the leader has only the batches up to `end`. */
  elect(leader: number, end = this.end): void {
    this.leader = leader;
    this.#batches = this.#batches.filter(({ next }) => next <= end);
    this.end = this.#batches.at(-1)?.next ?? 0;
    this.#epochs = [...this.#epochs.map((start) => Math.min(start, this.end)), this.end];
    this.#onAppend();
  }

  /** The offset after a leader epoch's messages, or -1 if that has yet to begin. */
  endOf(epoch: number): number {
    return epoch > this.epoch ? -1 : (this.#epochs[epoch + 1] ?? this.end);
  }

  /** Appends a producer's batch, unless it repeats one or skips a sequence number. */
  produce(bytes: Buffer) {
    const { producerId, epoch, sequence } = headerOf(bytes);
    if (producerId < 0) return { offset: this.append(bytes) };
    const recent = this.#batches
      .filter((one) => one.producerId === producerId && one.epoch === epoch && !one.control)
      .slice(-5);
    const repeated = recent.find((one) => one.sequence === sequence);
    if (repeated) return { offset: repeated.offset };
    const last = recent.at(-1);
    if (sequence === (last ? last.sequence + last.count : 0)) return { offset: this.append(bytes) };
    return { error: ERRORS.OUT_OF_ORDER_SEQUENCE_NUMBER };
  }

  append(batch: Buffer): number {
    const bytes = Buffer.from(batch);
    bytes.writeBigInt64BE(BigInt(this.end));
    const header = headerOf(bytes);
    if (header.transactional && !header.control && !this.#open.has(header.producerId)) {
      this.#open.set(header.producerId, header.offset);
    }
    this.#batches.push({ ...header, bytes });
    this.end = header.next;
    this.#onAppend();
    return header.offset;
  }

  endTransaction(producerId: number, epoch: number, commit: boolean): void {
    const first = this.#open.get(producerId);
    if (!commit && first !== undefined) this.#aborted.push({ producerId, first, marker: this.end });
    this.#open.delete(producerId);
    this.append(markerOf(producerId, epoch, commit));
  }

  /**
   * Up to `maxBytes` from the batch that holds `offset`, cut wherever that size falls. If that batch
   * alone is larger, the answer is the whole batch when `mayExceed`, and else nothing.
   */
  read(offset: number, maxBytes: number, { mayExceed, committed }) {
    const { start, end, stable } = this;
    if (offset < start || offset > end) return { error: ERRORS.OFFSET_OUT_OF_RANGE };
    const limit = committed ? stable : end;
    const batches = this.#batches.filter((one) => one.next > offset && one.offset < limit);
    const first = batches[0]?.bytes.length ?? 0;
    const room = first <= maxBytes ? maxBytes : mayExceed ? first : 0;
    let size = 0;
    const taken = batches.filter(({ bytes }) => (size += bytes.length) - bytes.length < room);
    const records = Buffer.concat(taken.map(({ bytes }) => bytes)).subarray(0, room);
    const upTo = taken.at(-1)?.next ?? 0;
    const aborted = this.#aborted.filter(({ first, marker }) => marker >= offset && first < upTo);
    return { start, end, stable, records, aborted: committed ? aborted : [] };
  }

  /** The first offset whose message is no older than `time`, or -1. */
  offsetAt(time: number): number {
    const messages = this.#batches.flatMap((one) => (one.control ? [] : messagesOf(one.bytes)));
    return messages.find((one) => one.offset >= this.start && one.timestamp >= time)?.offset ?? -1;
  }

  /** What a `read_committed` consumer gets. */
  committed() {
    const { stable } = this;
    const isAborted = ({ producerId, offset }: Stored) =>
      this.#aborted.some(
        (one) => one.producerId === producerId && one.first <= offset && offset < one.marker,
      );
    return this.#batches
      .filter((one) => one.offset < stable && !one.control && !isAborted(one))
      .flatMap(({ bytes }) => messagesOf(bytes))
      .filter(({ offset }) => offset >= this.start);
  }
}
