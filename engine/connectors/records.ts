import { crc32 } from "node:zlib";
import { z } from "zod";
import { isMap } from "../../expression/values.ts";
import { type RecordFields, recordFields } from "../../crds/pipeline/connectors/record-fields.ts";
import type { Source, SourceContext, Unreadable } from "../source.ts";
import { causeOf } from "../formats/bad-record.ts";
import { type Draft, draftOf, fieldReader } from "../formats/fields.ts";
import { checkSettings } from "../settings.ts";

export interface RecordsOptions<Value> extends RecordFields {
  readonly rows: readonly Value[];
}

/** The state's key for the {@link checksumOf} the rows that were given. */
const GIVEN = "checksum";

/** The order of keys does not count, since kubectl sorts them. */
function checksumOf(rows: readonly unknown[], before = 0): number {
  const canonical = (_: string, value: unknown) => {
    if (typeof value === "bigint") return String(value);
    if (!isMap(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  };
  return rows.reduce<number>((sum, row) => crc32(JSON.stringify([row], canonical), sum), before);
}

/**
 * Gives each of `rows` once, and all of them again if one that it gave was edited. Its offset is
 * the number of rows that it has given.
 */
export function recordsSource<Value>(options: RecordsOptions<Value>): Source<Value, number> {
  const { rows, ...settings } = options;
  checkSettings("records", z.strictObject(recordFields), settings);
  let readFields = fieldReader(settings);
  let context: SourceContext | undefined;
  let checked = false;

  /** The row to carry on from. */
  function resume(given: number): number {
    const stored = checked ? undefined : context?.state.get(GIVEN);
    checked = true;
    if (stored === undefined || stored === checksumOf(rows.slice(0, given))) return given;
    context?.log.warn("rows that were already read have changed: reading all rows again");
    return 0;
  }

  return {
    maxAhead: options.maxAhead,
    replayable: true,
    finite: true,
    open(given) {
      [context, checked] = [given, false];
      readFields = fieldReader(settings, given.log);
    },
    read(range) {
      const after = resume(range.after ?? 0);
      const { to = Math.min(after + range.limit, rows.length) } = range;
      if (to <= after) return undefined;
      const before = after === 0 ? 0 : (context?.state.get(GIVEN) as number | undefined);
      context?.state.set(GIVEN, checksumOf(rows.slice(after, to), before));
      const records: Draft<Value>[] = [];
      const numbers: number[] = [];
      const unreadable: Unreadable[] = [];
      for (const [index, raw] of rows.slice(after, to).entries()) {
        const record = draftOf(raw);
        try {
          readFields(record);
          records.push(record);
          numbers.push(after + index + 1);
        } catch (error) {
          unreadable.push({ raw, position: `row ${after + index + 1}`, cause: causeOf(error) });
        }
      }
      const position = (index: number) => `row ${numbers[index] ?? "?"}`;
      const progress = Math.min(to / rows.length, 1);
      return { records, unreadable, to, position, more: to < rows.length, progress };
    },
  };
}
