import { compileExpression } from "../../expression/index.ts";
import { kindOf } from "../../crds/fields.ts";
import type { AggregateSpec } from "../../crds/pipeline/steps/aggregates.ts";
import { stepKinds, type StepSpec } from "../../crds/pipeline/steps/index.ts";
import type { Awaitable, Environment } from "../context.ts";
import type { Step } from "../step.ts";
import { aggregate } from "../steps/aggregate.ts";
import type { BuiltinAggregate } from "../steps/aggregates/builtins.ts";
import { doubleEma, ema, movingAverage, tripleEma } from "../steps/averages.ts";
import { dedupe } from "../steps/dedupe.ts";
import { downsample } from "../steps/downsample/index.ts";
import { join } from "../steps/join/index.ts";
import { lookup } from "../steps/lookup/index.ts";
import { moduleStep } from "../steps/own-code/module.ts";
import { drop, expand, filter, keyBy, map, print, set, setHeaders } from "../steps/records.ts";
import type { Callback } from "../steps/records.ts";
import { setTimestamp } from "../steps/set-timestamp.ts";
import { window } from "../steps/window.ts";

type Specs = Required<Omit<StepSpec, "name">>;
type Builders = {
  [Kind in keyof Specs]: (spec: Specs[Kind], environment: Environment) => Awaitable<Step>;
};

/** In order of name, as Kubernetes stores a map, so that results are the same everywhere. */
function sorted<From, To>(fields: Record<string, From>, change: (field: From) => To) {
  const entries = Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([name, field]) => [name, change(field)]));
}

const compiled = (text: string | undefined, wanted?: "a boolean") =>
  text === undefined ? undefined : compileExpression(text, wanted);

function aggregateOf({ value, where, by, ...rest }: AggregateSpec): BuiltinAggregate {
  const callbacks = { value: compiled(value), where: compiled(where, "a boolean") };
  return { ...rest, ...callbacks, by: compiled(by), written: { value, where, by } };
}

const BUILDERS: Builders = {
  filter: (test) => filter(compileExpression(test, "a boolean")),
  map: (value) => map(compileExpression(value)),
  set: (fields) => set(sorted(fields, (text) => compileExpression(text))),
  drop,
  expand: (list) => expand(compileExpression(list, "a list") as Callback<unknown, unknown[]>),
  keyBy: (key) => ({ ...keyBy(compileExpression(key)), settings: key }),
  setTimestamp: (time) => setTimestamp(compileExpression(time, "a time")),
  setHeaders: (headers) => setHeaders(sorted(headers, (text) => compileExpression(text))),
  dedupe: (spec) => dedupe({ ...spec, by: compiled(spec.by) }, spec.by),
  window: (spec) => window({ ...spec, aggregates: sorted(spec.aggregates, aggregateOf) }),
  aggregate: (spec) => aggregate({ ...spec, aggregates: sorted(spec.aggregates, aggregateOf) }),
  downsample,
  movingAverage,
  ema,
  doubleEma,
  tripleEma,
  join: ({ by, withBy, as, ...rest }) =>
    join({
      ...rest,
      as: as ?? rest.with,
      by: by === undefined ? undefined : compileExpression(by),
      withBy: withBy === undefined ? undefined : compileExpression(withBy),
      written: { by, withBy },
    }),
  lookup: ({ by, fields, ...rest }) =>
    lookup({ ...rest, by: compileExpression(by ?? "key"), fields: sorted(fields, (same) => same) }),
  print,
  module: moduleStep,
};

function build<Kind extends keyof Specs>(kind: Kind, spec: Specs[Kind], environment: Environment) {
  return BUILDERS[kind](spec, environment);
}

/** The step that a checked entry of a manifest's `steps` describes. */
export async function buildStep(spec: StepSpec, environment: Environment): Promise<Step> {
  const kind = kindOf(stepKinds, spec);
  return build(kind, (spec as Specs)[kind], environment);
}
