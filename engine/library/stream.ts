import type { AverageSettings } from "../../crds/pipeline/steps/average.ts";
import type { DownsampleSettings } from "../../crds/pipeline/steps/downsample.ts";
import type { JoinSettings } from "../../crds/pipeline/steps/join-rules.ts";
import type { LookupField } from "../../crds/pipeline/steps/lookup.ts";
import type { ExpirySettings } from "../../crds/pipeline/steps/order.ts";
import type { WindowSettings } from "../../crds/pipeline/steps/window-rules.ts";
import { PipelineError } from "../errors.ts";
import type { Pipeline, PipelineSettings } from "../pipeline.ts";
import type { StreamRecord } from "../record.ts";
import type { Serializer } from "../formats/serializer.ts";
import type { Sink } from "../sink.ts";
import type { Source } from "../source.ts";
import type { Step } from "../step.ts";
import { aggregate } from "../steps/aggregate.ts";
import * as averages from "../steps/averages.ts";
import { dedupe, type DedupeOptions } from "../steps/dedupe.ts";
import { downsample } from "../steps/downsample/index.ts";
import { join } from "../steps/join/index.ts";
import type { JoinOptions } from "../steps/join/settings.ts";
import { lookup, type LookupOptions } from "../steps/lookup/index.ts";
import * as steps from "../steps/records.ts";
import type { Callback } from "../steps/records.ts";
import { setTimestamp } from "../steps/set-timestamp.ts";
import { window } from "../steps/window.ts";
import type { OnLate } from "../steps/windows/late.ts";
import type { KeyState } from "../steps/own-code/key-states.ts";
import { withState } from "../steps/own-code/with-state.ts";
import type { Aggregated, AggregateOf, Reducers } from "./aggregates.ts";
import type { Sources, ValueOf } from "./batches.ts";
import type { FieldName } from "./fields.ts";
import { type Link, pipelineOf, sourcesOf } from "./graph.ts";
import type { Emitted, InitializedState, StateCallback, StateSettings } from "./state.ts";

type Scalar = string | number | bigint | boolean | null;

type Flat<Fields> = { [Name in keyof Fields]: Fields[Name] } & {};

type Computed<Fields extends Record<string, (record: never) => unknown>> = {
  [Name in keyof Fields]: ReturnType<Fields[Name]>;
};

/** A record of any of the sources. If their values differ in type, its `source` says which it has. */
type Merged<From extends Sources, Value = ValueOf<From[keyof From]>> = StreamRecord<Value> &
  (false extends {
    [Name in keyof From]: [Value] extends [ValueOf<From[Name]>] ? true : false;
  }[keyof From]
    ? {
        [Name in keyof From]: { readonly source: Name; readonly value: ValueOf<From[Name]> };
      }[keyof From]
    : unknown);

type Joined<Left, Right, As extends string, How> =
  | Flat<Omit<Left, As> & Record<As, How extends "left" | "outer" ? Right | null : Right>>
  | (How extends "right" | "outer"
      ? Flat<Partial<Record<Exclude<keyof Left, As>, undefined>> & Record<As, Right>>
      : never);

interface Average<Field, As> extends Pick<AverageSettings, "points">, ExpirySettings {
  readonly field: Field;
  /** The field for the result. By default it replaces `field`. */
  readonly as?: As;
}

type AveragedField<Value> = (keyof Value | FieldName<Value, unknown>) & string;

type Averaged<Value, As extends string> = Stream<Flat<Omit<Value, As> & Record<As, number | null>>>;

/**
 * Sources and the steps so far, whose records have values of type `Value`. Each method gives a new
 * stream with one more step, so a stream that is used twice branches. `Given` is the type of its
 * records, which after a merge of sources tells their values apart by `source`. An error that a callback throws follows `onError`.
 */
export class Stream<Value, Given extends StreamRecord<Value> = StreamRecord<Value>> {
  readonly #link: Link;

  /** @internal */
  constructor(link: Link) {
    this.#link = link;
  }

  /** Keeps the records that pass `test`. */
  filter<Kept extends Given>(test: (record: Given) => record is Kept): Stream<Kept["value"], Kept>;
  filter(test: (record: Given) => boolean): Stream<Value, Given>;
  filter(test: (record: Given) => boolean): Stream<Value, Given> {
    return this.#then(steps.filter(test as Callback<Value, boolean>));
  }

