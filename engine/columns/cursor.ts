import type { Path } from "../../expression/paths.ts";
import { type Headers, type Key, NO_HEADERS, type Row, type StreamRecord } from "../record.ts";
import type { Column, Frame } from "./frame.ts";

/** Stands for one record of a frame after another, so that it must not be kept. */
export class Cursor implements StreamRecord {
  readonly frame: Frame;
  place = 0;
  readonly #paths: Path[] = [];
  readonly #columns: Column[] = [];
  #value: unknown;
  #valuePlace = -1;

  constructor(frame: Frame) {
    this.frame = frame;
  }

  get key(): Key {
    return this.frame.keyAt(this.place);
  }

  get value(): unknown {
    if (this.#valuePlace !== this.place) this.#value = this.frame.valueAt(this.place);
    this.#valuePlace = this.place;
    return this.#value;
  }

  get timestamp(): number {
    return this.frame.stretch.times[this.place] as number;
  }

  get nanos(): number {
    return this.frame.stretch.nanos[this.place] as number;
  }

  get headers(): Headers {
    const { block, first } = this.frame.stretch;
    return block.headers[first + this.place] ?? NO_HEADERS;
  }

  get source(): string {
    return this.frame.stretch.origin.source;
  }

  get watermark(): number {
    return this.frame.stretch.watermarks[this.place] as number;
  }

  get ahead(): boolean {
    return this.frame.stretch.ahead[this.place] === 1;
  }

  /** A field of the value, as {@link Column.at} gives it. */
  field(path: Path): unknown {
    const paths = this.#paths;
    let at = 0;
    while (at < paths.length && paths[at] !== path) at++;
    if (at === paths.length) {
      paths.push(path);
      this.#columns.push(this.frame.column(path));
    }
    return (this.#columns[at] as Column).at(this.place);
  }

  /** The record as a row, which may be kept. */
  kept(): Row {
    return this.frame.rowAt(this.place);
  }
}
