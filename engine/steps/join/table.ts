import type { Row } from "../../record.ts";
import type { Processor, StepContext } from "../../step.ts";
import { fieldsOf } from "../fields-of.ts";
import { type Join, LEFT, RIGHT } from "./settings.ts";

const ROWS = "rows";

/** Keeps the latest value of each key. A null value has no fields, so its record's key is deleted. */
export function tableLoader({ keyOf, with: source }: Join, { state, log }: StepContext): Processor {
  const table = state(ROWS);
  let warned = false;

  function load(row: Row): void {
    const key = row.value === null ? row.key : keyOf(row, RIGHT);
    if (key !== null && row.value === null) table.delete(key);
    else if (key !== null) table.set(key, row.value);
    else if (!warned) {
      warned = true;
      log.warn(
        `a record of the source "${source}" has no key, so nothing can match it. Set key on that source, or withBy on the join.`,
      );
    }
  }

  return {
    process(rows, batch) {
      for (const row of rows) {
        try {
          load(row);
        } catch (error) {
          batch.reject(row, error);
        }
      }
      return [];
    },
  };
}

/** Adds the table's value for each record's join key. The record keeps its own key. */
export function tableJoin({ keyOf, as, how }: Join, { globalTable }: StepContext): Processor {
  const table = globalTable(ROWS);
  return {
    process(rows, batch) {
      const results: Row[] = [];
      for (const row of rows) {
        try {
          const [fields, key] = [fieldsOf(row), keyOf(row, LEFT)];
          const right = (key === null ? undefined : table.get(key)) ?? null;
          if (right !== null || how === "left") results.push(row.with({ ...fields, [as]: right }));
        } catch (error) {
          batch.reject(row, error);
        }
      }
      return results;
    },
  };
}
