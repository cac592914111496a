import type { Path } from "../../../expression/paths.ts";
import { type Fields, isMap, own } from "../../../expression/values.ts";
import type { ColumnBlock, Page } from "../../columns/block.ts";
import { ABSENT, clearFields, ENCODED, type Projection } from "../../columns/cells.ts";
import { messageOf } from "../../errors.ts";
import type { Intake, Reading } from "../reader.ts";
import { rowWeight } from "../table.ts";
import type { ColumnReader } from "./values.ts";

interface Column extends ColumnReader {
  /** Throws if the column is damaged. */
  readonly decode: () => ArrayLike<unknown>;
  /** Absent until they are needed. */
  cells?: ArrayLike<unknown>;
}

const NO_BYTES = Buffer.alloc(0);

/**
 * One row group. The columns that steps and sinks read are decoded at once, and damage in them is
 * thrown. The others are decoded when a row is first wanted whole, as for a dead letter.
 */
export class Group implements Page {
  readonly bytes = NO_BYTES;
  readonly view = new DataView(NO_BYTES.buffer, 0, 0);
  /** The first row after it, counted from 0 in the file. */
  readonly end: number;
  readonly #start: number;
  readonly #weight: number;
  readonly #byName: ReadonlyMap<string, Column>;
  readonly #warn: Reading["warn"];
  /** Made for the first whole row. A copy of `blank` sets `__proto__` like any other field. */
  #whole: { readonly columns: readonly Column[]; readonly blank: Fields } | undefined;

  constructor(
    { start, end, bytes }: { start: number; end: number; bytes: number },
    columns: readonly Column[],
    { projection, warn }: Reading,
  ) {
    this.#start = start;
    this.end = end;
    this.#weight = rowWeight(Math.ceil(bytes / (end - start)) || 0, columns.length);
    this.#byName = new Map(columns.map((column) => [column.name, column]));
    this.#warn = warn;
    const read = projection && this.#suits(projection) && projection.paths.map(([name]) => name);
    for (const column of columns) {
      if (!read || read.includes(column.name)) column.cells = column.decode();
    }
  }

  /** Gives the intake a row of the file. False if it refuses that. */
  give(row: number, intake: Intake): boolean {
    const index = row - this.#start;
    const { columns } = intake;
    if (columns && this.#suits(columns.block.projection)) {
      if (columns.room <= 0) return false;
      this.#scan(index, columns.block);
      if (columns.addScanned(this, row + 1, this.#weight)) return true;
    }
    return intake.add(this.decode(index), row + 1, this.#weight);
  }

  /** The whole value of the group's row `index`. */
  decode(index: number): Fields {
    const { columns, blank } = (this.#whole ??= this.#decodeRest());
    const fields: Record<string, unknown> = { ...blank };
    for (const { name, cells, read } of columns) fields[name] = read(cells?.[index]);
    return fields;
  }

  #suits({ unusual }: Projection): boolean {
    return !unusual.some((name) => this.#byName.has(name));
  }

  #scan(index: number, block: ColumnBlock): void {
    const cells = block.reserve();
    clearFields(cells, block.length, ABSENT);
    cells.kinds[block.length] = ENCODED;
    cells.starts[block.length] = index;
    const { paths } = block.projection;
    for (let at = 0; at < paths.length; at++) {
      const path = paths[at] as Path;
      const column = this.#byName.get(path[0] as string);
      let field = column?.read(column.cells?.[index]);
      for (let depth = 1; depth < path.length; depth++) {
        field = isMap(field) ? own(field, path[depth] as string) : undefined;
      }
      if (field !== undefined) block.hold(at + 1, field);
    }
  }

  #decodeRest() {
    const columns = [...this.#byName.values()].filter((column) => {
      try {
        return (column.cells ??= column.decode());
      } catch (error) {
        const rows = `rows ${this.#start + 1} to ${this.end}`;
        this.#warn(
          `the column "${column.name}", which no step reads, is damaged in ${rows} (${messageOf(error)}): their dead letters lack it`,
        );
        return false;
      }
    });
    return { columns, blank: Object.fromEntries(columns.map(({ name }) => [name, null])) };
  }
}
