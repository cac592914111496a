import { describe } from "../../expression/values.ts";
import { isTooFarAhead } from "../clock.ts";
import { quoted } from "../formats/bad-record.ts";
import { timeReader } from "../formats/time/index.ts";
import { positionOf, type Row } from "../record.ts";
import type { Step, StepBatch } from "../step.ts";
import { once } from "./once.ts";
import { type Callback, settled } from "./records.ts";

const readTime = timeReader({});

function restamped(row: Row, time: unknown): Row {
  const next = row.with(row.value);
  try {
    readTime(time, next);
  } catch {
    const given = ["string", "number", "bigint"].includes(typeof time)
      ? quoted(time)
      : describe(time);
    throw new Error(`the new time is ${given}: give milliseconds since 1970, or ISO 8601 text`);
  }
  return next;
}

/** Gives each record a new event time. Its watermark is the greatest of those that it trusts. */
export function setTimestamp<Value>(time: Callback<Value, unknown>): Step {
  const warnOfAhead = once();
  return {
    kind: "setTimestamp",
    stateShape: {},
    open(context) {
      const { upstream } = context;
      const stored = context.state<number>("eventTime");
      let reached = stored.get("") ?? -Infinity;

      function admit(row: Row, batch: StepBatch): Row {
        const { timestamp } = row;
        row.ahead = isTooFarAhead(timestamp, reached, batch.clock, context.maxAheadOf(row.source));
        if (row.ahead) {
          batch.ahead();
          warnOfAhead(
            context,
            () =>
              `${positionOf(row)} is now dated ${new Date(timestamp).toISOString()}, which is too far ahead to move a watermark. If such times are right, raise its source's maxAhead.`,
          );
        } else if (timestamp > reached) {
          stored.set("", (reached = timestamp));
        }
        row.watermark = reached;
        return row;
      }

      return {
        process(rows, batch) {
          const results: Row[] = [];
          for (const row of rows) {
            try {
              results.push(admit(restamped(row, settled(time(row as Row<Value>))), batch));
            } catch (error) {
              batch.reject(row, error);
            }
          }
          return results;
        },
        watermark(input, { ended, quietFor }) {
          // A step that holds records reports Infinity when no later step needs its watermark.
          const drained = input === Infinity && !upstream.holds;
          return ended || drained || quietFor >= upstream.idleTimeout ? Infinity : reached;
        },
      };
    },
  };
}
