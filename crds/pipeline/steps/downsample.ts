import { z } from "zod";
import type { Problem } from "../../../validation/problem.ts";
import { DEFAULT_UNITS, unit } from "./aggregates.ts";
import { fieldMap, fieldName } from "./field-map.ts";
import { windowProblems, type WindowSettings } from "./window-rules.ts";
import { period, windowSchema } from "./window.ts";

const ANY_TYPE = ["count", "first", "last", "mode", "countDistinct"] as const;
const ALL = [
  ...["mean", "sum", "min", "max", "median", "percentile", "stddev", "copy"],
  ...["spread", "integral", "rate"],
  ...ANY_TYPE,
] as const;

const names = z.array(fieldName).max(1000);

const naming = {
  fields: names
    .min(1)
    .optional()
    .describe("The only fields that it is for. *_max stands for all that end in _max."),
  as: z
    .union([fieldName, fieldMap(fieldName, "temp: peak")])
    .optional()
    .describe("The result's name, or a map from fields to names. It wins over suffix."),
  suffix: z
    .string()
    .optional()
    .describe("Goes after the field's name. The default is none for a sole aggregate, else _fn."),
};

const percent = z.number().min(0).max(100);

const numericAggregate = z.strictObject({
  fn: z.enum(ALL).describe("What to compute. copy passes the points themselves on."),
  p: z
    .union([percent, z.array(percent).min(1).max(20)])
    .optional()
    .describe("For percentile: which, from 0 to 100. Those of a list get _p95 and so on added."),
  unit,
  ...naming,
});

const anyAggregate = z.strictObject({
  fn: z.enum(ANY_TYPE).describe("What to compute."),
  ...naming,
});

const { time, offset, timeZone, grace, closing, timeSrc, idleTimeout, onIdle, onLate } =
  windowSchema.shape;

const settings = z.strictObject({
  every: period.describe("The time between results, such as 1m. 1d and 1mo follow the calendar."),
  period: period.optional().describe("The length of each window, if it is longer than every."),
  aggregates: z
    .array(z.union([z.enum(ALL), numericAggregate]))
    .min(1)
    .max(32)
    .optional()
    .describe("What is computed of each numeric field. The default is [mean]."),
  nonNumeric: z
    .array(z.union([z.enum(ANY_TYPE), anyAggregate]))
    .max(32)
    .optional()
    .describe("What is computed of each other field. The default is [last]; [] leaves them out."),
  fields: names.optional().describe("The only fields to take. The default is all."),
  notFields: names.optional().describe("Fields to leave out."),
  groupBy: names
    .optional()
    .describe("The tags or fields that tell series apart, in place of all tags. [] merges all."),
  fill: z
    .enum(["none", "null", "zero", "previous"], {
      error: ({ input }) => (input === null ? 'is empty: write "null" in quotes' : undefined),
    })
    .optional()
    .describe("What an empty window gives. The default, none, leaves it out."),
  maxEmpty: z
    .int()
    .min(1)
    .optional()
    .describe("How many empty windows in a row are filled for a series. The default is 10000."),
  ...{ time, offset, timeZone, grace, closing, timeSrc, idleTimeout, onIdle, onLate },
});

export type DownsampleSettings = z.output<typeof settings>;

/** One result for each field: an entry of a list of aggregates, with its defaults filled in. */
export interface Rollup {
  readonly fn: (typeof ALL)[number];
  readonly p?: number;
  readonly unit?: string;
  readonly fields?: readonly string[];
  readonly as?: string | Readonly<Record<string, string>>;
  readonly suffix: string;
  /** What tells the percentiles of one list apart. It follows `as` too. */
  readonly ending: string;
  /** The entry's place in its list. */
  readonly place: number;
}

type Entry = z.output<typeof numericAggregate>;

const entryOf = (given: Entry | Entry["fn"]): Entry =>
  typeof given === "string" ? { fn: given } : given;

function spelledOut(entries: Entry[]): Rollup[] {
  return entries.flatMap(({ p, suffix, ...rest }, place): Rollup[] => {
    if (Array.isArray(p)) {
      return p.map((one) => ({ ...rest, p: one, suffix: suffix ?? "", ending: `_p${one}`, place }));
    }
    const mark = p === undefined ? `_${rest.fn}` : `_p${p}`;
    const bare = entries.length === 1 || rest.fn === "copy";
    return [{ ...rest, p, suffix: suffix ?? (bare ? "" : mark), ending: "", place }];
  });
}

