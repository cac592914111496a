import { crc32 } from "node:zlib";
import { milliseconds } from "../../validation/duration.ts";
import {
  type GeneratorOptions,
  generatorSchema,
} from "../../crds/pipeline/connectors/generator.ts";
import { toWallClock } from "../clock.ts";
import type { SourceRecord } from "../record.ts";
import type { Source, SourceContext } from "../source.ts";
import { checkSettings } from "../settings.ts";

type FieldSpecs = NonNullable<GeneratorOptions["fields"]>;

/** What the generator makes: its own two fields, and the random ones. */
export type Reading<Specs = typeof DEFAULT_FIELDS> = { sequence: number; sensor: string } & {
  [Name in keyof Specs]: Specs[Name] extends { values: unknown } ? string : number;
};

interface Offset {
  /** The sequence number of the next record. */
  next: number;
  /** When the first record was made. */
  began: number;
  /** Where the first batch began, if a reset moved that. */
  first?: number;
}

const DEFAULT_FIELDS = { temperature: { min: 15, max: 25 } };
const DEFAULT_RATE = 10;
/** Records fall due in steps of this many milliseconds, so that a high rate makes few batches. */
const TICK = 50;

/** Makes up readings. Each is a function of the seed and its sequence number, so it replays. */
export function generatorSource<Specs extends FieldSpecs = typeof DEFAULT_FIELDS>(
  options: Omit<GeneratorOptions, "fields"> & { fields?: Specs } = {},
): Source<Reading<Specs>, Offset> {
  checkSettings("generator", generatorSchema, options);
  const { count = Infinity } = options;
  const rate = options.rate ?? (count === Infinity ? DEFAULT_RATE : undefined);
  const make = recordMaker(options, rate) as Maker<Reading<Specs>>;
  let pace: Pace | undefined;
  /** The sequence number that it begins with. */
  let first = 0;
  const dueBy = (now: number, next: number) =>
    rate === undefined ? Infinity : (pace ??= new Pace(rate, next, now)).dueBy(now);
  const firstOf = (replayed: Offset | undefined) => replayed?.first ?? first;

  return {
    maxAhead: options.maxAhead,
    replayable: true,
    finite: true,
    open({ start }: Pick<SourceContext, "start"> = {}) {
      pace = undefined;
      first = sequenceAt(options, rate, start?.at);
    },
    read({ after, to, limit }) {
      const from = after?.next ?? firstOf(to);
      const began = (to ?? after)?.began ?? Date.now();
      const next = to?.next ?? Math.min(from + limit, count, dueBy(performance.now(), from));
      if (next <= from) return undefined;
      const records = [];
      for (let sequence = from; sequence < next; sequence++) records.push(make(sequence, began));
      return {
        records,
        to: { next, began, ...(!after && from > 0 && { first: from }) },
        more: next === from + limit && next < count,
        position: (index) => `sequence ${from + index}`,
        progress: count === Infinity ? undefined : Math.min(next / count, 1),
      };
    },
    dueAt(after) {
      const next = after?.next ?? first;
      return next < count && pace ? Math.ceil(toWallClock(pace.timeOf(next))) : undefined;
    },
  };
}

/** A rate, kept from the start of one run: time spent stopped is not made up for. */
class Pace {
  readonly #perTick: number;
  readonly #first: number;
  readonly #since: number;

  constructor(rate: number, first: number, since: number) {
    this.#perTick = (rate * TICK) / 1000;
    this.#first = first;
    this.#since = since;
  }

  /** The first sequence number that is not yet due at `time`. */
  dueBy(time: number): number {
    return this.#first + Math.floor(Math.floor((time - this.#since) / TICK) * this.#perTick) + 1;
  }

  timeOf(sequence: number): number {
    const time = this.#since + Math.ceil((sequence - this.#first) / this.#perTick) * TICK;
    // Rounding may leave it a hair short.
    return this.dueBy(time) > sequence ? time : time + TICK;
  }
}

/** The event time between two records, in milliseconds. */
const stepOf = ({ interval }: GeneratorOptions, rate: number | undefined) =>
  interval === undefined ? 1000 / (rate ?? 1) : milliseconds(interval);

/** The first record that is not from before a reset's start. Without a `start`, none is. */
function sequenceAt(options: GeneratorOptions, rate: number | undefined, at = "earliest"): number {
  if (at === "earliest" || options.start === undefined) return 0;
  const passed = (at === "latest" ? Date.now() : Date.parse(at)) - Date.parse(options.start);
  return passed > 0 ? Math.ceil(passed / stepOf(options, rate)) : 0;
}

type Maker<Value> = (sequence: number, began: number) => SourceRecord<Value>;

function recordMaker(options: GeneratorOptions, rate: number | undefined): Maker<unknown> {
  const { keys = 3, seed = 0, start, interval, fields = DEFAULT_FIELDS } = options;
  const timed = start !== undefined || interval !== undefined;
  const first = start === undefined ? undefined : Date.parse(start);
  const step = stepOf(options, rate);
  // Sorted, since kubectl and a local run give the names in different orders.
  const makers = Object.entries<FieldSpecs[string]>(fields)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, spec]) => [name, fieldMaker(spec, crc32(`${seed} ${name}`))] as const);
  return (sequence, began) => {
    const key = `sensor-${(sequence % keys) + 1}`;
    const value: Record<string, unknown> = { sequence, sensor: key };
    for (const [name, make] of makers) value[name] = make(sequence);
    const timestamp = timed ? (first ?? began) + Math.floor(sequence * step) : undefined;
    return { key, value, timestamp };
  };
}

function fieldMaker(spec: FieldSpecs[string], salt: number): (sequence: number) => unknown {
  const { values, min = 0, max = min + 100, decimals = 2 } = spec;
  if (values) return (sequence) => values[Math.floor(random(sequence, salt) * values.length)];
  const scale = 10 ** decimals;
  const least = Math.ceil(min * scale);
  const choices = Math.floor(max * scale) - least + 1;
  return (sequence) => (least + Math.floor(random(sequence, salt) * choices)) / scale;
}

/** From 0 up to 1: the finishing step of MurmurHash3, which scatters neighbouring numbers. */
function random(sequence: number, salt: number): number {
  let bits = Math.imul(sequence, 0x9e3779b9) ^ salt;
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}
