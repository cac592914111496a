import type { Segments } from "../../columns/segments.ts";
import { asBatch, type Received } from "../../connectors/kafka/decoder.ts";
import { AHEAD } from "../../connectors/kafka/partition-buffer.ts";
import { partitionName } from "../../kafka/cluster.ts";
import type { Cursor } from "../../kafka/cursor.ts";
import type { Slice } from "../../runtime/input.ts";
import { SILENCE, SourceInput } from "../../runtime/source-input.ts";
import type { Lag } from "../../source.ts";
import type { Progress } from "../../step.ts";
import type { SharedSource } from "./replica.ts";

/** One partition of a source that a group shares. */
export class PartitionInput extends SourceInput {
  readonly cursor: Cursor;
  readonly #source: SharedSource;
  /** Decoded, and behind the block in hand. */
  #decoded: Received[] = [];
  #activeAt = performance.now();

  constructor(source: SharedSource, cursor: Cursor, eventTime: number) {
    super(source, [eventTime]);
    this.cursor = cursor;
    this.#source = source;
  }

  /** The offset after all that was taken. */
  get position(): number {
    const block = this.blocks[0];
    const next = (block?.records.at(block.next) as Received | undefined) ?? this.#decoded[0];
    return next?.offset ?? this.cursor.position;
  }

  get undecoded(): boolean {
    return this.blocks.length === 0 && (this.#decoded.length > 0 || this.cursor.ready);
  }

  get ready(): boolean {
    return this.blocks.length > 0 || this.undecoded;
  }

  get behind(): boolean {
    return this.cursor.behind;
  }

  /** A message that cannot be read is a block of its own, so it is reported when it is passed. */
  async decode(slice: Slice): Promise<void> {
    const decoded = this.#decoded;
    if (decoded.length === 0)
      slice.budget.bytes -= await this.#source.decoder.take(this.cursor, AHEAD, decoded);
    const flawed = decoded.findIndex(({ flaw }) => flaw !== undefined);
    this.#decoded = flawed < 0 ? [] : decoded.splice(Math.max(flawed, 1));
    if (decoded.length === 0) return;
    this.#activeAt = performance.now();
    this.enqueue(asBatch(decoded, undefined), slice);
  }

  override take(taken: Segments, slice: Slice, until: number): void {
    super.take(taken, slice, until);
    if (this.blocks.length === 0) this.#activeAt = performance.now();
  }

  progress(): Progress {
    return { watermark: this.watermark(), quietFor: this.#quietFor(), ended: this.#ended() };
  }

  lag(): Lag[] {
    const { topic, partition, end = 0 } = this.cursor;
    return [{ topic, partition, records: Math.max(end - this.position, 0) }];
  }

  completion(): [number, number] | undefined {
    const { stop } = this.cursor;
    return stop < Infinity ? [Math.min(this.position, stop), stop] : undefined;
  }

  silentPartition(): string | undefined {
    const silent = this.eventTime === -Infinity && this.#quietFor() >= SILENCE;
    return silent && this.timing.idleTimeout === Infinity ? partitionName(this.cursor) : undefined;
  }

  protected counted(): number[] {
    return this.#ended() || this.#quietFor() >= this.timing.idleTimeout ? [] : [0];
  }

  #ended(): boolean {
    return this.cursor.finished && !this.ready;
  }

  #quietFor(): number {
    return this.ready ? 0 : this.cursor.quietSince(this.#activeAt);
  }
}
