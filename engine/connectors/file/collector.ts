import { bisect } from "../../bisect.ts";
import { ColumnBlock, type Page } from "../../columns/block.ts";
import type { BlockMaker } from "../../columns/block-maker.ts";
import type { Unreadable } from "../../source.ts";
import { causeOf } from "../../formats/bad-record.ts";
import { type Draft, draftOf } from "../../formats/fields.ts";
import type { Pacer } from "./pacer.ts";
import type { ColumnIntake, Intake } from "../../formats/reader.ts";

/** A batch of large records ends at about this many bytes of input, however few they are. */
const BATCH_BYTES = 32 * 2 ** 20;

/** How the values of one file become records. */
export interface Shaping {
  /** Such as `data/a.csv line`. */
  readonly label: string;
  /** Sets the key, time and headers. It may throw a `BadRecord`. */
  readonly shape: (record: Draft) => void;
  /** True if a {@link BlockMaker} would give a scanned record the same. */
  readonly scannable: boolean;
}

interface Mark {
  readonly index: number;
  readonly label: string;
  readonly place: number;
}

/** Gathers one batch from one file after another. */
export class Collector implements Intake, ColumnIntake {
  columns: ColumnIntake | undefined;
  readonly unreadable: Unreadable[] = [];
  /** How many more items it takes. */
  room: number;
  #records: Draft[] | ColumnBlock = [];
  readonly #maker: BlockMaker | undefined;
  readonly #pacer: Pacer | undefined;
  /** Where the records came from. One is noted only if it does not follow the one before. */
  readonly #marks: Mark[] = [];
  #nextPlace = NaN;
  #shaping: Shaping = { label: "", shape: () => undefined, scannable: false };
  #bytesLeft = BATCH_BYTES;

  constructor(room: number, pacer?: Pacer, maker?: BlockMaker) {
    this.room = room;
    this.#maker = maker;
    this.#pacer = pacer;
  }

  /**
   * Takes `count` items, whatever their size. Sizes are rough, and the same line may have had another
   * when it was first read: on the other path, in another block of text, or by another release.
   */
  static forReplay(count: number, maker?: BlockMaker): Collector {
    const collector = new Collector(count, undefined, maker);
    collector.#bytesLeft = Infinity;
    return collector;
  }

  get records(): Draft[] | ColumnBlock {
    return this.#records;
  }

  /** The records so far in columns, which they are put in once a format asks for that. */
  get block(): ColumnBlock {
    if (!Array.isArray(this.#records)) return this.#records;
    const block = (this.#maker as BlockMaker).block(this.size + this.room);
    for (const record of this.#records) block.push(record);
    return (this.#records = block);
  }

  get size(): number {
    return this.records.length + this.unreadable.length;
  }

  /** What is added from now on comes from another file. */
  turnTo(shaping: Shaping): void {
    this.#shaping = shaping;
    this.columns = this.#maker && shaping.scannable ? this : undefined;
    this.#nextPlace = NaN;
  }

  add(value: unknown, place: number, size: number): boolean {
    if (this.room <= 0) return false;
    const record = draftOf(value);
    try {
      this.#shaping.shape(record);
    } catch (error) {
      return this.reject(value, place, causeOf(error));
    }
    if (this.#pacer && !this.#pacer.admits(record.timestamp)) return false;
    this.records.push(record);
    this.#mark(place);
    return this.#took(size);
  }

  addScanned(page: Page, place: number, size: number): boolean {
    const block = this.#records as ColumnBlock;
    block.turnTo(page);
    if (!this.#maker?.add(block)) return false;
    this.#mark(place);
    return this.#took(size);
  }

  addAllScanned(page: Page, place: number, sizes: Int32Array): number {
    const block = this.#records as ColumnBlock;
    const most = Math.min(sizes.length, this.room);
    let fitting = 0;
    for (let left = this.#bytesLeft; fitting < most && left >= 0; fitting++) {
      left -= sizes[fitting] as number;
    }
    const count = (this.#maker as BlockMaker).addAll(block, page, fitting);
    if (count === 0) return 0;
    let size = 0;
    for (let at = 0; at < count; at++) size += sizes[at] as number;
    this.#mark(place, count);
    this.#took(size, count);
    return count;
  }

  reject(raw: unknown, place: number, cause: string): boolean {
    if (this.room <= 0) return false;
    this.unreadable.push({ raw, position: `${this.#shaping.label} ${place}`, cause });
    return this.#took(typeof raw === "string" ? raw.length : 0);
  }

  /** Adds what `other` has gathered. */
  append(other: Collector): void {
    const { records } = other;
    const before = this.records.length;
    for (const mark of other.#marks) this.#marks.push({ ...mark, index: before + mark.index });
    for (const item of other.unreadable) this.unreadable.push(item);
    if (before === 0) {
      this.#records = records;
    } else if (records instanceof ColumnBlock) {
      for (let index = 0; index < records.length; index++) this.block.pushFrom(records, index);
    } else {
      for (const record of records) this.records.push(record);
    }
  }

  readonly position = (index: number): string => {
    const mark = this.#marks[bisect(this.#marks, (one) => one.index <= index) - 1];
    return mark ? `${mark.label} ${mark.place + index - mark.index}` : "";
  };

  /** Notes the place of the first of the records that were just added. */
  #mark(place: number, count = 1): void {
    if (place !== this.#nextPlace) {
      this.#marks.push({ index: this.records.length - count, label: this.#shaping.label, place });
    }
    this.#nextPlace = place + count;
  }

  #took(size: number, count = 1): true {
    this.#bytesLeft -= size;
    this.room = this.#bytesLeft < 0 ? 0 : this.room - count;
    return true;
  }
}
