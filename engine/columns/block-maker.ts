import type { RecordFields } from "../../crds/pipeline/connectors/record-fields.ts";
import { type Path, pathsNamed, UNKNOWN } from "../../expression/paths.ts";
import { keyOf } from "../formats/fields.ts";
import {
  type IsoByteReader,
  isoByteReader,
  scaledTime,
  scaleOf,
  type Stamp,
  timeReader,
  type TimeReader,
} from "../formats/time/index.ts";
import { type Arrays, arraysAround, arraysFor } from "./arrays.ts";
import { ColumnBlock, FULL_DICTIONARY, type Page } from "./block.ts";
import { ABSENT, type Cells, columnOf, type Projection, QUOTED } from "./cells.ts";
import { Dictionary, NO_KEY } from "./dictionary.ts";

const FIRST_CAPACITY = 256;
/** Once more than this share of a block is made whole anyway, it gives up for so many reads. */
const MOST_WHOLE = 2 / 3;
const RESTS = 32;

/** Makes the blocks of one source, and gives their records the key and time that its settings name. */
export class BlockMaker {
  readonly projection: Projection;
  #dictionary = new Dictionary();
  #last: ColumnBlock | undefined;
  /** The last block that has arrays of its own. */
  #lastOwn: ColumnBlock | undefined;
  #rests = 0;
  /** Undefined once it has seen a time. */
  #checkUnit: ((time: unknown) => void) | undefined;
  readonly #keyColumns: readonly number[];
  readonly #timeColumns: readonly number[];
  readonly #scale: number;
  readonly #readTime: TimeReader;
  readonly #readIso: IsoByteReader;
  readonly #stamp: Stamp = { timestamp: NaN, nanos: 0 };

  /** `read` is what the steps read. `checkUnit` is the one that the source's `fieldReader` has. */
  constructor(
    read: readonly Path[],
    settings: RecordFields,
    unusual: readonly string[] = [],
    checkUnit?: (time: unknown) => void,
  ) {
    this.#checkUnit = checkUnit;
    const [keys, times] = [pathsNamed(settings.key), pathsNamed(settings.timestamp)];
    const paths: Path[] = [];
    const projection = (this.projection = { paths, unusual });
    for (const path of [...keys, ...times, ...read]) {
      if (columnOf(projection, path) === 0) paths.push(path);
    }
    this.#keyColumns = keys.map((path) => columnOf(projection, path));
    this.#timeColumns = times.map((path) => columnOf(projection, path));
    this.#scale = scaleOf(settings);
    this.#readTime = timeReader(settings);
    this.#readIso = isoByteReader(settings);
  }

