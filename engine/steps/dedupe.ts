import type { OrderSettings } from "../../crds/pipeline/steps/order.ts";
import { isMap } from "../../expression/values.ts";
import { type Duration, formatDuration, milliseconds } from "../../validation/duration.ts";
import { type Key, positionOf, type Row } from "../record.ts";
import type { Step } from "../step.ts";
import { identity } from "./aggregates/tallies.ts";
import { Agenda } from "./event-time/agenda.ts";
import { Sequencer } from "./event-time/sequencer.ts";
import { checkLengths } from "./event-time/settings.ts";
import type { Turn } from "./event-time/turn.ts";
import { once } from "./once.ts";
import { type Callback, keyFrom, settled } from "./records.ts";

export interface DedupeOptions<Value = unknown> extends OrderSettings {
  /** What makes two records the same. The default is their key. */
  readonly by?: Callback<Value, unknown>;
  /** For how long, in event time, a record that has passed stops others. */
  readonly within: Duration;
}

/**
 * Drops a record if one with the same `by` has passed that is less than `within` from it.
 * `written` is `by` as a manifest has it.
 */
export function dedupe<Value>(options: DedupeOptions<Value>, written = "(function)"): Step {
  const { by, grace, idleTimeout } = options as DedupeOptions;
  checkLengths("dedupe", { within: options.within, grace, idleTimeout });
  const within = milliseconds(options.within);
  /** So a record that is up to `within` behind the watermark still finds all that could stop it. */
  const memory = 2 * within;
  const [warnOfNull, warnOfLate] = [once(), once()];

  function idOf(row: Row): Key {
    const id = by ? settled(by(row)) : row.key;
    return isMap(id) ? identity(id) : keyFrom(id);
  }

  return {
    kind: "dedupe",
    settings: options,
    stateShape: { by: by && written },
    groupKey: idOf,
    open(context) {
      /** The times at which records with each id have passed. It is due when they are forgotten. */
      const passed = new Agenda<number[]>(context.state("passed"));

      function passes(id: string, row: Row, { now, batch }: Turn): boolean {
        const { timestamp } = row;
        const [due, times] = passed.get(id) ?? [-Infinity, []];
        if (times.some((time) => Math.abs(timestamp - time) < within)) return false;
        if (timestamp <= now - within && times.length === 0) {
          batch.late(row);
          warnOfLate(
            context,
            () =>
              `${positionOf(row)} is ${formatDuration(now - timestamp)} behind the watermark, so it passes although it may repeat a record that is forgotten. Raise within or grace, or sort the input by time.`,
          );
        }
        const reached = row.ahead ? now : Math.max(now, timestamp);
        const kept = times.filter(
          (time) => time > reached - memory || Math.abs(timestamp - time) < memory,
        );
        passed.set(id, Math.max(due, reached + memory), [...kept, timestamp]);
        return true;
      }

      function take(row: Row, turn: Turn): void {
        let id;
        try {
          id = idOf(row);
        } catch (error) {
          turn.batch.reject(row, error);
          return;
        }
        if (id === null) {
          const what = by ? "gives null for by" : "has no key, and the step has no by";
          warnOfNull(context, () => `${positionOf(row)} ${what}. All such records pass.`);
        }
        if (id === null || passes(id, row, turn)) turn.give(row.with(row.value));
      }

      const schedules = [{ agenda: passed, keyed: false }];
      return new Sequencer({ schedules, take }, options, context);
    },
  };
}
