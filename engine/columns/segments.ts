import type { Row, StreamRecord } from "../record.ts";
import { Frame } from "./frame.ts";

/** Some records in either form. */
export type Segment = readonly Row[] | Frame;

export const NO_ROWS: readonly Row[] = [];

export const rowsOf = (segment: Segment) => (segment instanceof Frame ? segment.rows() : segment);

/** Records in order, some of which may be in columns. */
export class Segments {
  readonly list: Segment[] = [];
  #open: Row[] | undefined;
  #rows: readonly Row[] | undefined;

  static of(records: readonly StreamRecord[]): Segments {
    const segments = new Segments();
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- a sink reads only what a StreamRecord has
    segments.add(records as readonly Row[]);
    return segments;
  }

  get length(): number {
    let length = 0;
    for (const segment of this.list) length += segment.length;
    return length;
  }

  /** Its last segment, if that is a frame. */
  get lastFrame(): Frame | undefined {
    const last = this.list.at(-1);
    return last instanceof Frame ? last : undefined;
  }

  /** All as rows. Ask only once it is complete. */
  get rows(): readonly Row[] {
    const { list } = this;
    if (list.length <= 1) return rowsOf(list[0] ?? NO_ROWS);
    return (this.#rows ??= NO_ROWS.concat(...list.map(rowsOf)));
  }

  at(index: number): Row | undefined {
    for (const segment of this.list) {
      if (index < segment.length) return segment.at(index);
      index -= segment.length;
    }
    return undefined;
  }

  add(segment: Segment): void {
    if (segment.length === 0) return;
    this.list.push(segment);
    this.#open = undefined;
  }

  /** Adds a frame that has yet to be filled. */
  begin(frame: Frame): void {
    this.list.push(frame);
    this.#open = undefined;
  }

  push(row: Row): void {
    if (!this.#open) this.list.push((this.#open = []));
    this.#open.push(row);
  }
}
