import type { ColumnBlock } from "../../columns/block.ts";
import type { Draft } from "../../formats/fields.ts";
import type { Unpacked } from "../../kafka/backlog.ts";
import { partitionName, type TopicPartition } from "../../kafka/cluster.ts";
import type { Gap } from "../../kafka/cursor.ts";
import type { Unreadable } from "../../source.ts";

/** Why a message cannot be read. */
export type Flaw = Omit<Unreadable, "position">;

/** Messages that follow one another in a partition: records, and then perhaps one with a flaw. */
export class Decoded {
  readonly partition: number;
  readonly records: Draft[] | ColumnBlock;
  /** It has the message with the flaw, if there is one. */
  readonly unreadable: readonly Unreadable[];
  /** The size of all the values. */
  readonly bytes: number;
  readonly position: (index: number) => string;
  readonly #offsets: Float64Array;
  readonly #sizes: Int32Array;

  private constructor(
    from: TopicPartition,
    records: Decoded["records"],
    flaw: Flaw | undefined,
    { offsets, sizes }: { offsets: Float64Array; sizes: Int32Array },
  ) {
    this.partition = from.partition;
    this.records = records;
    this.#offsets = offsets;
    this.#sizes = sizes;
    this.position = (index) => positionOf(from, offsets[index] as number);
    this.unreadable = flaw
      ? [{ raw: flaw.raw, position: this.position(records.length), cause: flaw.cause }]
      : [];
    let bytes = 0;
    for (let index = 0; index < sizes.length; index++) bytes += sizes[index] as number;
    this.bytes = bytes;
  }

  /** What was made of the messages from `first` on. */
  static of(
    from: TopicPartition,
    { unpacked, first }: { unpacked: Unpacked; first: number },
    records: Decoded["records"],
    flaw: Flaw | undefined,
  ): Decoded {
    const { offsets, valueStarts, valueEnds } = unpacked;
    const sizes = new Int32Array(records.length + (flaw ? 1 : 0));
    for (let index = 0; index < sizes.length; index++) {
      const start = valueStarts[first + index] as number;
      if (start >= 0) sizes[index] = (valueEnds[first + index] as number) - start;
    }
    return new Decoded(from, records, flaw, { offsets: offsets.subarray(first), sizes });
  }

  static lost(from: TopicPartition, { offset, cause }: Gap): Decoded {
    return new Decoded(
      from,
      [],
      { raw: null, cause },
      { offsets: Float64Array.of(offset), sizes: Int32Array.of(0) },
    );
  }

  /** How many messages there are. */
  get length(): number {
    return this.#sizes.length;
  }

  offsetAt(index: number): number {
    return this.#offsets[index] as number;
  }

  sizeAt(index: number): number {
    return this.#sizes[index] as number;
  }

  /** Undefined if the message has no time, or has a flaw. */
  timeAt(index: number): number | undefined {
    const { records } = this;
    if (index >= records.length) return undefined;
    return Array.isArray(records) ? records[index]?.timestamp : records.timeAt(index);
  }
}

export const positionOf = (from: TopicPartition, offset: number) =>
  `${partitionName(from)} offset ${offset}`;