  /** An empty block, for about `most` records at most. */
  block(most: number): ColumnBlock {
    const { arrays, length = this.#lastOwn?.length ?? 0 } = this.#lastOwn?.left ?? {};
    const wanted = Math.min(most, Math.max(4 * length, FIRST_CAPACITY));
    const capacity = arrays?.cells.capacity ?? 0;
    const fits = arrays && capacity >= wanted && capacity <= 4 * wanted;
    return (this.#lastOwn = this.#blockOf(fits ? arrays : arraysFor(this.projection, wanted)));
  }

  /** An empty block for the records that were scanned into `cells`, which it takes over. */
  blockAround(cells: Cells): ColumnBlock {
    return this.#blockOf(arraysAround(cells));
  }

  /** Asked before each read. Where most values are made whole anyway, a scan is only a cost. */
  isWorthTrying(): boolean {
    const last = this.#last;
    const most = Math.max(MOST_WHOLE * ((last?.left ?? last)?.length ?? 0), FIRST_CAPACITY);
    if (last && Math.max(last.declined, last.needed) > most) {
      [this.#last, this.#rests] = [undefined, RESTS];
    }
    return this.#rests-- <= 0;
  }

  /**
   * Adds the record that was scanned. `key` and `time` are what it has if the settings name no field
   * for them. False if it has no fit key or time: the general path then says what is wrong.
   */
  add(block: ColumnBlock, key = NO_KEY, time = NaN): boolean {
    const id = this.#keyColumns.length === 0 ? key : this.#keyOf(block);
    if (id < 0) return false;
    if (this.#timeColumns.length > 0) return this.#addWithTime(block, id);
    block.add(id, time, 0);
    return true;
  }

  /**
   * As `add`, for up to `count` records that were scanned in one page. It says how many it has added.
   * The usual key and time are read straight from their columns.
   */
  addAll(block: ColumnBlock, page: Page, count: number): number {
    if (count === 0) return 0;
    block.turnTo(page, count);
    const { dictionary, length: first } = block;
    const { cells, keys, times, nanos } = block.arrays;
    const { kinds, numbers, starts, ends, capacity } = cells;
    const keyCells = (this.#keyColumns[0] ?? 0) * capacity;
    const timeCells = (this.#timeColumns[0] ?? 0) * capacity;
    const scale = timeCells === 0 || this.#checkUnit ? NaN : this.#scale;
    const { view } = page;
    for (let index = first; index < first + count; index++) {
      const cell = keyCells + index;
      const time = scaledTime(numbers[timeCells + index] as number, scale);
      if (Number.isNaN(time) || (keyCells > 0 && kinds[cell] !== QUOTED)) {
        if (this.add(block)) continue;
        break;
      }
      keys[index] =
        keyCells === 0
          ? NO_KEY
          : dictionary.idOfBytes(view, (starts[cell] as number) + 1, (ends[cell] as number) - 1);
      times[index] = time;
      nanos[index] = 0;
      block.length = index + 1;
    }
    return block.length - first;
  }

  #addWithTime(block: ColumnBlock, key: number): boolean {
    const column = present(block, this.#timeColumns);
    const { numbers, capacity } = block.cells;
    const time = scaledTime(numbers[column * capacity + block.length] as number, this.#scale);
    const stamp = this.#stamp;
    if (!this.#checkUnit && !Number.isNaN(time)) block.add(key, time, 0);
    else if (this.#readsTime(block, column)) block.add(key, stamp.timestamp as number, stamp.nanos);
    else return false;
    return true;
  }

  #blockOf(arrays: Arrays): ColumnBlock {
    if (this.#dictionary.weight > FULL_DICTIONARY) this.#dictionary = new Dictionary();
    return (this.#last = new ColumnBlock(this.projection, this.#dictionary, arrays));
  }

  #readsTime(block: ColumnBlock, column: number): boolean {
    const { kinds, starts, ends, capacity } = block.cells;
    const cell = column * capacity + block.length;
    if (kinds[cell] !== QUOTED) return this.#takesTime(block.cell(column, block.length));
    // Times seldom repeat, so their text stays out of the dictionary.
    const { bytes } = block.pageOf(block.length);
    const start = (starts[cell] as number) + 1;
    const end = (ends[cell] as number) - 1;
    if (!this.#checkUnit && this.#readIso(bytes, start, end, this.#stamp)) return true;
    return this.#takesTime(bytes.toString("utf8", start, end));
  }

  #takesTime(time: unknown): boolean {
    try {
      this.#readTime(time, this.#stamp);
    } catch {
      return false;
    }
    this.#checkUnit?.(time);
    this.#checkUnit = undefined;
    return true;
  }

  #keyOf(block: ColumnBlock): number {
    const column = present(block, this.#keyColumns);
    const id = block.idOf(column, block.length);
    if (id >= 0) return id;
    const field = block.cell(column, block.length);
    return field === undefined || field === UNKNOWN ? -1 : block.dictionary.idOf(keyOf(field));
  }
}

/** The first of one or two columns that the next record has, or else the last. */
function present({ cells, length }: ColumnBlock, columns: readonly number[]): number {
  const first = columns[0] as number;
  const absent = columns.length > 1 && cells.kinds[first * cells.capacity + length] === ABSENT;
  return absent ? (columns[1] as number) : first;
}
