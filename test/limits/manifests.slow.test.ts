import { expect, test } from "vitest";
import { job } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { SLUICE } from "../support/sluice.ts";
import { capped } from "./cap.ts";
import { names, nested, times, tryTable } from "./table.ts";
import { oneByOne, pipeline, validate } from "./trials.ts";

const command = (within: RegExp, ...args: string[]) =>
  oneByOne(within, async (files) => {
    const { code, stderr } = await capped([SLUICE, ...args], scratch(files));
    return `${stderr}exit ${code}`;
  });

const importing = command(/exit 0$/, "import", "downsample", "config.yml");
const config = (more: string) => `
influxes: {home: {url: "http://127.0.0.1:8086"}}
downsamples:
  cpu: {influx: home, bucket: a, output_influx: home, output_bucket: b, period: 1, aggregates: {mean: }, ${more}}
`;

/** Each level has ten aliases of the one before, so 12 levels stand for a million million texts. */
const laughs = times(12, (at) => `l${at + 1}: &l${at + 1} [${`*l${at},`.repeat(10)}]\n`).join("");

tryTable("Manifest files", validate, {
  "a file, or standard input": {
    make: (size) => "#".repeat(size),
    past: "larger than # MiB",
    far: 8,
    alone: validate,
  },
  "keys, values and punctuation marks in one document": {
    make: (marks) => `[${"1,".repeat(marks / 2)}]`,
    past: "over # keys, values and punctuation marks",
    slack: 4,
    far: 32,
    alone: validate,
  },
  nesting: { make: nested, past: "more than # levels deep", far: 10_000 },
  "the text that a file's aliases stand for": {
    make: (size) => `a: &a ${"x".repeat(1023)}\nb: [${"*a,".repeat(size / 1024)}]`,
    past: "expand to more than # MiB",
    slack: 1024,
    far: 10,
  },
  "the text that a variable's `$(NAME)` references stand for, under `sluice run`": {
    make(size) {
      const manifest = pipeline();
      manifest.spec.env = [
        { name: "A", value: "x".repeat(1024) },
        { name: "B", value: "$(A)".repeat(Math.ceil(size / 1024)) },
      ];
      return { "a.json": JSON.stringify(manifest) };
    },
    past: "add up to over # KiB",
    far: 1000,
    alone: command(/exit 0$/, "run", "-f", "a.json"),
  },
  "mistakes and warnings that are printed": {
    make: (count) => ({ "a.yaml": "---\na: b: c\n".repeat(count) }),
    within: /^(a\.yaml.*\n){100}error: found/,
    past: /^(a\.yaml.*\n){100}… and \d+ more/,
    alone: command(/^$/, "validate", "-f", "a.yaml"),
  },
  "files that `import downsample` includes": {
    make: (count) => ({
      "config.yml": `${config("")}!include "*.yml"\n`,
      ...Object.fromEntries(names(count).map((name) => [`conf.d/${name}.yml`, "{}"])),
    }),
    past: "over # files are included",
    far: 5,
    alone: importing,
  },
  "items in a list, for `import downsample`": {
    make: (count) => ({ "config.yml": config(`fields: [${names(count)}]`) }),
    past: "at most # items",
    far: 20,
    alone: importing,
  },
});

const spec = (fields: object) => job("limit", { image: "app:1", ...fields });
const listOf = (make: (names: string[]) => object) => ({
  make: (count) => make(names(count)),
  past: "at most # items",
  far: 10,
});
const textOf = (make: (text: string) => object) => ({
  make: (length) => make("a".repeat(length)),
  past: "at most # characters",
});
const numberOf = (make: (number: number) => object) => ({ make, past: "at most #" });

tryTable("Deployments", validate, {
  "`pipeline`, as JSON": {
    make: (size) => pipeline({ sources: [{ records: { rows: [{ a: "x".repeat(size) }] } }] }),
    past: "larger than # KiB",
    slack: 100,
    far: 10,
  },
  "`podTemplate`, as JSON": {
    make: (size) => spec({ podTemplate: { metadata: { annotations: { a: "x".repeat(size) } } } }),
    past: "larger than # KiB",
    slack: 100,
    far: 10,
  },
  "`sources`, `sinks`, `network.ports`": [
    listOf((all) => pipeline({ sources: all.map((name) => ({ name, generator: {} })) })),
    listOf((all) => pipeline({ sinks: all.map((name) => ({ name, console: {} })) })),
    listOf((all) => spec({ network: { ports: all.map((_, at) => ({ port: at + 1 })) } })),
  ],
  "`rollout.after`": listOf((after) => spec({ rollout: { after } })),
  "`streams`": listOf((all) => {
    const streams = all.map((_, at) => ({
      name: `s${at}`,
      from: [at === 0 ? "main" : `s${at - 1}`],
    }));
    return pipeline({ streams, sinks: [{ from: [streams.at(-1).name], console: {} }] });
  }),
  "`steps`, `envFrom`, `volumes`, `volumeMounts`": [
    listOf((all) => pipeline({ steps: all.map(() => ({ map: "value" })) })),
    listOf((all) => spec({ envFrom: all.map((name) => ({ secretRef: { name } })) })),
    listOf((all) => spec({ volumes: all.map((name) => ({ name, emptyDir: {} })) })),
    listOf((all) =>
      spec({
        volumes: [{ name: "a", emptyDir: {} }],
        volumeMounts: all.map((name) => ({ name: "a", mountPath: `/${name}` })),
      }),
    ),
  ],
  "`replicas`, `env`": [
    numberOf((replicas) => spec({ deploymentType: "Service", replicas })),
    listOf((all) => spec({ env: all.map((name) => ({ name })) })),
  ],
  "`batch.maxRecords`": numberOf((maxRecords) => pipeline({ batch: { maxRecords } })),
  "the name of a source, step or sink": textOf((name) => pipeline({ steps: [{ name, map: "1" }] })),
  "`service`": textOf((service) => job("limit", { service })),
  "`image`": textOf((image) => spec({ image })),
  "a path in a pod": textOf((text) => spec({ state: { path: text.replace("a", "/") } })),
  "a whole number written in a `pipeline`": {
    make: (seed) => pipeline({ sources: [{ records: { rows: [{ seed }] } }] }),
    past: "too large to stay exact",
  },
});

