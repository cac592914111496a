import { stringifyJson } from "../formats/json.ts";
import { type ByteWriter, encoded } from "./byte-writer.ts";
import { ABSENT, columnOf, VERBATIM } from "./cells.ts";
import type { Column, Frame } from "./frame.ts";

const COMMA = 0x2c;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

/** What all the edits of a frame together do to one field. */
interface Change {
  /** As in `"name":`. */
  readonly label: DataView;
  /** Where its cells start: those of the field as the source gave it. */
  readonly firstCell: number;
  /** Undefined if the field is dropped. */
  readonly column: Column | undefined;
  /** True if it loses the place that it had, since it was dropped. */
  readonly moves: boolean;
}

/**
 * Writes the values of a frame just as `stringifyJson` would. Where a record's own bytes are in that
 * form it copies them, around the fields that steps have changed.
 */
export class FrameJson {
  readonly #frame: Frame;
  /** In the order in which new fields are added. Undefined if no bytes can be copied. */
  readonly #changes: readonly Change[] | undefined;

  constructor(frame: Frame) {
    this.#frame = frame;
    this.#changes = changesOf(frame);
  }

  write(place: number, writer: ByteWriter): void {
    const { block, first } = this.#frame.stretch;
    const { kinds, starts, ends } = block.cells;
    const index = first + place;
    if (!this.#changes || kinds[index] !== VERBATIM) {
      writer.text(stringifyJson(this.#frame.decode(place)));
    } else if (this.#changes.length === 0) {
      writer.copy(block.pageOf(index).view, starts[index], ends[index]);
    } else {
      this.#splice(place, this.#changes, writer);
    }
  }

  /** Each member is written with a comma after it, and the last comma becomes the closing brace. */
  #splice(place: number, changes: readonly Change[], writer: ByteWriter): void {
    const { block, first } = this.#frame.stretch;
    const { kinds, starts, ends } = block.cells;
    const index = first + place;
    const { view } = block.pageOf(index);
    const end = ends[index] as number;
    let at = (starts[index] as number) + 1;
    writer.byte(OPEN_OBJECT);
    for (let change; (change = this.#nextChange(changes, index, at));) {
      const cell = change.firstCell + index;
      writer.copy(view, at, (starts[cell] as number) - change.label.byteLength);
      if (!change.moves) writeMember(change, place, writer);
      at = (ends[cell] as number) + 1;
    }
    if (at < end - 1) {
      writer.copy(view, at, end - 1);
      writer.byte(COMMA);
    }
    for (const change of changes) {
      if (change.moves || kinds[change.firstCell + index] === ABSENT) {
        writeMember(change, place, writer);
      }
    }
    if (writer.lastByte === COMMA) writer.length--;
    writer.byte(CLOSE_OBJECT);
  }

  /** The change to the first member of a record that starts at `from` or later. */
  #nextChange(changes: readonly Change[], index: number, from: number): Change | undefined {
    const { kinds, starts } = this.#frame.stretch.block.cells;
    let next: Change | undefined;
    let least = 2 ** 31 - 1;
    for (const change of changes) {
      const start = starts[change.firstCell + index] as number;
      if (kinds[change.firstCell + index] === ABSENT || start < from || start > least) continue;
      next = change;
      least = start;
    }
    return next;
  }
}

function writeMember({ label, column }: Change, place: number, writer: ByteWriter): void {
  if (!column) return;
  writer.copy(label);
  const number = column.numbers[place] as number;
  if (Number.isFinite(number)) writer.number(number);
  else writer.text(stringifyJson(column.at(place)));
  writer.byte(COMMA);
}

function changesOf({ edits, stretch: { block } }: Frame): Change[] | undefined {
  const changes = new Map<string, Change>();
  for (const [name, column] of edits.flatMap((edit) => [...edit])) {
    const scanned = columnOf(block.projection, [name]);
    // JavaScript keeps fields whose names are whole numbers before all others.
    if (scanned === 0 || /^\d/.test(name)) return undefined;
    const before = changes.get(name);
    if (before && !before.column) changes.delete(name);
    const label = encoded(`${JSON.stringify(name)}:`);
    const moves = !column || before?.moves === true;
    changes.set(name, { label, firstCell: scanned * block.cells.capacity, column, moves });
  }
  return [...changes.values()];
}
