import type { BlockMaker } from "../../columns/block-maker.ts";
import type { ColumnBlock } from "../../columns/block.ts";
import type { Draft } from "../../formats/fields.ts";
import type { SourceBatch, Unreadable } from "../../source.ts";
import { type Decoded, positionOf } from "./decoded.ts";

/** One batch of a topic, gathered from its partitions in the order of their merge. */
export class Merged {
  /** The size of its values. */
  bytes = 0;
  /** The partitions that it has messages of. */
  readonly active = new Set<number>();
  readonly #topic: string;
  /** It is in columns from the first record that is. */
  #records: Draft[] | ColumnBlock = [];
  readonly #blocks: BlockMaker | undefined;
  readonly #limit: number;
  readonly #unreadable: Unreadable[] = [];
  readonly #partitions: number[] = [];
  readonly #offsets: number[] = [];

  constructor(topic: string, blocks: BlockMaker | undefined, limit: number) {
    this.#topic = topic;
    this.#blocks = blocks;
    this.#limit = limit;
  }

  get size(): number {
    return this.#records.length + this.#unreadable.length;
  }

  add(decoded: Decoded, index: number): void {
    const { records, partition } = decoded;
    this.bytes += decoded.sizeAt(index);
    this.active.add(partition);
    if (index === records.length) {
      this.#unreadable.push(...decoded.unreadable);
      return;
    }
    if (Array.isArray(records)) {
      const record = records[index] as Draft & { partition: number };
      record.partition = partition;
      this.#records.push(record);
    } else {
      const block = this.#inColumns();
      block.partitions[block.length] = partition;
      block.pushFrom(records, index);
    }
    this.#partitions.push(partition);
    this.#offsets.push(decoded.offsetAt(index));
  }

  batch(): Omit<SourceBatch<unknown, unknown>, "to"> {
    const position = (index: number) =>
      positionOf(
        { topic: this.#topic, partition: this.#partitions[index] as number },
        this.#offsets[index] as number,
      );
    return { records: this.#records, unreadable: this.#unreadable, position };
  }

  #inColumns(): ColumnBlock {
    if (!Array.isArray(this.#records)) return this.#records;
    const block = (this.#blocks as BlockMaker).block(this.#limit);
    for (const record of this.#records) block.push(record);
    return (this.#records = block);
  }
}
