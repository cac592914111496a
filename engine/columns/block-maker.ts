import type { RecordFields } from "../../crds/pipeline/connectors/record-fields.ts";
import { type Path, pathsNamed, UNKNOWN } from "../../expression/paths.ts";
import { keyOf } from "../formats/fields.ts";
import { type Stamp, timeReader, type TimeReader } from "../formats/time/index.ts";
import { ColumnBlock, FULL_DICTIONARY } from "./block.ts";
import { ABSENT, columnOf, type Projection, QUOTED } from "./cells.ts";
import { Dictionary, NO_KEY } from "./dictionary.ts";

const FIRST_CAPACITY = 256;
/** For how many reads it gives up, once most records of a block were declined. */
const RESTS = 32;

/** Makes the blocks of one source, and gives their records the key and time that its settings name. */
export class BlockMaker {
  readonly projection: Projection;
  #dictionary = new Dictionary();
  #last: ColumnBlock | undefined;
  #rests = 0;
  /** The general path warns if the first time seems to be in another unit, so it gets that record. */
  #unitChecked: boolean;
  readonly #keyColumns: readonly number[];
  readonly #timeColumns: readonly number[];
  readonly #readTime: TimeReader;
  readonly #stamp: Stamp = { timestamp: NaN, nanos: 0 };

  /** `read` is what the steps read. */
  constructor(read: readonly Path[], settings: RecordFields, unusual: readonly string[] = []) {
    const [keys, times] = [pathsNamed(settings.key), pathsNamed(settings.timestamp)];
    const paths: Path[] = [];
    const projection = (this.projection = { paths, unusual });
    for (const path of [...keys, ...times, ...read]) {
      if (columnOf(projection, path) === 0) paths.push(path);
    }
    this.#keyColumns = keys.map((path) => columnOf(projection, path));
    this.#timeColumns = times.map((path) => columnOf(projection, path));
    this.#readTime = timeReader(settings);
    this.#unitChecked = times.length === 0;
  }

  /** An empty block, for about `most` records at most. */
  block(most: number): ColumnBlock {
    if (this.#dictionary.weight > FULL_DICTIONARY) this.#dictionary = new Dictionary();
    const capacity = Math.min(most, Math.max(2 * (this.#last?.length ?? 0), FIRST_CAPACITY));
    return (this.#last = new ColumnBlock(this.projection, this.#dictionary, capacity));
  }

  /** Asked before each read. Where most records come whole anyway, a scan is only a cost. */
  isWorthTrying(): boolean {
    const last = this.#last;
    if (last && last.declined > Math.max(last.length / 2, FIRST_CAPACITY)) {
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
    if (this.#timeColumns.length === 0) {
      block.add(id, time, 0);
      return true;
    }
    const stamp = this.#stamp;
    try {
      this.#readTime(timeIn(block, present(block, this.#timeColumns)), stamp);
    } catch {
      return false;
    }
    if (!this.#unitChecked) {
      this.#unitChecked = true;
      return false;
    }
    block.add(id, stamp.timestamp as number, stamp.nanos);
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

/** Times seldom repeat, so their text stays out of the dictionary. */
function timeIn(block: ColumnBlock, column: number): unknown {
  const { kinds, starts, ends, capacity } = block.cells;
  const cell = column * capacity + block.length;
  if (kinds[cell] !== QUOTED) return block.cell(column, block.length);
  const { bytes } = block.pageOf(block.length);
  return bytes.toString("utf8", (starts[cell] as number) + 1, (ends[cell] as number) - 1);
}
