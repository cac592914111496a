/** `filter`, `set`, `drop` and `keyBy` on frames. Each gives just what it would give for rows. */
import type { Expression } from "../../expression/index.ts";
import { HELD } from "../columns/cells.ts";
import { Cursor } from "../columns/cursor.ts";
import { vectorOf } from "../columns/evaluate.ts";
import { Column, type Frame } from "../columns/frame.ts";
import type { Key } from "../record.ts";
import type { StepBatch } from "../step.ts";
import { fieldsOf } from "./fields-of.ts";

export type FrameStep = (frame: Frame, batch: StepBatch) => Frame;

/** Whether `keeps` holds for the record at a place. If it throws, the record is rejected. */
function tried(cursor: Cursor, place: number, batch: StepBatch, keeps: (at: Cursor) => unknown) {
  cursor.place = place;
  try {
    return keeps(cursor);
  } catch (error) {
    batch.reject(cursor.kept(), error);
    return false;
  }
}

export function filterFrames(test: Expression): FrameStep {
  return (frame, batch) => {
    const cursor = new Cursor(frame);
    const verdicts = vectorOf(test, frame, "boolean");
    const places = frame.places.slice();
    let kept = 0;
    for (const place of frame.places) {
      const verdict = verdicts[place];
      if (verdict === 1 || (verdict !== 0 && tried(cursor, place, batch, test)))
        places[kept++] = place;
    }
    places.length = kept;
    return frame.with({ places });
  };
}

/** A record that was scanned has fields. One that came whole may be anything. */
export function checkFields(cursor: Cursor): true {
  const { block, first } = cursor.frame.stretch;
  if (block.cells.kinds[first + cursor.place] === HELD) fieldsOf(cursor);
  return true;
}

function hasWhole({ stretch: { block, first, size } }: Frame): boolean {
  return block.declined > 0 && block.cells.kinds.subarray(first, first + size).includes(HELD);
}

export function setFrames(fields: readonly [name: string, compute: Expression][]): FrameStep {
  return (frame, batch) => {
    const cursor = new Cursor(frame);
    const { size } = frame.stretch;
    const columns = fields.map(([name, compute]) => {
      const numbers = vectorOf(compute, frame, "number").slice(0, size);
      return {
        name,
        compute,
        numbers,
        others: new Array<unknown>(isFull(numbers, frame) ? 0 : size),
      };
    });
    const complete = ({ place }: Cursor) => {
      checkFields(cursor);
      for (const { compute, numbers, others } of columns) {
        if (!Number.isNaN(numbers[place])) continue;
        const result = (others[place] = compute(cursor));
        if (typeof result === "number") numbers[place] = result;
      }
      return true;
    };
    const done = !hasWhole(frame) && columns.every(({ others }) => others.length === 0);
    const edit = new Map(
      columns.map(({ name, numbers, others }) => [name, new Column(numbers, (at) => others[at])]),
    );
    return frame.with({
      places: done ? frame.places : frame.places.filter((at) => tried(cursor, at, batch, complete)),
      edits: [...frame.edits, edit],
    });
  };
}

function isFull(numbers: Float64Array, { places }: Frame): boolean {
  for (const place of places) if (Number.isNaN(numbers[place])) return false;
  return true;
}

export function dropFrames(names: readonly string[]): FrameStep {
  const edit = new Map(names.map((name) => [name, undefined]));
  return (frame, batch) => {
    const cursor = new Cursor(frame);
    const places = hasWhole(frame)
      ? frame.places.filter((place) => tried(cursor, place, batch, checkFields))
      : frame.places;
    return frame.with({ places, edits: [...frame.edits, edit] });
  };
}

export function keyFrames(compute: Expression, keyFrom: (key: unknown) => Key): FrameStep {
  return (frame, batch) => {
    const cursor = new Cursor(frame);
    const { block, size } = frame.stretch;
    const keys = new Int32Array(size);
    const rekey = ({ place }: Cursor) => {
      const key = compute(cursor);
      keys[place] = Number.isFinite(key)
        ? block.dictionary.idOfNumber(key as number)
        : block.dictionary.idOf(keyFrom(key));
      return true;
    };
    return frame.with({
      places: frame.places.filter((at) => tried(cursor, at, batch, rekey)),
      keys,
    });
  };
}
