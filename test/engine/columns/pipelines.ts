// Pipelines for the records of `lines.ts`, in `a.jsonl` and `b.jsonl`.

export const source = (name: string, settings = {}) => ({
  name,
  file: { path: `${name}.jsonl`, key: "k", timestamp: "t", ...settings },
});

const NUMERIC = {
  count: { fn: "count" },
  ...Object.fromEntries(["sum", "mean", "min", "max"].map((fn) => [fn, { fn, field: "n" }])),
};
const window = (settings: object, aggregates: object = NUMERIC) => ({
  window: { type: "tumbling", size: "1s", onLate: "deadLetter", aggregates, ...settings },
});
const line = (...steps: object[]) => ({ sources: [source("a")], steps });
const sink = (name: string, settings = {}, file = {}) => ({
  name,
  file: { path: `$OUT/${name}`, ...file },
  ...settings,
});

export const PIPELINES: Record<string, object> = {
  "no step": line(),
  "no key, time or envelope": {
    sources: [{ file: { path: "a.jsonl", envelope: false } }],
    sinks: [sink("results", {}, { envelope: false })],
  },
  "a dotted key, and seconds": {
    sources: [source("a", { key: "a.b", timestamp: "n", timestampUnit: "s" })],
  },
  "a time in a doubtful unit": { sources: [{ file: { path: "a.jsonl", timestamp: "n" } }] },
  "a filter of numbers": line({
    filter: "value.n * 3 % 2 >= 0.5 && !(value.a.b == 3) || -value.n / value.a.b > 1",
  }),
  "a filter of text and optional fields": line({
    filter: "value.s != 'north' && (has(value.o) || value.?a.?z.orValue(1) > value.a.c[0] - 1)",
  }),
  "a filter of what is there": line({ filter: "has(value.a.b) && (!has(value.o) || value.o > 1)" }),
  "fields that no record has": line({ filter: "!has(value.nn) && value.?a.bb.orValue(true)" }),
  "set and drop": line(
    {
      set: {
        n: "value.n * 1.8 + 32",
        z: "value.s",
        big: "value.t * 1000000",
        k: "[key, timestamp]",
      },
    },
    { drop: ["s", "o", "big"] },
    { set: { s: "value.n - 1", o: "has(value.o)", a: "value.a.b" } },
  ),
  "drop everything": line({ drop: ["k", "t", "n", "s", "a", "o"] }),
  "odd names": line({ set: { 7: "value.n", é: "1" } }, { filter: "value['7'] != 0" }),
  "a whole value behind a filter": line({ filter: "value.n > 1" }, { map: "[size(value), value]" }),
  "keyBy and a window": line({ keyBy: "value.a.b" }, window({ grace: "500ms" })),
  "the stream workload": line(
    { filter: "value.n > 0" },
    { set: { n: "value.n * 1.8 + 32" } },
    window({ onLate: "log" }),
  ),
  "computed aggregates": line(
    window(
      { closing: "partition" },
      {
        some: { fn: "sum", value: "value.n * 1e13", where: "value.a.b < 5" },
        nested: { fn: "stddev", field: "a.b" },
        area: { fn: "spread", field: "n" },
        optional: { fn: "count", field: "o" },
      },
    ),
  ),
  "aggregates of anything": line(
    window(
      { emit: "current" },
      {
        first: { fn: "first", field: "s" },
        all: { fn: "collect", field: "a" },
        best: { fn: "maxBy", field: "s", by: "value.n" },
        misspelt: { fn: "sum", field: "nn" },
      },
    ),
  ),
  "hopping windows": line(window({ type: "hopping", size: "3s", step: "1s" })),
  "sliding windows": line(window({ type: "sliding", grace: "1s" })),
  sessions: line(window({ type: "session", size: undefined, gap: "300ms" })),
  "sessions that are forgotten": line(
    window({ type: "session", size: undefined, gap: "300ms", closing: "partition" }),
  ),
  "many open windows": line(window({ size: "50ms", grace: "1m" })),
  "a window behind a window": line(
    window({}),
    { keyBy: "'all'" },
    window({ size: "5s" }, { most: { fn: "max", field: "count" } }),
  ),
  "two sources and a join": {
    sources: [source("a"), source("b")],
    streams: [{ name: "sums", from: ["b"], steps: [window({})] }],
    steps: [window({}), { join: { type: "interval", with: "sums" } }],
  },
  "a join of records": {
    sources: [source("a"), source("b")],
    steps: [
      { set: { m: "value.n * 2" } },
      { join: { type: "interval", with: "b", by: "value.n", withBy: "value.n", after: "2s" } },
    ],
  },
  "a left join of records": {
    sources: [source("a"), source("b")],
    steps: [{ join: { type: "interval", how: "left", with: "b", before: "50ms" } }],
  },
  "an as-of join": {
    sources: [source("a"), source("b")],
    steps: [{ filter: "value.n > 0" }, { join: { type: "asof", with: "b" } }],
  },
  "branches that meet": {
    sources: [source("a"), source("b")],
    streams: [
      { name: "low", from: ["a"], steps: [{ filter: "value.n < 5" }] },
      { name: "high", from: ["b"], steps: [{ filter: "value.n > 5" }, { set: { high: "true" } }] },
      { name: "both", from: ["low", "high"], steps: [window({})] },
    ],
    sinks: [
      sink("results", { from: ["both"] }),
      sink("some", { from: ["high"], when: "value.s == 'south'" }),
      sink("table", { from: ["low"] }, { format: "csv" }),
    ],
  },
  "macros, and fields of fields that are set or dropped": line(
    { filter: "value.a.c.exists(c, c > 1) && value.a.c.all(c, c > value.a.b - 9)" },
    { set: { a: "{'b': value.a.b + 1}", m: "value.?o.orValue(null)" } },
    { drop: ["o"] },
    { filter: "value.a.b > 2 && !has(value.a.c) && !has(value.o) && has(value.m)" },
  ),
  "steps that keep rows behind a filter": line(
    { filter: "value.n > 0" },
    { dedupe: { by: "value.a.b", within: "2s" } },
    window({ type: "count", size: undefined, count: 3, onLate: undefined }),
  ),
  "a table join beside a sink that copies": {
    sources: [source("a"), source("b")],
    streams: [{ name: "joined", from: ["a"], steps: [{ join: { type: "table", with: "b" } }] }],
    sinks: [sink("results", { from: ["joined"] }), sink("copy", { from: ["a"] })],
  },
  "onError: fail": { ...line({ filter: "value.n > 0" }, window({})), onError: "fail" },
};