/** What is made of numeric fields, and of the others. `copy` is for both. */
export function rollupsOf(
  given: DownsampleSettings,
): Record<"aggregates" | "nonNumeric", Rollup[]> {
  const numeric = (given.aggregates ?? ["mean" as const]).map(entryOf);
  const copies = numeric.filter(({ fn }) => fn === "copy");
  const others = given.nonNumeric ?? (copies.length === numeric.length ? [] : ["last" as const]);
  return {
    aggregates: spelledOut(numeric),
    nonNumeric: spelledOut([...others.map(entryOf), ...copies]),
  };
}

/** Made once for each list, which a list of percentiles shares among its rollups. */
const tests = new WeakMap<readonly string[], (field: string) => boolean>();

function testOf(fields: readonly string[]): (field: string) => boolean {
  const listed = new Set(fields);
  const lengths = fields.filter((one) => one.startsWith("*")).map(({ length }) => length - 1);
  const endings = [...new Set(lengths)];
  return (field) =>
    listed.has(field) ||
    endings.some((length) => listed.has(`*${field.slice(Math.max(field.length - length, 0))}`));
}

export function isFor(
  { fields }: { fields?: Rollup["fields"] | undefined },
  field: string,
): boolean {
  if (!fields) return true;
  let test = tests.get(fields);
  if (!test) tests.set(fields, (test = testOf(fields)));
  return test(field);
}

/** The name of what `rollup` makes of `field`. */
export function resultName({ as, suffix, ending }: Rollup, field: string): string {
  const given = typeof as === "object" ? (Object.hasOwn(as, field) ? as[field] : undefined) : as;
  return (given ?? field + suffix) + ending;
}

/** The same windows, as a `window` step would have them. */
export function windowsOf(given: DownsampleSettings): WindowSettings {
  const { every, period, time, offset, timeZone, grace, idleTimeout, onIdle } = given;
  return {
    time,
    offset,
    timeZone,
    grace,
    idleTimeout,
    onIdle,
    type: "hopping",
    size: period ?? every,
    step: every,
  };
}

function* lengthProblems(given: DownsampleSettings): Iterable<Problem> {
  const { closing, onLate } = given;
  for (const { path, message } of windowProblems({ ...windowsOf(given), closing, onLate })) {
    if (path[0] === "step") yield { path: ["every"], message: message.replace("size", "period") };
    else if (path[0] !== "size") yield { path, message };
    else if (given.period !== undefined) yield { path: ["period"], message };
  }
}

/** Which of the fields are numeric is not known yet, so only each one's own results can clash. */
function clashing(rollups: Rollup[], only: string[]): Set<Rollup> {
  const lists = new Set(rollups.map(({ fields }) => fields ?? []));
  const clashes = new Set<Rollup>();
  for (const field of new Set(only.length > 0 ? only : ["any field", ...lists].flat())) {
    const taken = new Set<string>();
    for (const rollup of rollups.filter((one) => isFor(one, field))) {
      const name = resultName(rollup, field);
      if (taken.has(name)) clashes.add(rollup);
      taken.add(name);
    }
  }
  return clashes;
}

function* rollupProblems(list: string, rollups: Rollup[], only: string[]): Iterable<Problem> {
  const clashes = clashing(rollups, only);
  for (const rollup of rollups) {
    const at = (message: string, ...rest: string[]) => ({
      path: [list, rollup.place, ...rest],
      message,
    });
    const { fn, p } = rollup;
    if (fn === "percentile" && p === undefined) yield at("needs p: write {fn: percentile, p: 95}");
    if (fn !== "percentile" && p !== undefined) yield at("is only for percentile: remove it", "p");
    if (rollup.unit !== undefined && !(fn in DEFAULT_UNITS)) {
      yield at("is only for integral, rate: remove it", "unit");
    }
    if (clashes.has(rollup)) {
      yield at("gives its result the same name as another: give it a suffix of its own");
    }
  }
}

export const downsampleSchema = settings.superRefine((given, context) => {
  const problems = Object.entries(rollupsOf(given)).flatMap(([list, rollups]) => [
    ...rollupProblems(list, rollups, given.fields ?? []),
  ]);
  for (const { path, message } of [...lengthProblems(given), ...problems]) {
    context.addIssue({ code: "custom", path: [...path], message });
  }
});