  /** Replaces each value. */
  map<Next>(change: (record: Given) => Next): Stream<Next> {
    return this.#then(steps.map(change as Callback<Value, Next>));
  }

  /** Adds or replaces fields. Every callback sees the record as it came in. */
  set<Fields extends Record<string, (record: Given) => unknown>>(
    fields: Fields,
  ): Stream<Flat<Omit<Value, keyof Fields> & Computed<Fields>>> {
    return this.#then(steps.set(fields as Record<string, never>));
  }

  /** Removes fields. */
  drop<Name extends keyof Value & string>(...names: Name[]): Stream<Flat<Omit<Value, Name>>> {
    return this.#then(steps.drop(names));
  }

  /** Gives a record for each item, with the key, time and headers of the one it came from. */
  expand<Item>(items: (record: Given) => Iterable<Item>): Stream<Item> {
    return this.#then(steps.expand(items as Callback<Value, Iterable<Item>>));
  }

  /** Gives each record a new key. A number, a boolean or a list becomes text. */
  keyBy(key: (record: Given) => Scalar | readonly Scalar[]): Stream<Value, Given> {
    return this.#then(steps.keyBy(key as Callback<Value, unknown>));
  }

  /** Gives each record a new event time: epoch milliseconds, ISO 8601 text or a date. */
  setTimestamp(time: (record: Given) => number | bigint | string | Date): Stream<Value, Given> {
    return this.#then(setTimestamp(time as Callback<Value, unknown>));
  }

  /** Adds or replaces headers. Null removes one. */
  setHeaders(
    headers: Record<string, (record: Given) => Scalar | Uint8Array>,
  ): Stream<Value, Given> {
    return this.#then(steps.setHeaders(headers as Record<string, never>));
  }

  /** Drops a record if one with the same `by` has passed that is less than `within` from it. */
  dedupe(
    options: Omit<DedupeOptions, "by"> & { readonly by?: (record: Given) => unknown },
  ): Stream<Value, Given> {
    return this.#then(dedupe(options as DedupeOptions));
  }

  /** Aggregates each key's records over windows. */
  window<const Specs extends Record<string, AggregateOf<Value>>, Totals = unknown>(
    options: WindowSettings & {
      aggregates: Specs & Reducers<Value, Totals>;
      onLate?: OnLate<Value>;
    },
  ): Stream<Flat<{ start: number; end: number } & Aggregated<Value, Specs, Totals>>> {
    return this.#then(window<Value>(options));
  }

  /** Replaces each record's value with the aggregates of its key so far. */
  aggregate<const Specs extends Record<string, AggregateOf<Value>>, Totals = unknown>(
    aggregates: Specs & Reducers<Value, Totals>,
    settings?: ExpirySettings,
  ): Stream<Flat<Aggregated<Value, Specs, Totals>>> {
    return this.#then(aggregate<Value>({ ...settings, aggregates }));
  }

