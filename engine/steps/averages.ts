/** Flux's moving averages, over each key's records in the order in which they arrive. */
import { averageSchema, type AverageSettings } from "../../crds/pipeline/steps/average.ts";
import { checkSettings } from "../settings.ts";
import { Row } from "../record.ts";
import type { Step, StepBatch } from "../step.ts";
import { fieldReader, numbersOnly } from "./aggregates/inputs.ts";
import { fieldsOf } from "./fields-of.ts";
import { recordKey, stateKey } from "./keys.ts";
import { computing } from "./roles.ts";
import { exponential, moving, type Smoother } from "./smoothers.ts";

type Held = Pick<Row, "value" | "timestamp" | "nanos" | "headers" | "roles"> & { ahead?: true };

interface Track<Memory> {
  memory: Memory;
  /** The newest record of a key that has had no result yet. */
  held?: Held;
}

function average<Memory>(kind: string, smootherOf: (points: number) => Smoother<Memory>) {
  return (settings: AverageSettings): Step => {
    checkSettings(kind, averageSchema, settings);
    const { points, field, as = field } = settings;
    const smoother = smootherOf(points);
    const rolesAfter = computing([as]);
    const read = numbersOnly(
      fieldReader(field),
      (found) => `the field "${field}" is ${found}, not a number: convert it in an earlier step`,
    );

    function inputOf(row: Row): number | null {
      fieldsOf(row);
      const input = read(row);
      return input == null ? null : Number(input);
    }

    function resultFor(row: Row, result: number | null): Row {
      const next = row.with({ ...fieldsOf(row), [as]: result });
      next.roles = rolesAfter(row.roles);
      return next;
    }

    return {
      kind,
      stateShape: { points, field },
      open(context) {
        /** Those that hold a record are due. */
        const tracks = context.state<Track<Memory>>("keys");

        /** Only the end of a Job's input releases a record that is held. */
        const watermark = (input: number) =>
          context.job && context.order === "all" ? Math.min(input, tracks.nextDue()) : input;

        function add(row: Row, input: number | null, results: Row[]): void {
          const key = stateKey(row.key);
          const memory = tracks.get(key)?.memory ?? smoother.start();
          const result = smoother.add(memory, input);
          if (result === undefined) {
            const { value, timestamp, nanos, headers, roles, ahead } = row;
            tracks.set(
              key,
              {
                memory,
                held: { value, timestamp, nanos, headers, roles, ...(ahead && { ahead }) },
              },
              timestamp,
            );
          } else {
            tracks.set(key, { memory });
            const next = resultFor(row, result);
            if (context.order === "all") next.watermark = watermark(row.watermark);
            results.push(next);
          }
        }

        /** As in Flux, a series that ends too short for a result still gives one. */
        const drain = ({ limit }: StepBatch) =>
          tracks.due(Number.MAX_VALUE, limit).flatMap(([key, { memory, held }]) => {
            tracks.set(key, { memory });
            const row = Object.assign(new Row(recordKey(key), null, 0, -Infinity), held);
            const result = smoother.cutShort(memory);
            return result === undefined ? [] : resultFor(row, result);
          });

        return {
          process(rows, batch) {
            const results: Row[] = [];
            for (const row of rows) {
              try {
                add(row, inputOf(row), results);
              } catch (error) {
                batch.reject(row, error);
              }
            }
            return results;
          },
          advance({ ended }, batch) {
            const results = ended ? drain(batch) : [];
            tracks.flush();
            return results;
          },
          holds: () => tracks.nextDue() < Infinity,
          watermark,
        };
      },
    };
  };
}

export const movingAverage = average("movingAverage", moving);
export const ema = average("ema", (points) => exponential(points, [1]));
export const doubleEma = average("doubleEma", (points) => exponential(points, [2, -1]));
export const tripleEma = average("tripleEma", (points) => exponential(points, [3, -3, 1]));
