import type { Row } from "../record.ts";
import type { Step } from "../step.ts";
import { taken } from "./accumulator.ts";
import { type Aggregates, named } from "./aggregates/index.ts";
import { stateKey } from "./keys.ts";

/** Replaces each record's value with the aggregates of its key so far. */
export function aggregate<Value>({ aggregates }: { readonly aggregates: Aggregates<Value> }): Step {
  const accumulation = named(aggregates);
  return {
    kind: "aggregate",
    stateShape: accumulation.shape,
    open(context) {
      const accumulator = accumulation.open(context, "endless");
      const table = context.state("keys");
      return {
        process(rows, batch) {
          const results: Row[] = [];
          for (const row of rows) {
            if (!taken(accumulator, row, batch)) continue;
            const key = stateKey(row.key);
            const totals = table.get(key) ?? accumulator.start();
            accumulator.add(totals);
            table.set(key, totals);
            const value = {};
            accumulator.report([totals], value);
            const result = row.with(value);
            result.roles = accumulator.roles;
            results.push(result);
          }
          return results;
        },
        close: () => accumulator.close(),
      };
    },
  };
}
