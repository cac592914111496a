import type { ExpirySettings } from "../../crds/pipeline/steps/order.ts";
import type { Row } from "../record.ts";
import type { Step } from "../step.ts";
import { taken } from "./accumulator.ts";
import { type Aggregates, named } from "./aggregates/index.ts";
import { Expiry } from "./event-time/expiry.ts";
import { Sequencer } from "./event-time/sequencer.ts";
import { checkExpiry } from "./event-time/settings.ts";
import type { Turn } from "./event-time/turn.ts";
import { stateKey } from "./keys.ts";

interface AggregateOptions<Value> extends ExpirySettings {
  readonly aggregates: Aggregates<Value>;
}

/** Replaces each record's value with the aggregates of its key so far. */
export function aggregate<Value>({ aggregates, ...settings }: AggregateOptions<Value>): Step {
  checkExpiry("aggregate", settings);
  const accumulation = named(aggregates);
  const { pace } = accumulation;
  return {
    kind: "aggregate",
    settings,
    stateShape: accumulation.shape,
    aggregateDetails: accumulation.details,
    pace: pace && (() => ({ results: pace(), records: pace() })),
    open(context) {
      const accumulator = accumulation.open(context, "endless");
      const table = context.state("keys");
      const close = () => accumulator.close();

      /** Adds the row that the accumulator has taken. */
      function resultFor(row: Row, key: string): Row {
        const totals = table.get(key) ?? accumulator.start();
        accumulator.add(totals);
        table.set(key, totals);
        const value = {};
        accumulator.report([totals], value);
        const result = row.with(value);
        result.roles = accumulator.roles;
        return result;
      }

      if (settings.ttl === undefined) {
        return {
          process(rows, batch) {
            const results: Row[] = [];
            for (const row of rows) {
              if (taken(accumulator, row, batch)) results.push(resultFor(row, stateKey(row.key)));
            }
            return results;
          },
          close,
        };
      }
      const expiry = new Expiry(settings.ttl, context, (key) => {
        const totals = table.get(key);
        if (totals !== undefined) accumulator.discard(totals);
        table.delete(key);
      });
      function take(row: Row, turn: Turn): void {
        if (!taken(accumulator, row, turn.batch)) return;
        const key = stateKey(row.key);
        expiry.renew(key, row, turn);
        turn.give(resultFor(row, key));
      }
      return new Sequencer({ schedules: [expiry], take, close }, settings, context);
    },
  };
}
