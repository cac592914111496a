import type { Segments } from "../../columns/segments.ts";
import type { Decoded } from "../../connectors/kafka/decoded.ts";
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
  /** The messages that the block in hand is of. */
  #decoded: Decoded | undefined;
  /** True if the last of those cannot be read, and that is not reported yet. */
  #flawed = false;
  #activeAt = performance.now();

  constructor(source: SharedSource, cursor: Cursor, eventTime: number) {
    super(source, [eventTime]);
    this.cursor = cursor;
    this.#source = source;
    cursor.scanFor(source.decoder);
  }

  /** The offset after all that was taken. */
  get position(): number {
    const decoded = this.#decoded;
    const next = this.blocks[0]?.next ?? (this.#flawed ? decoded?.records.length : undefined);
    return decoded && next !== undefined ? decoded.offsetAt(next) : this.cursor.position;
  }

  get undecoded(): boolean {
    return this.blocks.length === 0 && (this.#flawed || this.cursor.ready);
  }

  get ready(): boolean {
    return this.blocks.length > 0 || this.undecoded;
  }

  get behind(): boolean {
    return this.cursor.behind;
  }

  get exhausted(): boolean {
    return this.cursor.finished && !this.ready;
  }

  /** A message that cannot be read is reported only when the records before it are taken. */
  async decode(slice: Slice): Promise<void> {
    if (this.#flawed) {
      this.#flawed = false;
      this.enqueue({ records: [], unreadable: this.#decoded?.unreadable }, slice);
    } else {
      const decoded = (this.#decoded = await this.#source.decoder.take(this.cursor));
      if (!decoded) return;
      const { records, position, bytes, unreadable } = decoded;
      slice.budget.bytes -= bytes;
      this.#flawed = unreadable.length > 0;
      this.enqueue({ records, position }, slice);
    }
    this.#activeAt = performance.now();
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
    return this.exhausted && !this.keepOpen;
  }

  #quietFor(): number {
    return this.ready ? 0 : this.cursor.quietSince(this.#activeAt);
  }
}