  /** Adds fields from a table that `source` fills. Its offsets are stored under `name`. */
  lookup<Added extends string>(
    name: string,
    source: Source,
    options: Omit<LookupOptions<Value>, "from"> & { fields: Record<Added, LookupField> },
  ): Stream<Flat<Omit<Value, Added> & Record<Added, unknown>>> {
    return checked({
      sources: { [name]: source },
      from: [this.#link],
      step: lookup({
        ...options,
        from: name,
        fetch: { ...source.contentAccess, ...options.fetch },
      }),
    });
  }

  /** The records of this stream and of another, merged by event time. */
  merge<Other, Theirs extends StreamRecord<Other>>(
    other: Stream<Other, Theirs>,
  ): Stream<Value | Other, Given | Theirs> {
    return checked({ from: [this.#link, other.#link] });
  }

  /**
   * Adds the matching values of another stream under `as`. For a join of type `table`, that must be
   * one source with no steps.
   */
  join<Right, const As extends string, const How extends JoinSettings["how"] = "inner">(
    right: Stream<Right>,
    options: Omit<JoinOptions<Value, Right>, "with" | "written" | "as" | "how"> & {
      as: As;
      how?: How;
    },
  ): Stream<Joined<Value, Right, As, How>> {
    const link = right.#link;
    if (options.type !== "table")
      return checked({ from: [this.#link], with: link, step: join({ ...options, with: "" }) });
    const [name, ...more] = link.from;
    if (typeof name !== "string" || more.length > 0) {
      throw new PipelineError(
        "A table is one source with no steps: join with stream({ name: source }).",
      );
    }
    return checked({
      sources: link.sources,
      from: [this.#link],
      step: join({ ...options, with: name }),
    });
  }

  /** Gives one point for each series and window, whatever fields the series has. */
  downsample(settings: DownsampleSettings): Stream<Record<string, unknown>> {
    return this.#then(downsample(settings));
  }

  /** Adds the mean of each key's last `points` records, and drops those before the first. */
  movingAverage<Field extends AveragedField<Value>, As extends string = Field>(
    settings: Average<Field, As>,
  ): Averaged<Value, As> {
    return this.#then(averages.movingAverage(settings));
  }

  /** Adds the exponential moving average of each key, from its record number `points` on. */
  ema<Field extends AveragedField<Value>, As extends string = Field>(
    settings: Average<Field, As>,
  ): Averaged<Value, As> {
    return this.#then(averages.ema(settings));
  }

  /** Like {@link ema}, with less lag. It starts at record `2 * points - 1`. */
  doubleEma<Field extends AveragedField<Value>, As extends string = Field>(
    settings: Average<Field, As>,
  ): Averaged<Value, As> {
    return this.#then(averages.doubleEma(settings));
  }

  /** Like {@link ema}, with the least lag. It starts at record `3 * points - 2`. */
  tripleEma<Field extends AveragedField<Value>, As extends string = Field>(
    settings: Average<Field, As>,
  ): Averaged<Value, As> {
    return this.#then(averages.tripleEma(settings));
  }

  /**
   * Replaces each value with what `change` returns, which sees the state of the record's key.
   * Undefined drops the record, and a generator gives one for each value that it yields. With
   * `initial`, a key always has state, whose type follows from that.
   */
  withState<Stored, Next, Fired = never>(
    change: StateCallback<Given, InitializedState<Stored>, Next>,
    settings: StateSettings<InitializedState<Stored>, Fired> & { initial: () => Stored },
  ): Stream<Emitted<Next | Fired>>;
  withState<Stored, Next, Fired = never>(
    change: StateCallback<Given, KeyState<Stored>, Next>,
    settings?: StateSettings<KeyState<Stored>, Fired>,
  ): Stream<Emitted<Next | Fired>>;
  withState(change: unknown, settings?: unknown): Stream<unknown> {
    return this.#then(withState(...([change, settings] as Parameters<typeof withState>)));
  }

  /** Replaces each value with what `serializer` decodes from it. */
  decode<Next>(serializer: Serializer<Value, Next>): Stream<Next> {
    return this.map(({ value }) => serializer.decode(value));
  }

  /** Replaces each value with its encoding. */
  encode<Next>(serializer: Serializer<Next, Value>): Stream<Next> {
    return this.map(({ value }) => serializer.encode(value));
  }

  /** Logs each record that passes. */
  print(label?: string): Stream<Value, Given> {
    return this.#then(steps.print({ label }));
  }

  /** Names the last step, for its state, its messages and its counts. */
  named(name: string): Stream<Value, Given> {
    const { step } = this.#link;
    if (!step) throw new PipelineError(`There is no step to name "${name}": add the step first.`);
    return new Stream({ ...this.#link, step: { ...step, name } });
  }

  /** Ends the stream in sinks, each of which gets every record. */
  to(sinks: Readonly<Record<string, Sink<Value>>>, settings: PipelineSettings = {}): Pipeline {
    return pipelineOf([{ link: this.#link, sinks }], settings);
  }

  #then<Next, Kept extends StreamRecord<Next>>(step: Step): Stream<Next, Kept> {
    return new Stream({ from: [this.#link], step });
  }
}

/** The stream of a link that brings in more sources. */
function checked<Value, Given extends StreamRecord<Value>>(link: Link): Stream<Value, Given> {
  sourcesOf(link);
  return new Stream(link);
}

/** Starts a pipeline from sources by name. Offsets are stored under these names. */
export function stream<From extends Sources>(
  sources: From,
): Stream<ValueOf<From[keyof From]>, Merged<From>> {
  if (Object.keys(sources).length === 0) throw new PipelineError("A stream needs a source.");
  return new Stream({ sources, from: Object.keys(sources) });
}
