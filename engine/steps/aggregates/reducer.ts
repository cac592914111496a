import type { Row, StreamRecord } from "../../record.ts";
import { collect } from "./collect.ts";
import type { Fold } from "./fold.ts";

/** An aggregate of your own. `Total` is kept in state. An error thrown here ends the run. */
export interface Reducer<Value = unknown, Total = unknown, Result = Total> {
  initial(): Total;
  /** It may change `total` and return it. */
  reduce(total: Total, record: StreamRecord<Value>): Total;
  /**
   * Puts two totals together, the earlier in event time first. Without it, sliding and session
   * windows keep their records, and reduce them all for each result.
   */
  merge?(earlier: Total, later: Total): Total;
  /** The default is the total itself. */
  result?(total: Total): Result;
}

export function reducing(
  reducer: Reducer,
  merging: boolean,
  inspect: (total: unknown) => void,
): Fold {
  const finish = (total: unknown) => (reducer.result ? reducer.result(total) : total) ?? null;
  if (merging && !reducer.merge) {
    const replaying: Fold<Row, Parameters<typeof collect.size>[0]> = {
      ...collect,
      add: (part, row, stamp) => collect.add(part, row.toJSON(), stamp),
      result(parts) {
        const records = collect.result(parts) as StreamRecord[];
        return finish(records.reduce((sum, next) => reducer.reduce(sum, next), reducer.initial()));
      },
    };
    return replaying;
  }
  // Copies, since the reducer is free to change what it is given, and to return it.
  const merge = (parts: readonly unknown[]) =>
    parts.map(copy).reduce((earlier, later) => reducer.merge?.(earlier, later));
  let calls = 0;
  return {
    start: () => reducer.initial(),
    add(total, record) {
      const next = reducer.reduce(total, record as StreamRecord);
      // A total may be large, so it is looked at only for the 1st record, the 2nd, the 4th and so on.
      if ((++calls & (calls - 1)) === 0) inspect(next);
      return next;
    },
    merge,
    result: (parts) => finish(merge(parts)),
  };
}

function copy(total: unknown): unknown {
  return typeof total === "object" ? structuredClone(total) : total;
}
