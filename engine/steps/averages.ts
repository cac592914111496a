/** Flux's moving averages, over each key's records in the order in which they arrive. */
import { averageSchema, type AverageSettings } from "../../crds/pipeline/steps/average.ts";
import type { Duration } from "../../validation/duration.ts";
import { Row } from "../record.ts";
import { checkSettings } from "../settings.ts";
import type { TimedState } from "../state/state.ts";
import type { Processor, Step, StepBatch, StepContext } from "../step.ts";
import { fieldReader, numbersOnly, type Read } from "./aggregates/inputs.ts";
import { MissingFields } from "./aggregates/missing-fields.ts";
import { Expiry } from "./event-time/expiry.ts";
import { Sequencer } from "./event-time/sequencer.ts";
import { checkExpiry } from "./event-time/settings.ts";
import type { Handler } from "./event-time/turn.ts";
import { fieldsOf } from "./fields-of.ts";
import { recordKey, stateKey } from "./keys.ts";
import { computing } from "./roles.ts";
import { exponential, moving, type Smoother } from "./smoothers.ts";

type Held = Pick<Row, "value" | "timestamp" | "nanos" | "headers" | "roles"> & { ahead?: true };

interface Track {
  memory: unknown;
  /** The newest record of a key that has had no result yet. */
  held?: Held;
}

/** The averages of one partition's keys. */
class Tracks {
  /** Those that hold a record are due. */
  readonly table: TimedState<Track>;
  readonly #smoother: Smoother<unknown>;
  readonly #as: string;
  readonly #read: Read;
  readonly #rolesAfter: ReturnType<typeof computing>;
  readonly #missing: MissingFields;
  readonly #context: StepContext;

  constructor(
    { field, as = field }: AverageSettings,
    smoother: Smoother<unknown>,
    missing: MissingFields,
    context: StepContext,
  ) {
    this.table = context.state("keys");
    this.#smoother = smoother;
    this.#as = as;
    this.#read = numbersOnly(
      fieldReader(field),
      (found) => `the field "${field}" is ${found}, not a number: convert it in an earlier step`,
    );
    this.#rolesAfter = computing([as]);
    this.#missing = missing;
    this.#context = context;
  }

  /** The row's number, or null if it has none. If the row is unfit, it is rejected instead. */
  inputOf(row: Row, batch: StepBatch): number | null | undefined {
    try {
      fieldsOf(row);
      this.#missing.see(row, this.#context.log);
      const input = this.#read(row);
      return input == null ? null : Number(input);
    } catch (error) {
      batch.reject(row, error);
      return undefined;
    }
  }

  /** Gives the row's result, unless its key has had too few records for one. */
  add(row: Row, input: number | null): Row | undefined {
    const key = stateKey(row.key);
    const memory = this.table.get(key)?.memory ?? this.#smoother.start();
    const result = this.#smoother.add(memory, input);
    if (result !== undefined) {
      this.table.set(key, { memory });
      return this.#resultFor(row, result);
    }
    const { value, timestamp, nanos, headers, roles, ahead } = row;
    const held = { value, timestamp, nanos, headers, roles, ...(ahead && { ahead }) };
    this.table.set(key, { memory, held }, timestamp);
    return undefined;
  }

  /** As in Flux, a series that ends too short for a result still gives one. */
  cutShort(key: string): Row[] {
    const { memory, held } = this.table.get(key) ?? {};
    if (!held) return [];
    this.table.set(key, { memory });
    const row = Object.assign(new Row(recordKey(key), null, 0, -Infinity), held);
    const result = this.#smoother.cutShort(memory);
    return result === undefined ? [] : [this.#resultFor(row, result)];
  }

  /** Ends a batch. Once a Job's input has ended, that cuts all series short. */
  *endBatch(ended: boolean, { limit }: StepBatch): Iterable<Row> {
    for (const [key] of ended ? this.table.due(Number.MAX_VALUE, limit) : [])
      yield* this.cutShort(key);
    this.table.flush();
  }

  close(): void {
    this.#missing.report(this.#context.log);
  }

  #resultFor(row: Row, result: number | null): Row {
    const next = row.with({ ...fieldsOf(row), [this.#as]: result });
    next.roles = this.#rolesAfter(row.roles);
    return next;
  }
}

/** Without a `ttl`, only the end of a Job's input releases a record that is held. */
function lasting(tracks: Tracks, { job, order }: StepContext): Processor {
  const watermark = (input: number) =>
    job && order === "all" ? Math.min(input, tracks.table.nextDue()) : input;
  return {
    process(rows, batch) {
      const results: Row[] = [];
      for (const row of rows) {
        const input = tracks.inputOf(row, batch);
        const result = input === undefined ? undefined : tracks.add(row, input);
        if (!result) continue;
        if (order === "all") result.watermark = watermark(row.watermark);
        results.push(result);
      }
      return results;
    },
    advance: ({ ended }, batch) => [...tracks.endBatch(ended, batch)],
    holds: () => tracks.table.nextDue() < Infinity,
    watermark,
    close: () => tracks.close(),
  };
}

/** With a `ttl`, a series also ends when its key expires. */
function expiring(tracks: Tracks, ttl: Duration, context: StepContext): Handler {
  const expiry = new Expiry(ttl, context, (key, turn) => {
    for (const result of tracks.cutShort(key)) turn.give(result);
    tracks.table.delete(key);
  });
  return {
    schedules: [expiry],
    take(row, turn) {
      const input = tracks.inputOf(row, turn.batch);
      if (input === undefined) return;
      expiry.renew(stateKey(row.key), row, turn);
      const result = tracks.add(row, input);
      if (result) turn.give(result);
    },
    heldSince: () => tracks.table.nextDue(),
    endBatch(ended, turn) {
      for (const result of tracks.endBatch(ended, turn.batch)) turn.give(result);
    },
    close: () => tracks.close(),
  };
}

function average(kind: string, smootherOf: (points: number) => Smoother<unknown>) {
  return (settings: AverageSettings): Step => {
    const { ttl, grace, idleTimeout, ...own } = settings;
    checkSettings(kind, averageSchema, own);
    checkExpiry(kind, { ttl, grace, idleTimeout });
    const { points, field } = own;
    const missing = new MissingFields("average", [field]);
    return {
      kind,
      settings,
      stateShape: { points, field },
      open(context) {
        const tracks = new Tracks(settings, smootherOf(points), missing, context);
        if (ttl === undefined) return lasting(tracks, context);
        return new Sequencer(expiring(tracks, ttl, context), settings, context);
      },
    };
  };
}

export const movingAverage = average("movingAverage", moving);
export const ema = average("ema", (points) => exponential(points, [1]));
export const doubleEma = average("doubleEma", (points) => exponential(points, [2, -1]));
export const tripleEma = average("tripleEma", (points) => exponential(points, [3, -3, 1]));
