/**
 * What a scan finds in some records: a cell for each record in each column. It is plain data, so a
 * worker thread can fill it. Column 0 is the whole value, and the fields of a projection follow.
 */
import type { Path } from "../../expression/paths.ts";
import { allocateApart } from "../thread/protocol.ts";

/** The record has no such field. */
export const ABSENT = 0;
/** It is in `numbers`, which holds NaN for every other kind. */
export const NUMBER = 1;
/** The cell's bytes are the text in UTF-8, between two quotes. */
export const QUOTED = 2;
export const NULL = 3;
export const FALSE = 4;
export const TRUE = 5;
/** The cell's bytes are valid in their format, which decodes them when they are asked for. */
export const ENCODED = 6;
/** As `ENCODED`, and the bytes are just what `JSON.stringify` would write for the value. */
export const VERBATIM = 7;
/** The value is already made. `starts` has its number in the block. */
export const HELD = 8;
/** The field was not looked for, so the whole value must be asked. */
export const UNSCANNED = 9;

/** The fields that a source decodes. */
export interface Projection {
  /** Field `n` is column `n + 1`. */
  readonly paths: readonly Path[];
  /** A record that has one of these fields at its top is left to the general path. */
  readonly unusual: readonly string[];
}

/** The cell of a record is at `column * capacity + index` in each array. */
export interface Cells {
  readonly width: number;
  readonly capacity: number;
  readonly kinds: Uint8Array;
  readonly numbers: Float64Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

export function cellsFor({ paths }: Projection, capacity: number, allocate = allocateApart): Cells {
  const width = paths.length + 1;
  const size = width * capacity;
  return {
    width,
    capacity,
    kinds: allocate(Uint8Array, size),
    numbers: allocate(Float64Array, size),
    starts: allocate(Int32Array, size),
    ends: allocate(Int32Array, size),
  };
}

/**
 * Copies the cells of `count` records, from index `first` on, to index `at` on. Their bytes are
 * `shift` further on in their new page.
 */
export function copyCells(
  from: Cells,
  to: Cells,
  count: number,
  { first = 0, at = 0, shift = 0 } = {},
): void {
  for (let column = 0; column < from.width; column++) {
    const start = column * from.capacity + first;
    const target = column * to.capacity + at;
    to.kinds.set(from.kinds.subarray(start, start + count), target);
    to.numbers.set(from.numbers.subarray(start, start + count), target);
    copyShifted(from.starts.subarray(start, start + count), to.starts, target, shift);
    copyShifted(from.ends.subarray(start, start + count), to.ends, target, shift);
  }
}

function copyShifted(from: Int32Array, to: Int32Array, target: number, shift: number): void {
  for (let at = 0; at < from.length; at++) to[target + at] = ((from[at] as number) + shift) | 0;
}

/** Copies the cells of one record. */
export function copyRecord(from: Cells, index: number, to: Cells, at: number): void {
  const { kinds, numbers, starts, ends, capacity } = from;
  for (let cell = index; cell < kinds.length; cell += capacity, at += to.capacity) {
    to.kinds[at] = kinds[cell] as number;
    to.numbers[at] = numbers[cell] as number;
    to.starts[at] = starts[cell] as number;
    to.ends[at] = ends[cell] as number;
  }
}

/** Gives all the fields of one record a kind that has no content. */
export function clearFields(cells: Cells, index: number, kind: number): void {
  const { capacity, kinds, numbers } = cells;
  for (let cell = capacity + index; cell < kinds.length; cell += capacity) {
    kinds[cell] = kind;
    numbers[cell] = NaN;
  }
}

/** The column of a field; 0 if the projection does not have it. */
export function columnOf({ paths }: Projection, path: Path): number {
  const same = (other: Path) =>
    other.length === path.length && other.every((name, at) => name === path[at]);
  return paths.findIndex(same) + 1;
}
