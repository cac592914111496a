import { isMap } from "../../expression/values.ts";
import type { StreamRecord } from "../record.ts";
import type { SinkBatch } from "../sink.ts";
import type { Fields } from "./fields.ts";

/** A batch as the columns and rows of CSV or Parquet. */
export interface Table {
  /** In the order that they first appear. */
  readonly names: readonly string[];
  readonly length: number;
  /** Undefined where a record has no such field. */
  cell(row: number, name: string): unknown;
}

const ENVELOPE = new Map<string, (record: StreamRecord) => unknown>([
  ["_key", (record) => record.key],
  ["_timestamp", (record) => record.timestamp],
  ["_nanos", (record) => record.nanos],
]);

/** A table's size is its rows times its columns, so fields that differ in every record must end. */
const MOST_COLUMNS = 2000;

/** What a row counts toward its batch's size. A cell takes memory, however little it took in its file. */
export const rowWeight = (bytes: number, cells: number) => Math.max(bytes, 16 * cells);

/** A value without fields goes into the column `_value`. */
export function tableOf(
  records: readonly StreamRecord[],
  envelope: boolean,
  reject: SinkBatch["reject"],
): Table {
  const own = envelope ? ENVELOPE : new Map<string, never>();
  const names = new Set(own.keys());
  if (!records.some(({ nanos }) => nanos > 0)) names.delete("_nanos");
  const rows: { record: StreamRecord; fields: Fields }[] = [];
  for (const record of records) {
    const fields = isMap(record.value) ? record.value : { _value: record.value };
    const keys = Object.keys(fields);
    const taken = keys.find((name) => own.has(name));
    const added = keys.filter((name) => !names.has(name));
    if (taken !== undefined) {
      reject(
        record,
        `its field ${taken} is also a column of the envelope: drop it, or set envelope to false`,
      );
    } else if (names.size + added.length > MOST_COLUMNS) {
      reject(
        record,
        `its fields take the file past the limit of ${MOST_COLUMNS} columns: write jsonl`,
      );
    } else {
      for (const name of added) names.add(name);
      rows.push({ record, fields });
    }
  }
  return {
    names: [...names],
    length: rows.length,
    cell(index, name) {
      const row = rows[index];
      if (row && Object.hasOwn(row.fields, name)) return row.fields[name];
      return row && own.get(name)?.(row.record);
    },
  };
}
