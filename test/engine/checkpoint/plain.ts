// Steps as a manifest writes them, each with a plain calculation over all of its input at once.

export interface Plain {
  key: string;
  timestamp: number;
  /** Every step reads the number `n`, and gives one. */
  value: { n: number; [field: string]: unknown };
}

export interface PlainStep {
  spec: object;
  /** It gets the records in order of time. */
  apply(records: Plain[]): Plain[];
}

type Shape =
  | { type: "tumbling" | "sliding"; size: number }
  | { type: "hopping"; size: number; step: number }
  | { type: "session"; gap: number }
  | { type: "count"; count: number };

const sum = (records: Plain[]) => records.reduce((total, { value }) => total + value.n, 0);

const eachKey = (calculate: (records: Plain[]) => Omit<Plain, "key">[]) => (records: Plain[]) =>
  [...Map.groupBy(records, ({ key }) => key)].flatMap(([key, own]) =>
    calculate(own).map((result) => ({ ...result, key })),
  );

/** The windows over one key's records. */
function windowsOf(shape: Shape, records: Plain[]) {
  const times = [...new Set(records.map(({ timestamp }) => timestamp))];
  const between = (start: number, end: number, last = end - 1) => {
    return { start, end, own: records.filter(({ timestamp: t }) => t >= start && t <= last) };
  };
  if (shape.type === "sliding") return times.map((end) => between(end - shape.size, end, end));
  if (shape.type === "session") {
    const firsts = times.filter((time, at) => !(time < times[at - 1] + shape.gap));
    const lasts = times.filter((time, at) => !(times[at + 1] < time + shape.gap));
    return firsts.map((start, at) => between(start, lasts[at] + shape.gap));
  }
  if (shape.type === "count") {
    const groups = Map.groupBy(records, (_, at) => Math.floor(at / shape.count)).values();
    return [...groups].map((own) => ({ start: own[0].timestamp, end: own.at(-1).timestamp, own }));
  }
  const step = shape.type === "hopping" ? shape.step : shape.size;
  const starts = new Set<number>();
  for (const time of times) {
    for (let start = time - (time % step); start + shape.size > time; start -= step) {
      starts.add(start);
    }
  }
  return [...starts].map((start) => between(start, start + shape.size));
}

/** A shape's lengths are in milliseconds. */
const written = (shape: Shape) =>
  Object.fromEntries(
    Object.entries(shape).map(([name, value]) => [
      name,
      ["size", "step", "gap"].includes(name) ? `${value}ms` : value,
    ]),
  );

/** Sums `n` and counts the records. */
export const window = (shape: Shape, settings: Record<string, string> = {}): PlainStep => ({
  spec: {
    window: {
      ...written(shape),
      ...settings,
      aggregates: { n: { fn: "sum", field: "n" }, records: { fn: "count" } },
    },
  },
  apply: eachKey((records) =>
    windowsOf(shape, records).map(({ start, end, own }) => ({
      timestamp: settings.timeSrc === "end" ? end : start,
      value: { start, end, n: sum(own), records: own.length },
    })),
  ),
});

/** Counts with `emit: current`. A count, unlike a sum, is the same in any order of arrival. */
export const currentCount = (shape: Shape, settings = {}): PlainStep => ({
  spec: {
    window: { ...written(shape), ...settings, emit: "current", aggregates: { n: { fn: "count" } } },
  },
  apply: eachKey((records) =>
    windowsOf(shape, records).flatMap(({ start, end, own }) =>
      own.map((_, at) => ({ timestamp: start, value: { start, end, n: at + 1 } })),
    ),
  ),
});

export const downsample = (size: number, settings = {}): PlainStep => ({
  spec: { downsample: { every: `${size}ms`, fields: ["n"], aggregates: ["sum"], ...settings } },
  apply: eachKey((records) =>
    windowsOf({ type: "tumbling", size }, records).map(({ start, own }) => ({
      timestamp: start,
      value: { n: sum(own) },
    })),
  ),
});

export const runningSum: PlainStep = {
  spec: { aggregate: { aggregates: { n: { fn: "sum", field: "n" } } } },
  apply: eachKey((records) =>
    records.map(({ timestamp }, at) => ({
      timestamp,
      value: { n: sum(records.slice(0, at + 1)) },
    })),
  ),
};

export const keyBy = (expression: string, keyOf: (record: Plain) => string): PlainStep => ({
  spec: { keyBy: expression },
  apply: (records) => records.map((record) => ({ ...record, key: keyOf(record) })),
});

export const filter = (expression: string, keeps: (record: Plain) => boolean): PlainStep => ({
  spec: { filter: expression },
  apply: (records) => records.filter(keeps),
});

export const calculate = (steps: PlainStep[], input: Plain[]) =>
  steps.reduce(
    (records, { apply }) => apply(records.toSorted((a, b) => a.timestamp - b.timestamp)),
    input,
  );

/** One line for each record, sorted, so that a difference is easy to read. */
export const linesOf = (records: Plain[]) =>
  records
    .map(({ key, timestamp, value }) => {
      const fields = Object.entries(value).map(([name, field]) => `${name}=${field}`);
      return `${key} @${timestamp} ${fields.sort().join(" ")}`;
    })
    .sort();