const step = (only: object) => pipeline({ steps: [only] });
const aggregates = { n: { fn: "count" } };
const window = (settings: object) => step({ window: { aggregates, ...settings } });
const downsample = (settings: object) => step({ downsample: { every: "1s", ...settings } });
const TOO_LARGE = "too large or too deep";
const TOO_MANY_WINDOWS = "in over # windows";

tryTable("Expressions and steps", validate, {
  "an expression": {
    make: (length) => step({ map: `'${"a".repeat(length - 2)}'` }),
    past: "over # characters",
  },
  "terms of an expression": {
    make: (terms) => step({ map: `[${`[${"1,".repeat(9)}],`.repeat(terms / 10)}]` }),
    past: TOO_LARGE,
    slack: 10,
    far: 2,
  },
  "nesting of an expression": {
    make: (depth) => step({ map: nested(depth - 1) }),
    past: TOO_LARGE,
    far: 70,
  },
  "a list or map written in an expression": {
    make: (items) => step({ map: `[${times(items, () => 1)}]` }),
    past: TOO_LARGE,
    far: 4,
  },
  "a pattern, or a format for `formatTime`": [
    (length) => step({ filter: `key.matches('${"a".repeat(length)}')` }),
    (length) => step({ map: `formatTime(timestamp, '%F${"a".repeat(length - 2)}')` }),
  ].map((make) => ({ make, past: "at most # characters", far: 9 })),
  "a pattern, once its repeats are written out": {
    make: (size) => step({ filter: `key.matches('(?:${"a".repeat(size / 500)}){500}')` }),
    past: "too large a regular expression",
    slack: 500,
    far: 90,
  },
  "digits in a clause of `format`": {
    make: (digits) => step({ map: `'%.${digits}f'.format([1.5])` }),
    past: "at most # digits",
  },
  "a window's `size`, `step`, `gap`, `offset`, `grace`": [
    (years) => window({ type: "tumbling", size: `${years * 12}mo` }),
    (years) => window({ type: "session", gap: `${years * 366}d` }),
  ].map((make) => ({ make, past: "at most # years", far: 8 })),
  "windows that a record is in: `size`, `count` or `period`, over `step` or `every`": [
    (windows) => window({ type: "hopping", size: `${windows}ms`, step: "1ms" }),
    (count) => window({ type: "count", count, step: 1 }),
    (windows) => downsample({ period: `${windows}s` }),
  ].map((make) => ({ make, past: TOO_MANY_WINDOWS, far: 10_000 })),
  "`count` for `top`": numberOf((count) =>
    step({ aggregate: { aggregates: { best: { fn: "top", count } } } }),
  ),
  "`points` of an average": numberOf((points) => step({ movingAverage: { points, field: "a" } })),
  "aggregates of a `downsample`; hosts of a `lookup`": [
    listOf((all) => downsample({ aggregates: all.map((suffix) => ({ fn: "sum", suffix })) })),
    listOf((hosts) =>
      pipeline({
        sources: [{ generator: {} }, { name: "table", generator: {} }],
        steps: [{ lookup: { from: "table", fields: { a: { type: "a" } }, fetch: { hosts } } }],
      }),
    ),
  ],
  "percentiles in one aggregate of a `downsample`": listOf((all) =>
    downsample({ aggregates: [{ fn: "percentile", p: all.map((_, at) => at / 10) }] }),
  ),
  "`fields`, `notFields`, `groupBy`": ["fields", "notFields", "groupBy"].map((list) =>
    listOf((all) => downsample({ [list]: all })),
  ),
});

test("small manifests that stand for much are checked within the cap", async () => {
  const percentiles = (suffix: string) => ({
    fn: "percentile",
    p: times(20, Number),
    fields: names(1000).map((name) => name + suffix),
  });
  const said = await validate.run([
    `l0: &l0 ha\n${laughs}`,
    "]".repeat(2 ** 20),
    step({ map: `'aaaaaaaaaa'${".replace('a', 'aaaaaaaaaa')".repeat(12)}` }),
    downsample({ aggregates: names(32).map(percentiles) }),
  ]);
  expect(said[0]).toContain("aliases");
  expect(said[1]).toContain("invalid YAML");
  expect(said[3]).toBe("");
});
